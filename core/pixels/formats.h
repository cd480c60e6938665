/* The pixel formats and types of GL and OpenGL ES (GL 4.6 tables 8.7, 8.8 and 8.11). Private to this folder. */
#pragma once

#include "core/base/khronos.h"
#include "core/base/util.h"

#include <stdint.h>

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

/* Fails for an unknown name, and for a packed type that does not fit the format. */
bool qb_pair_find(struct qb_pair *pair, GLenum format, GLenum type);

static inline size_t qb_pair_pixel_size(struct qb_pair pair)
{
    return (size_t)pair.type->size * (pair.type->components ? 1 : pair.format->components);
}

/* The size of what GL_PACK_SWAP_BYTES reverses. The one 8-byte type is two words. */
static inline size_t qb_pair_element_size(struct qb_pair pair)
{
    return pair.type->size < 4 ? pair.type->size : 4;
}
