#include "glx/visual_map.h"

#include "core/buffers/union.h"
#include "glx/lock.h"

/* Call with glx_lock held. */
static void claim(struct glx_config *config, enum glx_visual_use use)
{
    struct glx_visual *visual = config->visual;

    config->visual_is_fixed = true;
    /* The default visual is shared only where there is no other. */
    if (use >= visual->use || visual->is_default) {
        visual->config = config;
        visual->use = use;
    }
}

/* Call with glx_lock held. */
static struct glx_visual *best_visual(const struct glx_config *config)
{
    bool stays = config->visual_is_fixed || config->visual->config == config;

    return stays ? config->visual : glx_screen_visual_to_share(config->owner, config);
}

static bool differs_only_in_alpha_depth_and_stencil(const struct glx_config *config, const struct glx_config *best)
{
    struct qb_config added = {
        .color = config->buffers.color,
        .depth_bits = config->buffers.depth_bits,
        .stencil_bits = config->buffers.stencil_bits,
    };
    struct qb_config both = qb_config_union(&best->buffers, &added);

    return config->visual_kind == best->visual_kind && qb_config_equal(&both, &config->buffers);
}

struct glx_config *glx_config_with_own_visual(struct glx_config *const *matches, int count)
{
    struct glx_config *found = NULL;

    glx_lock();
    for (int i = 0; i < count && !found; i++) {
        if (matches[i]->has_visual && differs_only_in_alpha_depth_and_stencil(matches[i], matches[0])) {
            const struct glx_visual *visual = best_visual(matches[i]);

            found = visual->config == matches[i] || visual->use != GLX_VISUAL_CHOSEN ? matches[i] : NULL;
        }
    }
    glx_unlock();
    return found ? found : matches[0];
}

/* Call with glx_lock held. */
static void remember_address(struct glx_config *config, const XVisualInfo *info)
{
    struct qb_map *by_info = &config->owner->configs_by_info;

    if (config->given_as && qb_map_get_pointer(by_info, (uintptr_t)config->given_as) == config) {
        qb_map_remove(by_info, (uintptr_t)config->given_as);
    }
    config->given_as = qb_map_set(by_info, (uintptr_t)info, (uintptr_t)config) ? info : NULL;
}

XVisualInfo *glx_visual_info_of_config(Display *x_display, struct glx_config *config, enum glx_visual_use use)
{
    XVisualInfo wanted = {.screen = config->screen};
    int count = 0;

    if (!config->has_visual) {
        return NULL;
    }
    glx_lock();
    config->visual = best_visual(config);
    claim(config, use);
    wanted.visualid = config->visual->id;
    glx_unlock();

    XVisualInfo *info = XGetVisualInfo(x_display, VisualIDMask | VisualScreenMask, &wanted, &count);
    if (info) {
        glx_lock();
        remember_address(config, info);
        glx_unlock();
    }
    return info;
}

/* Programs list the IDs of all configs, so this moves no config, and takes no visual that is in use. */
VisualID glx_visual_id_of_config(struct glx_config *config)
{
    if (!config->has_visual) {
        return None;
    }
    glx_lock();
    config->visual_is_fixed = true;
    if (config->visual->use == GLX_VISUAL_UNUSED && !config->visual->is_default) {
        claim(config, GLX_VISUAL_SEEN);
    }
    VisualID id = config->visual->id;
    glx_unlock();
    return id;
}

struct glx_config *glx_config_of_visual(struct glx_screen *screen, VisualID id, const XVisualInfo *info)
{
    const struct glx_visual *visual = screen && id != None ? qb_map_get_pointer(&screen->visuals_by_id, id) : NULL;

    if (!visual) {
        return NULL;
    }
    glx_lock();
    struct glx_config *config = info ? qb_map_get_pointer(&screen->configs_by_info, (uintptr_t)info) : NULL;
    if (!config || config->visual != visual) {
        config = visual->config;
        claim(config, GLX_VISUAL_SEEN);
    }
    glx_unlock();
    return config;
}

struct qb_config glx_bare_window_buffers(const struct glx_config *config, struct qb_config buffers, VisualID id)
{
    const struct glx_visual *visual = qb_map_get_pointer(&config->owner->visuals_by_id, id);

    if (!visual) {
        return buffers;
    }
    struct qb_config all = qb_config_union(&buffers, &visual->minimum);

    glx_lock();
    /* If the context's config is one of those that share the visual, the window was made for it. */
    if (config->visual != visual) {
        all = qb_config_union(&all, &visual->config->buffers);
    }
    glx_unlock();
    /* A single-buffered program may swap all the same, which must not replace its picture. */
    all.double_buffered = buffers.double_buffered;
    return all;
}
