/* Reading back every colour buffer of the current drawable. */
#pragma once

#include <stdbool.h>

/*
 * Reads each buffer that exists and prints a line about it. If `folder` is not NULL, also saves each there, as
 * front-left.png, back-right.png, aux0.png and so on. False, after a line on standard error, if that fails.
 */
bool read_back_buffers(int width, int height, const char *folder);
