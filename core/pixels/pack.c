/* Turns a format and a type into a chain of kernels. */
#include "core/pixels/pack.h"

#include "core/pixels/pipeline.h"

#include <pthread.h>
#include <string.h>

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

/* Fails for an unknown name, and for a packed type that does not fit the format. */
static bool find_pair(struct qb_pair *pair, GLenum format, GLenum type)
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

static size_t pixel_size_of(struct qb_pair pair)
{
    return (size_t)pair.type->size * (pair.type->components ? 1 : pair.format->components);
}

/* The size of what GL_PACK_SWAP_BYTES reverses. The one 8-byte type is two words. */
static size_t element_size_of(struct qb_pair pair)
{
    return pair.type->size < 4 ? pair.type->size : 4;
}

struct qb_packer {
    uint8_t format, type; /* indices into their tables */
    bool clamp;
};

static struct qb_packer packers[QB_PIXEL_FORMAT_COUNT][QB_PIXEL_TYPE_COUNT][2];

enum qb_pack_result qb_pack_layout_init(struct qb_pack_layout *layout, GLenum format, GLenum type,
                                        const struct qb_pack_state *state, int width, int height)
{
    struct qb_pair pair;

    if (!find_pair(&pair, format, type)) {
        return QB_PACK_UNKNOWN_PAIR;
    }
    *layout = (struct qb_pack_layout){.pixel_size = pixel_size_of(pair), .element_size = element_size_of(pair)};
    if (width == 0 || height == 0) {
        return QB_PACK_OK;
    }

    /* GL 4.6 equation 8.2. Only a product with a count of rows can overflow 64 bits. */
    int64_t pixel_size = (int64_t)layout->pixel_size;
    int64_t row_size = (state->row_length > 0 ? state->row_length : width) * pixel_size;
    int64_t stride = (row_size + state->alignment - 1) & -(int64_t)state->alignment;
    int64_t left = state->skip_pixels * pixel_size;
    ptrdiff_t last_row, extent;

    if (stride > PTRDIFF_MAX || __builtin_mul_overflow((int64_t)state->skip_rows + height - 1, stride, &last_row) ||
        __builtin_add_overflow(last_row, left + width * pixel_size, &extent)) {
        return QB_PACK_TOO_LARGE;
    }
    layout->first = (size_t)((state->invert ? last_row : state->skip_rows * stride) + left);
    layout->stride = (ptrdiff_t)(state->invert ? -stride : stride);
    layout->extent = (size_t)extent;
    return QB_PACK_OK;
}

static struct qb_recipe *add_arranging(struct qb_pipeline *pipeline, enum qb_kernel kernel, const uint8_t order[4])
{
    struct qb_recipe *recipe = qb_pipeline_add(pipeline, kernel, 1);

    memcpy(recipe->order, order, sizeof(recipe->order));
    return recipe;
}

/* Converts bytes to `type`: as fractions of 255 if `normalized`, and else as the numbers they are. */
static void add_conversion(struct qb_pipeline *pipeline, const struct qb_pixel_type *type, unsigned units,
                           bool normalized)
{
    static const enum qb_kernel to_integer[] = {
        [1] = QB_KERNEL_TO_INT8, [2] = QB_KERNEL_TO_INT16, [4] = QB_KERNEL_TO_INT32};

    if (type->kind == QB_PIXEL_TYPE_FLOAT) {
        enum qb_kernel kernel = type->size == 2 ? QB_KERNEL_TO_HALF : QB_KERNEL_TO_FLOAT;

        qb_pipeline_add(pipeline, kernel, units)->scale = normalized ? 1.0F / 255 : 1;
    } else if (type->name != GL_UNSIGNED_BYTE) {
        struct qb_recipe *recipe = qb_pipeline_add(pipeline, to_integer[type->size], units);

        /* Repeating the byte is exact, and half of that is the nearest signed value. */
        recipe->factor = normalized ? 0x01010101U >> 8 * (4 - type->size) : 1;
        recipe->shifts[0] = normalized && type->kind == QB_PIXEL_TYPE_SIGNED;
    }
}

static void plan_fields(struct qb_pipeline *pipeline, struct qb_pair pair)
{
    static const enum qb_kernel kernels[] = {
        [1] = QB_KERNEL_FIELDS8, [2] = QB_KERNEL_FIELDS16, [4] = QB_KERNEL_FIELDS32};
    const struct qb_pixel_type *type = pair.type;
    bool whole_bytes = type->bits[0] == 8;
    struct qb_recipe *recipe =
        add_arranging(pipeline, whole_bytes ? QB_KERNEL_SELECT4 : kernels[type->size], pair.format->order);

    for (int i = 0, used = 0; i < type->components; used += type->bits[i++]) {
        int shift = type->kind == QB_PIXEL_TYPE_REVERSED_FIELDS ? used : 8 * type->size - used - type->bits[i];

        recipe->bits[i] = type->bits[i];
        recipe->shifts[i] = (uint8_t)shift;
        if (whole_bytes) {
            recipe->order[shift / 8] = pair.format->order[i];
        }
    }
}

static bool plan_color(struct qb_pipeline *pipeline, struct qb_pair pair)
{
    static const enum qb_kernel selections[] = {QB_KERNEL_SELECT1, QB_KERNEL_SELECT2, QB_KERNEL_SELECT3,
                                                QB_KERNEL_SELECT4};
    unsigned components = pair.format->components;

    if (pair.type->components == 0) {
        add_arranging(pipeline, selections[components - 1], pair.format->order);
        add_conversion(pipeline, pair.type, components, true);
    } else if (pair.type->kind != QB_PIXEL_TYPE_FLOAT_FIELDS && pair.type->components == components) {
        plan_fields(pipeline, pair);
    }
    return pipeline->count > 0;
}

/* GL 4.6 sections 18.2.7 and 18.2.8: the sum of R, G and B, which only a float type can hold unclamped. */
static bool plan_luminance(struct qb_pipeline *pipeline, struct qb_pair pair, bool clamp)
{
    bool alpha = pair.format->components == 2;

    if (pair.type->name == GL_FLOAT) {
        enum qb_kernel kernel = alpha ? QB_KERNEL_LUMINANCE_ALPHA_FLOAT : QB_KERNEL_LUMINANCE_FLOAT;

        qb_pipeline_add(pipeline, kernel, 1)->scale = clamp ? 1 : 3;
        return true;
    }
    qb_pipeline_add(pipeline, alpha ? QB_KERNEL_LUMINANCE_ALPHA : QB_KERNEL_LUMINANCE, 1);
    add_conversion(pipeline, pair.type, pair.format->components, true);
    return clamp || pair.type->kind != QB_PIXEL_TYPE_FLOAT;
}

/* Takes these bytes of an S8Z24 pixel, or the same bytes of a Z24S8 one. */
static void add_from_z24(struct qb_pipeline *pipeline, enum qb_kernel kernel, enum qb_layout source,
                         const uint8_t order[4])
{
    struct qb_recipe *recipe = add_arranging(pipeline, kernel, order);

    for (int i = 0; source == QB_LAYOUT_Z24S8 && i < 4; i++) {
        recipe->order[i] = (uint8_t)((order[i] + 1) % 4);
    }
}

static bool plan_depth(struct qb_pipeline *pipeline, const struct qb_pixel_type *type, enum qb_layout source)
{
    bool z16 = source == QB_LAYOUT_Z16;

    if (z16 && type->name == GL_UNSIGNED_SHORT) {
        qb_pipeline_add(pipeline, QB_KERNEL_COPY16, 1);
    } else if (z16 && type->name == GL_UNSIGNED_INT) {
        qb_pipeline_add(pipeline, QB_KERNEL_Z16_TO_UINT, 1)->factor = 0x10001;
    } else if (z16) {
        qb_pipeline_add(pipeline, QB_KERNEL_Z16_TO_FLOAT, 1)->scale = 1.0F / 0xffff;
    } else if (type->name == GL_UNSIGNED_INT) {
        add_from_z24(pipeline, QB_KERNEL_SELECT4, source, (const uint8_t[]){2, 0, 1, 2});
    } else {
        add_from_z24(pipeline, QB_KERNEL_Z24_TO_FLOAT, source, (const uint8_t[]){0, 1, 2, 3});
    }

    if (type->name == GL_UNSIGNED_BYTE) {
        qb_pipeline_add(pipeline, QB_KERNEL_FLOAT_TO_UINT8, 1);
    } else if (type->name == GL_UNSIGNED_SHORT && !z16) {
        qb_pipeline_add(pipeline, QB_KERNEL_FLOAT_TO_UINT16, 1);
    }
    return type->kind == QB_PIXEL_TYPE_UNSIGNED || type->name == GL_FLOAT;
}

static bool plan_stencil(struct qb_pipeline *pipeline, const struct qb_pixel_type *type, enum qb_layout source)
{
    if (type->name == GL_UNSIGNED_INT_24_8) {
        add_from_z24(pipeline, QB_KERNEL_SELECT4, source, (const uint8_t[]){3, 0, 1, 2});
    } else if (type->name == GL_FLOAT_32_UNSIGNED_INT_24_8_REV) {
        add_from_z24(pipeline, QB_KERNEL_Z24_TO_FLOAT_STENCIL, source, (const uint8_t[]){0, 1, 2, 3});
    } else {
        add_from_z24(pipeline, QB_KERNEL_SELECT1, source, (const uint8_t[]){3, 3, 3, 3});
        add_conversion(pipeline, type, 1, false);
    }
    return type->name != GL_BYTE; /* which masks the value to 7 bits */
}

static bool plan(struct qb_pipeline *pipeline, enum qb_layout source, struct qb_pair pair, bool clamp)
{
    bool color = source <= QB_LAYOUT_BGRX8;
    bool z24 = source == QB_LAYOUT_S8Z24 || source == QB_LAYOUT_Z24S8;

    pipeline->count = 0;
    switch (pair.format->kind) {
    case QB_PIXEL_FORMAT_COLOR:
        return color && plan_color(pipeline, pair);
    case QB_PIXEL_FORMAT_LUMINANCE:
        return color && plan_luminance(pipeline, pair, clamp);
    case QB_PIXEL_FORMAT_DEPTH:
        return (z24 || source == QB_LAYOUT_Z16) && plan_depth(pipeline, pair.type, source);
    case QB_PIXEL_FORMAT_STENCIL:
    case QB_PIXEL_FORMAT_DEPTH_STENCIL:
        return z24 && plan_stencil(pipeline, pair.type, source);
    default:
        return false;
    }
}

static void fill_packers(void)
{
    for (int format = 0; format < QB_PIXEL_FORMAT_COUNT; format++) {
        for (int type = 0; type < QB_PIXEL_TYPE_COUNT; type++) {
            packers[format][type][false] = (struct qb_packer){(uint8_t)format, (uint8_t)type, false};
            packers[format][type][true] = (struct qb_packer){(uint8_t)format, (uint8_t)type, true};
        }
    }
}

const struct qb_packer *qb_packer_find(enum qb_layout source, GLenum format, GLenum type, bool clamp)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct qb_pipeline pipeline;
    struct qb_pair pair;

    if (!find_pair(&pair, format, type) || !plan(&pipeline, source, pair, clamp)) {
        return NULL;
    }
    pthread_once(&once, fill_packers);
    return &packers[pair.format - qb_pixel_formats][pair.type - qb_pixel_types][clamp];
}

static void add_byte_swap(struct qb_pipeline *pipeline, struct qb_pair pair)
{
    size_t element_size = element_size_of(pair);
    unsigned units = (unsigned)(pixel_size_of(pair) / element_size);

    if (element_size == 2) {
        qb_pipeline_add(pipeline, QB_KERNEL_SWAP16, units);
    } else if (element_size == 4) {
        memcpy(qb_pipeline_add(pipeline, QB_KERNEL_SELECT4, units)->order, (const uint8_t[]){3, 2, 1, 0}, 4);
    }
}

void qb_pack(const struct qb_packer *packer, const struct qb_pixels *source, uint8_t *target, ptrdiff_t stride,
             bool swap_bytes)
{
    struct qb_pair pair = {&qb_pixel_formats[packer->format], &qb_pixel_types[packer->type]};
    struct qb_pixels rows = {target, stride, source->width, source->height, source->layout};
    struct qb_pipeline pipeline;

    if (!plan(&pipeline, source->layout, pair, packer->clamp)) {
        return;
    }
    if (source->layout <= QB_LAYOUT_BGRX8) {
        qb_pipeline_start_from(&pipeline, source->layout);
    }
    if (swap_bytes) {
        add_byte_swap(&pipeline, pair);
    }
    qb_pipeline_run(&pipeline, &rows, source, source);
}
