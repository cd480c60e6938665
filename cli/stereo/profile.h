/* --profile: a section of `quadbuf/config` in the XDG config folders. docs/stereo.md has the format. */
#pragma once

#include "core/settings/text.h"

struct profile_line {
    struct profile_line *next;
    char *place; /* "FILE:LINE" */
    char *key;   /* without dashes in front */
    char *value; /* NULL if the line has only a key */
};

struct profile {
    const char *name;           /* or NULL */
    struct profile_line *lines; /* those of the user's own file come first */
};

/* Reads the lines of the section `name` from every file. On failure `reason` is one line. Finish it in either case. */
bool profile_read(struct profile *profile, char *reason, size_t reason_size);
void profile_finish(struct profile *profile);
