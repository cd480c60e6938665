/* Tells a number that goes into a seed from one that is kept, by reading the machine code that receives it. */
#pragma once

#include <stdbool.h>

/*
 * Whether the code at a return address adds, multiplies or XORs the call's result with another variable, before it
 * compares it or hands it to a library. Only x86-64 is understood; elsewhere the answer is always yes.
 */
bool preload_result_is_mixed(const void *return_address);
