#include "glx/screen.h"

#include "core/base/util.h"
#include "core/buffers/config.h"

#include <limits.h>
#include <stdlib.h>

/* ---- The sets of buffers that the layer offers ---- */

/*
 * Each field of a family is a set of choices, and the family has a config for every combination of them. The plainer
 * of two comes first, since toolkits that choose for themselves take the first of equals.
 */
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

/* A table ends with a zeroed row. Its first config is the default visual's. */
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
    {0},
};

/* The other kinds of visual get a short list. */
static const struct family special_families[] = {
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     NO,     NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     NO,     NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | D24 | D16 | NO_DEPTH, NO,     EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        NO,     EITHER, NO_AUX | ALL_AUX, EITHER, EITHER, NO},
    {RGBA8,    D24_S8 | NO_DEPTH,             YES,    EITHER, NO_AUX,           NO,     NO,     NO},
    {0},
};

/*
 * These get visuals of their own before the others do. Half of a server's visuals may be single buffered, and
 * Debian 13's Xvfb has only 20: those go to the first five rows.
 */
static const struct family preferred_families[] = {
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           NO,     YES,    NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, NO_AUX,           YES,    NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, ALL_AUX,          NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, ALL_AUX,          YES,    YES,    NO},
    {RGB8,     D24 | NO_DEPTH,                EITHER, EITHER, NO_AUX,           NO,     NO,     NO},
    {RGBA8,    D24_S8,                        EITHER, EITHER, TWO_AUX,          NO,     NO,     NO},
    {0},
};
/* clang-format on */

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

/* Writes the configs of the families to `list`, unless that is NULL, and gives their number. Some may be equal. */
static size_t expand(const struct family *family, const struct glx_config_options *options, struct qb_config *list)
{
    size_t count = 0;

    for (; family->colors; family++) {
        unsigned samples = sample_choices(options, family->multisample);

        for (int number = 0; samples && (family->depths != D32 || options->has_depth32); number++) {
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
                break;
            }
            if (list) {
                list[count] = buffers;
            }
            count++;
        }
    }
    return count;
}

/* In the preferred configs one sample count stands for all: 4, or the nearest below, or else the lowest. */
static size_t expand_preferred(struct glx_config_options options, struct qb_config *list)
{
    int usual_count[QB_MAX_SAMPLE_COUNTS] = {options.sample_counts[0]};

    for (int i = 1; i < QB_MAX_SAMPLE_COUNTS && options.sample_counts[i] && options.sample_counts[i] <= 4; i++) {
        usual_count[0] = options.sample_counts[i];
    }
    options.sample_counts = usual_count;
    return expand(preferred_families, &options, list);
}

/* ---- Dealing out visuals ---- */

/* Deals out the visuals of one kind. */
struct dealer {
    struct glx_screen *screen;
    enum glx_visual_kind kind;
    struct glx_config *listed, *added; /* where the configs of the families start, and those made for visuals */
};

static struct glx_config *append(struct dealer *dealer, struct qb_config buffers)
{
    struct glx_screen *screen = dealer->screen;
    struct glx_config *config = &screen->configs[screen->config_count++];

    *config = (struct glx_config){
        .buffers = buffers,
        .id = screen->config_count,
        .owner = screen,
        .screen = screen->number,
        .visual_kind = dealer->kind,
    };
    return config;
}

/* The first from `start` on; NULL if there is none. */
static struct glx_config *find(const struct glx_screen *screen, struct glx_config *start,
                               const struct qb_config *buffers)
{
    for (struct glx_config *config = start; config < screen->configs + screen->config_count; config++) {
        if (qb_config_equal(&config->buffers, buffers)) {
            return config;
        }
    }
    return NULL;
}

static void pair(struct glx_visual *visual, struct glx_config *config)
{
    visual->config = config;
    config->visual = visual;
}

/* How few configs have as much as these buffers. */
static int rarity(const struct qb_config *buffers)
{
    int extras = buffers->stereo + buffers->accum + (buffers->aux_count > 0) + (buffers->samples > 0);

    return 100 * extras + (buffers->encoding != QB_ENCODING_LINEAR) + 8 * (buffers->color != QB_COLOR_RGB8) +
           buffers->depth_bits + buffers->stencil_bits;
}

/* Takes the most demanding visual that the config fits, which leaves the others for plainer configs. */
static void deal_to(const struct dealer *dealer, struct glx_config *config)
{
    const struct glx_screen *screen = dealer->screen;
    struct glx_visual *best = NULL;

    if (!config || config->visual) {
        return;
    }
    /* GTK 3 remembers a translucent visual from earlier runs, perhaps on another driver, and needs it to be plain. */
    if (dealer->kind == GLX_VISUALS_ALPHA &&
        (!config->buffers.double_buffered || config->buffers.stereo != dealer->listed->buffers.stereo)) {
        return;
    }
    for (struct glx_visual *visual = screen->visuals; visual < screen->visuals + screen->visual_count; visual++) {
        if (visual->kind == dealer->kind && !visual->config &&
            (!best || rarity(&visual->minimum) > rarity(&best->minimum)) && glx_visual_fits(visual, &config->buffers)) {
            best = visual;
        }
    }
    if (best) {
        pair(best, config);
    }
}

/* Gives a visual the usual buffers and whatever else it must have. That may add a config. */
static void furnish(struct dealer *dealer, struct glx_visual *visual)
{
    struct qb_config buffers = qb_config_union(&dealer->listed->buffers, &visual->minimum);

    if (visual->minimum.depth_bits == 32) {
        buffers.depth_bits = 32;
        buffers.stencil_bits = 0;
    }
    if (!glx_visual_fits(visual, &buffers)) {
        buffers.double_buffered = false;
    }
    struct glx_config *config = find(dealer->screen, dealer->listed, &buffers);

    pair(visual, config && !config->visual ? config : append(dealer, buffers));
}

static void add_stereo_twins(struct dealer *dealer)
{
    struct glx_config *end = dealer->screen->configs + dealer->screen->config_count;

    for (struct glx_config *config = dealer->added; config < end; config++) {
        struct qb_config twin = config->buffers;

        twin.stereo = true;
        if (!find(dealer->screen, config, &twin)) {
            append(dealer, twin);
        }
    }
}

/* `list` has room for the configs of any table of families. */
static void deal(struct dealer *dealer, const struct glx_config_options *options, struct qb_config *list)
{
    struct glx_screen *screen = dealer->screen;
    struct glx_visual *end = screen->visuals + screen->visual_count;
    size_t count = expand(dealer->kind == GLX_VISUALS_OPAQUE ? opaque_families : special_families, options, list);

    dealer->listed = screen->configs + screen->config_count;
    for (size_t i = 0; i < count; i++) {
        if (!find(screen, dealer->listed, &list[i])) {
            append(dealer, list[i]);
        }
    }
    dealer->added = screen->configs + screen->config_count;
    for (struct glx_visual *visual = screen->visuals; visual < end; visual++) {
        if (visual->kind == dealer->kind && visual->is_default) {
            furnish(dealer, visual);
        }
    }
    count = expand_preferred(*options, list);
    for (size_t i = 0; i < count; i++) {
        deal_to(dealer, find(screen, dealer->listed, &list[i]));
    }
    for (struct glx_config *config = dealer->listed; config < dealer->added; config++) {
        deal_to(dealer, config);
    }
    /* Programs also pick a visual without asking GLX, or remember one from another driver. */
    for (struct glx_visual *visual = screen->visuals; visual < end; visual++) {
        if (visual->kind == dealer->kind && !visual->config) {
            furnish(dealer, visual);
        }
    }
    add_stereo_twins(dealer);
    for (struct glx_config *config = dealer->listed; config < screen->configs + screen->config_count; config++) {
        config->visual = config->visual ? config->visual : glx_screen_visual_to_share(screen, config);
        config->has_visual = config->visual != NULL;
    }
}

static bool create_configs(struct glx_screen *screen, const struct glx_config_options *options)
{
    size_t listed =
        expand(opaque_families, options, NULL) + (GLX_VISUAL_KIND_COUNT - 1) * expand(special_families, options, NULL);
    struct qb_config *list = calloc(listed + expand_preferred(*options, NULL) + 1, sizeof *list);

    /* A visual may add a config and its stereo twin. */
    screen->configs = list ? calloc(listed + 2 * (size_t)screen->visual_count + 1, sizeof *screen->configs) : NULL;
    for (enum glx_visual_kind kind = 0; screen->configs && kind < GLX_VISUAL_KIND_COUNT; kind++) {
        bool is_needed = kind == GLX_VISUALS_OPAQUE; /* even without such a visual, for pbuffers */

        for (int i = 0; i < screen->visual_count; i++) {
            is_needed |= screen->visuals[i].kind == kind;
        }
        if (is_needed) {
            deal(&(struct dealer){.screen = screen, .kind = kind}, options, list);
        }
    }
    free(list);
    return screen->configs != NULL;
}

struct glx_screen *glx_screen_create(int number, const struct glx_visual *visuals, int visual_count,
                                     const struct glx_config_options *options)
{
    struct glx_screen *screen = calloc(1, sizeof *screen);
    bool made = screen && (screen->visuals = calloc((size_t)visual_count + 1, sizeof *visuals));

    if (made) {
        screen->number = number;
        screen->visual_count = visual_count;
    }
    for (int i = 0; made && i < visual_count; i++) {
        screen->visuals[i] = visuals[i];
        made = qb_map_set(&screen->visuals_by_id, visuals[i].id, (uintptr_t)&screen->visuals[i]);
    }
    if (!made || !create_configs(screen, options)) {
        glx_screen_destroy(screen);
        return NULL;
    }
    return screen;
}

void glx_screen_destroy(struct glx_screen *screen)
{
    if (screen) {
        qb_map_finish(&screen->configs_by_info);
        qb_map_finish(&screen->visuals_by_id);
        free(screen->visuals);
        free(screen->configs);
        free(screen);
    }
}

/* Each reason against sharing a visual outweighs all those after it. */
static unsigned cost_of_sharing(const struct glx_visual *visual, const struct qb_config *buffers)
{
    const struct qb_config *own = &visual->config->buffers;
    const bool reasons[] = {
        !glx_visual_fits(visual, buffers),
        visual->is_default,
        visual->use == GLX_VISUAL_CHOSEN,
        visual->use == GLX_VISUAL_SEEN,
        own->double_buffered != buffers->double_buffered,
        own->stereo != buffers->stereo,
        !glx_buffers_cover(own, buffers),
        own->samples != buffers->samples,
        own->accum != buffers->accum,
        own->aux_count != buffers->aux_count,
        own->color != buffers->color,
        own->depth_bits != buffers->depth_bits,
    };
    unsigned cost = 0;

    for (size_t i = 0; i < QB_COUNT(reasons); i++) {
        cost = cost << 1 | reasons[i];
    }
    return cost;
}

struct glx_visual *glx_screen_visual_to_share(const struct glx_screen *screen, const struct glx_config *config)
{
    struct glx_visual *best = NULL;
    unsigned lowest = UINT_MAX;

    for (struct glx_visual *visual = screen->visuals; visual < screen->visuals + screen->visual_count; visual++) {
        unsigned cost = visual->kind == config->visual_kind ? cost_of_sharing(visual, &config->buffers) : UINT_MAX;

        if (cost < lowest) {
            lowest = cost;
            best = visual;
        }
    }
    return best;
}
