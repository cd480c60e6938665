/* How two RGBA8 or RGBA16 pictures differ. They are compared at 16 bits, and laid corner on top left corner. */
#pragma once

#include "cli/compare/options.h"
#include "cli/image/raster.h"

/* What one step of an 8-bit channel is at 16 bits. */
enum { DEEP_STEP = 257 };

struct difference {
    int width, height;  /* that cover both */
    uint64_t count;     /* of pixels that differ by more than the tolerance, or that only one picture has */
    struct qb_rect box; /* around those, with y from the top */
    uint64_t smoothed;  /* pixels that --antialiasing has forgiven */
    bool all_ignored;
    int largest; /* difference in any channel, at 16 bits */
};

struct difference difference_measure(const struct qb_raster *expected, const struct qb_raster *actual,
                                     const struct comparison_rules *rules);

/*
 * A faded copy of `expected`: red where pixels differ, amber where a difference is forgiven, and light blue where
 * they are ignored. Free its data.
 */
struct qb_raster difference_mark(const struct qb_raster *expected, const struct qb_raster *actual,
                                 const struct comparison_rules *rules);
