/*
 * The server of a program that has been given capture variables itself: the command, started as a helper process.
 * Over QB_HELPER_SOCKET it sends its address. It ends when that socket closes, or after it has got one byte and
 * answered with another: whether all is written.
 */
#pragma once

#include <stdbool.h>

/* The first call starts it. The address is empty if that failed, and then the cause has been printed. */
const char *qb_helper_address(void);

/* Waits until it has written its files. False if something that was asked for is missing. */
bool qb_helper_end(void);
