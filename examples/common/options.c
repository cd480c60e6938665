#include "examples/common/options.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_SIDE = 16384 };

/* Reads a number from 1 to `limit` that is followed by `end`. Returns what follows that, or NULL. */
static const char *parse_number(const char *text, char end, int limit, int *number)
{
    char *rest = NULL;
    long value = text ? strtol(text, &rest, 10) : 0;

    if (value < 1 || value > limit || *rest != end) {
        return NULL;
    }
    *number = (int)value;
    return rest + 1;
}

bool options_parse(int argc, char **argv, struct options *options)
{
    static const struct option known[] = {{"frames", required_argument, NULL, 'n'},
                                          {"first", required_argument, NULL, 'f'},
                                          {"size", required_argument, NULL, 's'},
                                          {"save", required_argument, NULL, 'o'},
                                          {0}};
    bool good = true;

    *options = (struct options){.first = 1, .width = 960, .height = 540};
    for (int option; good && (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        if (option == 'n' || option == 'f') {
            good = parse_number(optarg, '\0', MAX_FRAME, option == 'n' ? &options->frames : &options->first);
        } else if (option == 's') {
            good = parse_number(parse_number(optarg, 'x', MAX_SIDE, &options->width), '\0', MAX_SIDE, &options->height);
        } else {
            options->folder = optarg;
            good = option == 'o';
        }
    }
    if (!good || optind != argc) {
        fprintf(stderr, "usage: %s [--frames COUNT] [--first FRAME] [--size WxH] [--save FOLDER]\n",
                program_invocation_short_name);
        return false;
    }
    return true;
}
