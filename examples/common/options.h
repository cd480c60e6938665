/* The command line that every example takes. */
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
