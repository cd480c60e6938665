/* The command line that every example takes, and the work of its --save. */
#pragma once

#include <stdbool.h>

enum { EXIT_USAGE = 2, MAX_FRAME = 1000000000 };

struct options {
    int first, frames; /* 0 frames: until the window is closed */
    int width, height;
    const char *folder; /* of --save, or NULL */
};

/* Sets every field. False, after a usage line on standard error, if an argument is wrong. */
bool options_parse(int argc, char **argv, struct options *options);

/*
 * Reads each colour buffer of the current drawable and prints a line about it. If `folder` is not NULL, also saves
 * each there, as front-left.png, back-right.png, aux0.png and so on. False, after a line on standard error, if that
 * fails.
 */
bool read_back_buffers(int width, int height, const char *folder);
