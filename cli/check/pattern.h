/* Numbered pictures that differ from each other everywhere, and from themselves when flipped or shifted. */
#pragma once

#include "cli/check/target.h"

/* Into the draw buffers: a clear, a scissored clear and a polygon. */
void check_pattern_draw(int number);

/* What that should give. */
void check_pattern_get(int number, struct check_picture *picture);

/* Of the read buffer. */
void check_picture_read(struct check_picture *picture);

/* Whether the colours differ by more than 1 and the tolerance of `found`. If so, `words` tells the first place. */
bool check_pictures_differ(const struct check_picture *found, const struct check_picture *wanted, char *words,
                           size_t size);
