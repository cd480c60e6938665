/* glReadPixels packing: where each pixel goes in the program's memory, and in what form (GL 4.6 section 18.2). */
#pragma once

#include "core/base/khronos.h"
#include "core/pixels/pixels.h"

/* The GL_PACK_* values, which the driver has already validated. */
struct qb_pack_state {
    int alignment, row_length, skip_rows, skip_pixels;
    bool swap_bytes, invert;
};

struct qb_pack_layout {
    size_t pixel_size;
    size_t element_size; /* of the GL type: a pack buffer's offset must be a multiple of it */
    size_t first;        /* offset of the rectangle's lower left pixel */
    ptrdiff_t stride;    /* to the row above; negative when inverted */
    size_t extent;       /* offset just past the last byte written; 0 for an empty rectangle */
};

enum qb_pack_result { QB_PACK_OK, QB_PACK_UNKNOWN_PAIR, QB_PACK_TOO_LARGE };

/*
 * Knows every format and type pair that GL or ES accepts (integer formats too) except GL_BITMAP, whether or not
 * there is a packer for it. TOO_LARGE: the extent would exceed PTRDIFF_MAX. Sizes must not be negative.
 */
enum qb_pack_result qb_pack_layout_init(struct qb_pack_layout *layout, GLenum format, GLenum type,
                                        const struct qb_pack_state *state, int width, int height);

struct qb_packer;

/*
 * The packer from `source` (an 8-bit colour layout, or a depth layout) to a pair, or NULL if the driver has to do it.
 * `clamp` is the effective GL_CLAMP_READ_COLOR. This is on the path of a 1x1 read, so it is quick.
 */
const struct qb_packer *qb_packer_find(enum qb_layout source, GLenum format, GLenum type, bool clamp);

/* Packs row i of `source` at `target + i * stride`, which needs no alignment. Writes no byte between the rows. */
void qb_pack(const struct qb_packer *packer, const struct qb_pixels *source, uint8_t *target, ptrdiff_t stride,
             bool swap_bytes);
