/* How two RGBA8 or RGBA16 pictures differ. They are compared at 16 bits, and laid corner on top left corner. */
#pragma once

#include "core/base/rect.h"
#include "core/png/raster.h"

/* What one step of an 8-bit channel is at 16 bits. */
enum { DEEP_STEP = 257 };

struct difference {
    int width, height;  /* that cover both */
    uint64_t count;     /* of pixels that differ by more than the tolerance, or that only one picture has */
    struct qb_rect box; /* around those, with y from the top */
    int largest;        /* difference in any channel, at 16 bits */
};

/* `tolerance` is in 8-bit steps. */
struct difference difference_measure(const struct qb_raster *expected, const struct qb_raster *actual, int tolerance);

/* A faded copy of `expected`: red where pixels differ, amber where they are within the tolerance. Free its data. */
struct qb_raster difference_mark(const struct qb_raster *expected, const struct qb_raster *actual, int tolerance);
