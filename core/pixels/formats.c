#include "core/pixels/formats.h"

/* Both tables are searched in order, so the usual names come first. */
const struct qb_pixel_format qb_pixel_formats[] = {
    {GL_RGBA, QB_PIXEL_FORMAT_COLOR, 4, {0, 1, 2, 3}},
    {GL_RGB, QB_PIXEL_FORMAT_COLOR, 3, {0, 1, 2}},
    {GL_BGRA, QB_PIXEL_FORMAT_COLOR, 4, {2, 1, 0, 3}},
    {GL_BGR, QB_PIXEL_FORMAT_COLOR, 3, {2, 1, 0}},
    {GL_DEPTH_COMPONENT, QB_PIXEL_FORMAT_DEPTH, 1, {0}},
    {GL_STENCIL_INDEX, QB_PIXEL_FORMAT_STENCIL, 1, {0}},
    {GL_DEPTH_STENCIL, QB_PIXEL_FORMAT_DEPTH_STENCIL, 2, {0}},
    {GL_RED, QB_PIXEL_FORMAT_COLOR, 1, {0}},
    {GL_GREEN, QB_PIXEL_FORMAT_COLOR, 1, {1}},
    {GL_BLUE, QB_PIXEL_FORMAT_COLOR, 1, {2}},
    {GL_ALPHA, QB_PIXEL_FORMAT_COLOR, 1, {3}},
    {GL_RG, QB_PIXEL_FORMAT_COLOR, 2, {0, 1}},
    {GL_ABGR_EXT, QB_PIXEL_FORMAT_COLOR, 4, {3, 2, 1, 0}},
    {GL_LUMINANCE, QB_PIXEL_FORMAT_LUMINANCE, 1, {0}},
    {GL_LUMINANCE_ALPHA, QB_PIXEL_FORMAT_LUMINANCE, 2, {0}},
    {GL_COLOR_INDEX, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_RED_INTEGER, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_GREEN_INTEGER, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_BLUE_INTEGER, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_ALPHA_INTEGER, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_RG_INTEGER, QB_PIXEL_FORMAT_OTHER, 2, {0}},
    {GL_RGB_INTEGER, QB_PIXEL_FORMAT_OTHER, 3, {0}},
    {GL_BGR_INTEGER, QB_PIXEL_FORMAT_OTHER, 3, {0}},
    {GL_RGBA_INTEGER, QB_PIXEL_FORMAT_OTHER, 4, {0}},
    {GL_BGRA_INTEGER, QB_PIXEL_FORMAT_OTHER, 4, {0}},
    {GL_LUMINANCE_INTEGER_EXT, QB_PIXEL_FORMAT_OTHER, 1, {0}},
    {GL_LUMINANCE_ALPHA_INTEGER_EXT, QB_PIXEL_FORMAT_OTHER, 2, {0}},
};

const struct qb_pixel_type qb_pixel_types[] = {
    {GL_UNSIGNED_BYTE, QB_PIXEL_TYPE_UNSIGNED, 1, 0, {0}},
    {GL_FLOAT, QB_PIXEL_TYPE_FLOAT, 4, 0, {0}},
    {GL_UNSIGNED_SHORT, QB_PIXEL_TYPE_UNSIGNED, 2, 0, {0}},
    {GL_UNSIGNED_INT, QB_PIXEL_TYPE_UNSIGNED, 4, 0, {0}},
    {GL_UNSIGNED_INT_8_8_8_8_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 4, 4, {8, 8, 8, 8}},
    {GL_UNSIGNED_INT_8_8_8_8, QB_PIXEL_TYPE_FIELDS, 4, 4, {8, 8, 8, 8}},
    {GL_HALF_FLOAT, QB_PIXEL_TYPE_FLOAT, 2, 0, {0}},
    {GL_HALF_FLOAT_OES, QB_PIXEL_TYPE_FLOAT, 2, 0, {0}},
    {GL_BYTE, QB_PIXEL_TYPE_SIGNED, 1, 0, {0}},
    {GL_SHORT, QB_PIXEL_TYPE_SIGNED, 2, 0, {0}},
    {GL_INT, QB_PIXEL_TYPE_SIGNED, 4, 0, {0}},
    {GL_UNSIGNED_SHORT_5_6_5, QB_PIXEL_TYPE_FIELDS, 2, 3, {5, 6, 5}},
    {GL_UNSIGNED_SHORT_5_6_5_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 2, 3, {5, 6, 5}},
    {GL_UNSIGNED_SHORT_4_4_4_4, QB_PIXEL_TYPE_FIELDS, 2, 4, {4, 4, 4, 4}},
    {GL_UNSIGNED_SHORT_4_4_4_4_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 2, 4, {4, 4, 4, 4}},
    {GL_UNSIGNED_SHORT_5_5_5_1, QB_PIXEL_TYPE_FIELDS, 2, 4, {5, 5, 5, 1}},
    {GL_UNSIGNED_SHORT_1_5_5_5_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 2, 4, {5, 5, 5, 1}},
    {GL_UNSIGNED_INT_10_10_10_2, QB_PIXEL_TYPE_FIELDS, 4, 4, {10, 10, 10, 2}},
    {GL_UNSIGNED_INT_2_10_10_10_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 4, 4, {10, 10, 10, 2}},
    {GL_UNSIGNED_BYTE_3_3_2, QB_PIXEL_TYPE_FIELDS, 1, 3, {3, 3, 2}},
    {GL_UNSIGNED_BYTE_2_3_3_REV, QB_PIXEL_TYPE_REVERSED_FIELDS, 1, 3, {3, 3, 2}},
    {GL_UNSIGNED_INT_10F_11F_11F_REV, QB_PIXEL_TYPE_FLOAT_FIELDS, 4, 3, {0}},
    {GL_UNSIGNED_INT_5_9_9_9_REV, QB_PIXEL_TYPE_FLOAT_FIELDS, 4, 3, {0}},
    {GL_UNSIGNED_INT_24_8, QB_PIXEL_TYPE_DEPTH_STENCIL, 4, 2, {0}},
    {GL_FLOAT_32_UNSIGNED_INT_24_8_REV, QB_PIXEL_TYPE_DEPTH_STENCIL, 8, 2, {0}},
};

/* GL 4.6 table 8.11, EXT_abgr, OES_texture_half_float and EXT_texture_type_2_10_10_10_REV. */
static bool type_fits_format(const struct qb_pixel_type *type, const struct qb_pixel_format *format)
{
    if (type->kind == QB_PIXEL_TYPE_DEPTH_STENCIL || format->kind == QB_PIXEL_FORMAT_DEPTH_STENCIL) {
        return type->kind == QB_PIXEL_TYPE_DEPTH_STENCIL && format->kind == QB_PIXEL_FORMAT_DEPTH_STENCIL;
    }
    switch (type->components) {
    case 0:
        return type->name != GL_HALF_FLOAT_OES || format->order[0] == 0 || format->name == GL_ALPHA;
    case 3:
        return format->name == GL_RGB || format->name == GL_RGB_INTEGER;
    default:
        return format->name == GL_ABGR_EXT ? type->bits[0] == type->bits[3]
                                           : format->components == 4 || (format->name == GL_RGB &&
                                                                         type->name == GL_UNSIGNED_INT_2_10_10_10_REV);
    }
}

bool qb_pair_find(struct qb_pair *pair, GLenum format, GLenum type)
{
    size_t f = 0, t = 0;

    while (f < QB_PIXEL_FORMAT_COUNT && qb_pixel_formats[f].name != format) {
        f++;
    }
    while (t < QB_PIXEL_TYPE_COUNT && qb_pixel_types[t].name != type) {
        t++;
    }
    *pair = (struct qb_pair){qb_pixel_formats + f, qb_pixel_types + t};
    return f < QB_PIXEL_FORMAT_COUNT && t < QB_PIXEL_TYPE_COUNT && type_fits_format(pair->type, pair->format);
}
