#include "glx/screen.h"

#include "core/base/util.h"
#include "core/buffers/union.h"

#include <limits.h>
#include <stdlib.h>

/* Deals out the visuals of one kind. */
struct dealer {
    struct glx_screen *screen;
    enum glx_visual_kind kind;
    struct glx_config *listed; /* the configs of `list` */
    struct glx_config_list list, preferred;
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
static struct glx_config *find(struct glx_config *start, const struct qb_config *buffers)
{
    const struct glx_screen *screen = start->owner;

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
    struct glx_config *config = find(dealer->listed, &buffers);

    pair(visual, config && !config->visual ? config : append(dealer, buffers));
}

static void add_stereo_twins(struct dealer *dealer)
{
    struct glx_config *end = dealer->screen->configs + dealer->screen->config_count;

    for (struct glx_config *config = dealer->listed + dealer->list.count; config < end; config++) {
        struct qb_config twin = config->buffers;

        twin.stereo = true;
        if (!find(config, &twin)) {
            append(dealer, twin);
        }
    }
}

static void deal(struct dealer *dealer)
{
    struct glx_screen *screen = dealer->screen;
    struct glx_visual *end = screen->visuals + screen->visual_count;

    dealer->listed = screen->configs + screen->config_count;
    for (int i = 0; i < dealer->list.count; i++) {
        append(dealer, dealer->list.buffers[i]);
    }
    for (struct glx_visual *visual = screen->visuals; visual < end; visual++) {
        if (visual->kind == dealer->kind && visual->is_default) {
            furnish(dealer, visual);
        }
    }
    for (int i = 0; i < dealer->preferred.count; i++) {
        deal_to(dealer, find(dealer->listed, &dealer->preferred.buffers[i]));
    }
    for (int i = 0; i < dealer->list.count; i++) {
        deal_to(dealer, &dealer->listed[i]);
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

static bool has_kind(const struct glx_screen *screen, enum glx_visual_kind kind)
{
    for (int i = 0; i < screen->visual_count; i++) {
        if (screen->visuals[i].kind == kind) {
            return true;
        }
    }
    return false;
}

static bool create_configs(struct glx_screen *screen, const struct glx_config_options *options)
{
    size_t capacity = (size_t)GLX_VISUAL_KIND_COUNT * GLX_CONFIG_LIST_CAPACITY + 2 * (size_t)screen->visual_count;
    struct dealer *dealer = malloc(sizeof *dealer);

    screen->configs = dealer ? calloc(capacity, sizeof *screen->configs) : NULL;
    for (enum glx_visual_kind kind = 0; screen->configs && kind < GLX_VISUAL_KIND_COUNT; kind++) {
        /* Without an opaque visual, those configs still serve pbuffers. */
        if (kind == GLX_VISUALS_OPAQUE || has_kind(screen, kind)) {
            dealer->screen = screen;
            dealer->kind = kind;
            glx_config_list_init(&dealer->list, kind, options);
            glx_config_list_init_preferred(&dealer->preferred, options);
            deal(dealer);
        }
    }
    free(dealer);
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
