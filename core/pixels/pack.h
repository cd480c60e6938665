/* glReadPixels packing: where each pixel goes in the program's memory, and in what form (GL 4.6 section 18.2). */
#pragma once

#include "core/base/khronos.h"
#include "core/pixels/pixels.h"

/* ---- The formats and types of GL and OpenGL ES (GL 4.6 tables 8.7, 8.8 and 8.11) ---- */

enum qb_pixel_format_kind {
    QB_PIXEL_FORMAT_COLOR,
    QB_PIXEL_FORMAT_LUMINANCE,
    QB_PIXEL_FORMAT_DEPTH,
    QB_PIXEL_FORMAT_STENCIL,
    QB_PIXEL_FORMAT_DEPTH_STENCIL,
    QB_PIXEL_FORMAT_OTHER, /* integer and index formats, which no window has */
};

enum qb_pixel_type_kind {
    QB_PIXEL_TYPE_UNSIGNED,
    QB_PIXEL_TYPE_SIGNED,
    QB_PIXEL_TYPE_FLOAT,
    QB_PIXEL_TYPE_FIELDS,          /* the first component is in the top bits */
    QB_PIXEL_TYPE_REVERSED_FIELDS, /* the first component is in the bottom bits */
    QB_PIXEL_TYPE_FLOAT_FIELDS,
    QB_PIXEL_TYPE_DEPTH_STENCIL,
};

enum { QB_PIXEL_FORMAT_COUNT = 27, QB_PIXEL_TYPE_COUNT = 25 };

struct qb_pixel_format {
    GLenum name;
    enum qb_pixel_format_kind kind;
    uint8_t components;
    uint8_t order[4]; /* which of R, G, B and A each component is */
};

struct qb_pixel_type {
    GLenum name;
    enum qb_pixel_type_kind kind;
    uint8_t size;       /* of a component, or of the pixel if the type is packed */
    uint8_t components; /* in a packed type; else 0 */
    uint8_t bits[4];    /* of each field, in the order of the components */
};

extern const struct qb_pixel_format qb_pixel_formats[QB_PIXEL_FORMAT_COUNT];
extern const struct qb_pixel_type qb_pixel_types[QB_PIXEL_TYPE_COUNT];

struct qb_pair {
    const struct qb_pixel_format *format;
    const struct qb_pixel_type *type;
};

/* ---- Packing ---- */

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
