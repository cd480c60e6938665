/* The configs that a screen offers. Toolkits that choose for themselves take the first of equals, so order counts. */
#include "glx/config.h"

#include "core/base/util.h"
#include "core/driver/driver.h"

#include <stdlib.h>

/* Each field of a family is a set of choices, and the family has a config for every combination of them. */
enum {
    RGBA8 = 1 << 0,
    RGB8 = 1 << 1,
    RGB10_A2 = 1 << 2,
    RGBA16F = 1 << 3,
    BYTES = RGBA8 | RGB8,
    DEEP = RGB10_A2 | RGBA16F,
};
static const enum qb_color_format colors[] = {QB_COLOR_RGBA8, QB_COLOR_RGB8, QB_COLOR_RGB10_A2, QB_COLOR_RGBA16F};

enum { D24_S8 = 1 << 0, NO_DEPTH = 1 << 1, D24 = 1 << 2, D16 = 1 << 3, ANY_DEPTH = (1 << 6) - 1 };
static const struct {
    int depth, stencil;
} depths[] = {{24, 8}, {0, 0}, {24, 0}, {16, 0}, {16, 8}, {0, 8}};

enum { NO = 1 << 0, YES = 1 << 1, EITHER = NO | YES };
enum { NO_AUX = 1 << 0, SOME_AUX = 1 << 1 | 1 << 2 | 1 << 3, ALL_AUX = 1 << QB_MAX_AUX };

struct family {
    unsigned colors, depths, single_buffered, stereo, aux, accum, multisample, linear;
};

/* clang-format off */
static const struct family opaque_families[] = {
    /* colour  depth and stencil              single  stereo  aux               accum   samples linear */
    {BYTES,    ANY_DEPTH,                     EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
    {BYTES,    D24_S8 | D24 | NO_DEPTH,       EITHER, EITHER, NO_AUX,           NO,     YES,    NO},
    {BYTES,    D24_S8 | NO_DEPTH,             EITHER, EITHER, NO_AUX,           YES,    NO,     NO},
    {BYTES,    D24_S8 | NO_DEPTH,             EITHER, EITHER, ALL_AUX,          NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {BYTES,    D24_S8 | NO_DEPTH,             EITHER, EITHER, SOME_AUX,         NO,     NO,     NO},
    {BYTES,    D24_S8 | NO_DEPTH,             EITHER, EITHER, NO_AUX,           NO,     NO,     YES},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     YES,    YES},
    {DEEP,     D24_S8 | NO_DEPTH,             EITHER, EITHER, NO_AUX,           NO,     NO,     YES},
    {DEEP,     D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     YES,    YES},
    {RGBA8 | DEEP, D24_S8,                    EITHER, EITHER, ALL_AUX,          YES,    EITHER, YES},
};

/* Windows that a compositor blends, and those with a gamma ramp of their own, get a short list. */
static const struct family special_families[] = {
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     NO,     NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     NO,     NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     EITHER, NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | NO_DEPTH,             YES,    EITHER, NO_AUX,           NO,     NO,     NO},
};
/* clang-format on */

/* The first rows of special_families, whose configs are all double buffered and mono. */
enum { ORDINARY_SPECIAL_FAMILIES = 2 };

struct builder {
    const struct glx_screen_request *request;
    struct glx_screen *screen;
    size_t capacity;

    /* Of the kind of visual that is being filled. */
    int first_config;
    struct glx_visual visual;
    int next_visual; /* index in the request */
};

static int find_visual(const struct glx_screen_request *request, enum glx_visual_kind kind, int from)
{
    while (from < request->visual_count && request->visuals[from].kind != kind) {
        from++;
    }
    return from;
}

static bool has_free_visual(const struct builder *builder)
{
    return builder->next_visual < builder->request->visual_count;
}

static void start_kind(struct builder *builder, enum glx_visual_kind kind)
{
    builder->first_config = builder->screen ? builder->screen->config_count : 0;
    builder->visual = (struct glx_visual){0, kind};
    builder->next_visual = find_visual(builder->request, kind, 0);
}

/* Each config gets a visual of its own while there are any, and the rest share the last one. */
static void append(struct builder *builder, struct qb_config buffers)
{
    if (builder->screen && (size_t)builder->screen->config_count == builder->capacity) {
        builder->capacity *= 2;
        struct glx_screen *larger =
            realloc(builder->screen, sizeof *larger + builder->capacity * sizeof larger->configs[0]);
        if (!larger) {
            free(builder->screen);
        }
        builder->screen = larger;
    }
    if (has_free_visual(builder)) {
        builder->visual = builder->request->visuals[builder->next_visual];
        builder->next_visual = find_visual(builder->request, builder->visual.kind, builder->next_visual + 1);
    }
    if (builder->screen) {
        int index = builder->screen->config_count++;

        builder->screen->configs[index] = (struct glx_config){
            .buffers = buffers,
            .screen = builder->request->number,
            .id = index + 1,
            .visual = builder->visual,
        };
    }
}

static bool same_buffers(const struct qb_config *a, const struct qb_config *b)
{
    return a->color == b->color && a->encoding == b->encoding && a->double_buffered == b->double_buffered &&
           a->stereo == b->stereo && a->accum == b->accum && a->aux_count == b->aux_count &&
           a->depth_bits == b->depth_bits && a->stencil_bits == b->stencil_bits && a->samples == b->samples;
}

static void append_once(struct builder *builder, struct qb_config buffers)
{
    buffers.stereo |= builder->request->force_stereo;
    buffers.aux_count = qb_max(buffers.aux_count, builder->request->least_aux);
    for (int i = builder->first_config; builder->screen && i < builder->screen->config_count; i++) {
        if (same_buffers(&builder->screen->configs[i].buffers, &buffers)) {
            return;
        }
    }
    append(builder, buffers);
}

/* Reads the next digit of `*combination`, whose base is the size of `set`, and gives that member of the set. */
static int pick(unsigned set, int *combination)
{
    int size = __builtin_popcount(set);

    for (int skipped = *combination % size; skipped > 0; skipped--) {
        set &= set - 1;
    }
    *combination /= size;
    return __builtin_ctz(set);
}

/* Choice 0 is no multisampling, and choice i is the driver's count i - 1. */
static unsigned sample_choices(const struct builder *builder, unsigned multisample)
{
    unsigned set = multisample & NO;

    for (int i = 0; (multisample & YES) && i < QB_MAX_SAMPLE_COUNTS && builder->request->sample_counts[i]; i++) {
        set |= 2U << i;
    }
    return set;
}

static void append_family(struct builder *builder, const struct family *family)
{
    unsigned samples = sample_choices(builder, family->multisample);

    for (int number = 0; samples; number++) {
        struct qb_config buffers = {0};
        int rest = number;

        /* What is picked first varies fastest. */
        buffers.stereo = pick(family->stereo, &rest);
        buffers.color = colors[pick(family->colors, &rest)];
        int depth = pick(family->depths, &rest);
        buffers.depth_bits = depths[depth].depth;
        buffers.stencil_bits = depths[depth].stencil;
        buffers.double_buffered = !pick(family->single_buffered, &rest);
        buffers.encoding = pick(family->linear, &rest) ? QB_ENCODING_LINEAR : QB_ENCODING_SRGB_ON_DESKTOP;
        buffers.accum = pick(family->accum, &rest);
        buffers.aux_count = pick(family->aux, &rest);
        int sample = pick(samples, &rest);
        buffers.samples = sample ? builder->request->sample_counts[sample - 1] : 0;
        if (rest > 0) {
            return;
        }
        append_once(builder, buffers);
    }
}

static void append_families(struct builder *builder, const struct family *families, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        append_family(builder, &families[i]);
    }
}

/* Programs that pick a visual without asking GLX, or remember one that another driver gave, need it to work. */
static void fill_free_visuals(struct builder *builder)
{
    while (builder->screen && has_free_visual(builder)) {
        append(builder, builder->screen->configs[builder->first_config].buffers);
    }
}

struct glx_screen *glx_screen_create(const struct glx_screen_request *request)
{
    struct builder builder = {.request = request, .capacity = 512};

    builder.screen = calloc(1, sizeof *builder.screen + builder.capacity * sizeof builder.screen->configs[0]);
    start_kind(&builder, GLX_VISUALS_OPAQUE);
    append_families(&builder, opaque_families, QB_COUNT(opaque_families));
    fill_free_visuals(&builder);

    start_kind(&builder, GLX_VISUALS_ALPHA);
    if (has_free_visual(&builder)) {
        append_families(&builder, special_families, ORDINARY_SPECIAL_FAMILIES);
        fill_free_visuals(&builder);
        append_families(&builder, special_families, QB_COUNT(special_families));
    }
    start_kind(&builder, GLX_VISUALS_DIRECT);
    if (has_free_visual(&builder)) {
        append_families(&builder, special_families, QB_COUNT(special_families));
    }
    return builder.screen;
}
