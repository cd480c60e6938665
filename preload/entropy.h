/* The functions that ask the kernel or the processor for randomness. */
#pragma once

#include <sys/types.h>

ssize_t preload_getrandom(const void *caller, void *buffer, size_t size, unsigned flags);
