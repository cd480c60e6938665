#include "glx/config_list.h"

#include "core/base/util.h"
#include "core/buffers/union.h"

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

enum { D24_S8 = 1 << 0, NO_DEPTH = 1 << 1, D24 = 1 << 2, D16 = 1 << 3, USUAL_DEPTHS = (1 << 6) - 1, D32 = 1 << 6 };
static const struct {
    int depth, stencil;
} depths[] = {{24, 8}, {0, 0}, {24, 0}, {16, 0}, {16, 8}, {0, 8}, {32, 0}};

enum { NO = 1 << 0, YES = 1 << 1, EITHER = NO | YES };
enum { NO_AUX = 1 << 0, TWO_AUX = 1 << 2, SOME_AUX = 1 << 1 | 1 << 2 | 1 << 3, ALL_AUX = 1 << QB_MAX_AUX };

struct family {
    unsigned colors, depths, single_buffered, stereo, aux, accum, multisample, linear;
};

/* clang-format off */
static const struct family opaque_families[] = {
    /* colour  depth and stencil              single  stereo  aux               accum   samples linear */
    {BYTES,    USUAL_DEPTHS,                  EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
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
    {BYTES,    D32,                           EITHER, EITHER, NO_AUX,           NO,     EITHER, NO},
    {BYTES,    D32,                           EITHER, EITHER, NO_AUX,           YES,    NO,     NO},
};

/* Windows that a compositor blends, and those with a gamma ramp of their own, get a short list. */
static const struct family special_families[] = {
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     NO,     NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     NO,     NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     EITHER, NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | NO_DEPTH,             YES,    EITHER, NO_AUX,           NO,     NO,     NO},
};

/* Half of a server's visuals may be single buffered, and new servers have 40: this takes 16 of each half. */
static const struct family preferred_families[] = {
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     YES,    NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           YES,    NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, ALL_AUX,          NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, ALL_AUX,          YES,    YES,    NO},
    {RGB8,     D24 | NO_DEPTH,                EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, TWO_AUX,          NO,     NO,     NO},
};
/* clang-format on */

static void append_once(struct glx_config_list *list, struct qb_config buffers)
{
    for (int i = 0; i < list->count; i++) {
        if (qb_config_equal(&list->buffers[i], &buffers)) {
            return;
        }
    }
    if (list->count < GLX_CONFIG_LIST_CAPACITY) {
        list->buffers[list->count++] = buffers;
    }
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
static unsigned sample_choices(const struct glx_config_options *options, unsigned multisample)
{
    unsigned set = multisample & NO;

    for (int i = 0; (multisample & YES) && i < QB_MAX_SAMPLE_COUNTS && options->sample_counts[i]; i++) {
        set |= 2U << i;
    }
    return set;
}

static void append_family(struct glx_config_list *list, const struct family *family,
                          const struct glx_config_options *options)
{
    unsigned samples = sample_choices(options, family->multisample);

    for (int number = 0; samples; number++) {
        struct qb_config buffers = {0};
        int rest = number;

        /* What is picked first varies fastest. */
        buffers.stereo = pick(family->stereo, &rest) || options->force_stereo;
        buffers.color = colors[pick(family->colors, &rest)];
        int depth = pick(family->depths, &rest);
        buffers.depth_bits = depths[depth].depth;
        buffers.stencil_bits = depths[depth].stencil;
        buffers.double_buffered = !pick(family->single_buffered, &rest);
        buffers.encoding = pick(family->linear, &rest) ? QB_ENCODING_LINEAR : QB_ENCODING_SRGB_ON_DESKTOP;
        buffers.accum = pick(family->accum, &rest);
        buffers.aux_count = qb_max(pick(family->aux, &rest), options->least_aux);
        int sample = pick(samples, &rest);
        buffers.samples = sample ? options->sample_counts[sample - 1] : 0;
        if (rest > 0) {
            return;
        }
        if (buffers.depth_bits < 32 || options->has_depth32) {
            append_once(list, buffers);
        }
    }
}

static void fill(struct glx_config_list *list, const struct family *families, size_t count,
                 const struct glx_config_options *options)
{
    list->count = 0;
    for (size_t i = 0; i < count; i++) {
        append_family(list, &families[i], options);
    }
}

void glx_config_list_init(struct glx_config_list *list, enum glx_visual_kind kind,
                          const struct glx_config_options *options)
{
    if (kind == GLX_VISUALS_OPAQUE) {
        fill(list, opaque_families, QB_COUNT(opaque_families), options);
    } else {
        fill(list, special_families, QB_COUNT(special_families), options);
    }
}

void glx_config_list_init_preferred(struct glx_config_list *list, const struct glx_config_options *options)
{
    /* One sample count stands for all: 4, or the nearest below, or else the lowest. */
    int usual_count[QB_MAX_SAMPLE_COUNTS] = {options->sample_counts[0]};
    struct glx_config_options narrowed = *options;

    narrowed.sample_counts = usual_count;
    for (int i = 1; i < QB_MAX_SAMPLE_COUNTS && options->sample_counts[i] && options->sample_counts[i] <= 4; i++) {
        usual_count[0] = options->sample_counts[i];
    }
    fill(list, preferred_families, QB_COUNT(preferred_families), &narrowed);
}
