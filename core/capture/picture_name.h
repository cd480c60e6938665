/* The names of captured files: a stem, a hyphen, one of qb_picture_names, and ".png". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { QB_STEM_SIZE = 201 };

enum qb_picture_kind {
    QB_PICTURE_OTHER,
    QB_PICTURE_FRAME, /* window1-frame000005-left.png, main-frame000005-left.png */
    QB_PICTURE_FINAL, /* window1-final-left.png, main-final-left.png */
    QB_PICTURE_SHOT,  /* NAME-left.png */
};

/* Window 0 stands for the main one, and frame 0 for the final picture. */
void qb_picture_stem(char stem[QB_STEM_SIZE], unsigned window, uint64_t frame);

/* Whether a shot may have this name: a plain, visible file name that no frame or final picture could have. */
bool qb_is_shot_name(const char *name);

enum qb_picture_kind qb_picture_kind_of(const char *file_name);

static inline bool qb_is_picture_name(const char *file_name)
{
    return qb_picture_kind_of(file_name) != QB_PICTURE_OTHER;
}
