#include "glx/visuals.h"

#include "core/base/util.h"
#include "core/buffers/config.h"
#include "core/settings/settings.h"
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/presenter.h"
#include "glx/display.h"

#include <xcb/glx.h>

/* ---- What the server says of its visuals ---- */

/* A visual in the reply to GetVisualConfigs: these properties, and then pairs of an attribute and its value. */
enum {
    PROPERTY_ID = 0,
    PROPERTY_ALPHA = 6,
    PROPERTY_ACCUM_RED = 7,
    PROPERTY_DOUBLE_BUFFERED = 11,
    PROPERTY_STEREO = 12,
    PROPERTY_DEPTH = 14,
    PROPERTY_STENCIL = 15,
    PROPERTY_AUX = 16,
    FIRST_PAIR = 18,
};

/* The driver's lowest count that is enough, or else its highest. */
static int nearest_sample_count(const struct qb_driver *driver, uint32_t wanted)
{
    int count = 0;

    for (int i = 0; i < QB_MAX_SAMPLE_COUNTS && driver->sample_counts[i] && (uint32_t)count < wanted; i++) {
        count = driver->sample_counts[i];
    }
    return count;
}

static struct qb_config read_minimum(const uint32_t *properties, size_t count, const struct qb_driver *driver)
{
    uint32_t depth = properties[PROPERTY_DEPTH];
    struct qb_config minimum = {
        .color = properties[PROPERTY_ALPHA] ? QB_COLOR_RGBA8 : QB_COLOR_RGB8,
        .double_buffered = properties[PROPERTY_DOUBLE_BUFFERED],
        .stereo = properties[PROPERTY_STEREO],
        .accum = properties[PROPERTY_ACCUM_RED],
        .aux_count = properties[PROPERTY_AUX] < QB_MAX_AUX ? (int)properties[PROPERTY_AUX] : QB_MAX_AUX,
        .depth_bits = depth > 16 ? 24 : 16 * (depth > 0),
        .stencil_bits = properties[PROPERTY_STENCIL] ? 8 : 0,
    };

    if (depth > 24 && !minimum.stencil_bits && driver->has_depth32) {
        minimum.depth_bits = 32;
    }
    for (size_t i = FIRST_PAIR; i + 1 < count; i += 2) {
        if (properties[i] == GLX_SAMPLES && properties[i + 1] > 1) {
            minimum.samples = nearest_sample_count(driver, properties[i + 1]);
        } else if (properties[i] == GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB && properties[i + 1] == True) {
            minimum.encoding = QB_ENCODING_SRGB_ON_DESKTOP;
        }
    }
    return minimum;
}

static void add_minimums(const struct glx_display *display, int number, const struct qb_driver *driver,
                         struct glx_visual *visuals, int count)
{
    qb_x11_lock(&display->connection);
    unsigned cookie = xcb_glx_get_visual_configs(display->connection.xcb, (uint32_t)number).sequence;
    qb_x11_unlock(&display->connection);
    xcb_glx_get_visual_configs_reply_t *reply = qb_x11_reply(display->connection.xcb, cookie);
    bool makes_sense = reply && reply->num_properties >= FIRST_PAIR &&
                       (uint64_t)reply->num_visuals * reply->num_properties <= reply->length;

    for (size_t i = 0; makes_sense && i < reply->num_visuals; i++) {
        const uint32_t *properties = xcb_glx_get_visual_configs_property_list(reply) + i * reply->num_properties;

        for (struct glx_visual *visual = visuals; visual < visuals + count; visual++) {
            if (visual->id == properties[PROPERTY_ID]) {
                visual->has_minimum = true;
                visual->minimum = read_minimum(properties, reply->num_properties, driver);
            }
        }
    }
    free(reply);
}

static enum glx_visual_kind kind_of(const Screen *screen, const Depth *depth, const Visual *visual)
{
    if (visual->class == DirectColor) {
        return GLX_VISUALS_DIRECT;
    }
    if (depth->depth == screen->root_depth && visual->red_mask != screen->root_visual->red_mask) {
        return GLX_VISUALS_SWAPPED;
    }
    return depth->depth == 32 && screen->root_depth != 32 ? GLX_VISUALS_ALPHA : GLX_VISUALS_OPAQUE;
}

static bool is_first_of_its_class(const Depth *depth, const Visual *visual)
{
    const Visual *first = depth->visuals;

    while (first->class != visual->class) {
        first++;
    }
    return first == visual;
}

/* Those that the presenter can draw to. The caller frees them. */
static struct glx_visual *list_visuals(const struct glx_display *display, const Screen *screen, int *count)
{
    size_t capacity = 1;

    for (int i = 0; i < screen->ndepths; i++) {
        capacity += (size_t)screen->depths[i].nvisuals;
    }
    struct glx_visual *visuals = calloc(capacity, sizeof *visuals);

    *count = 0;
    for (const Depth *depth = screen->depths; visuals && depth < screen->depths + screen->ndepths; depth++) {
        for (int i = 0; i < depth->nvisuals; i++) {
            const Visual *visual = &depth->visuals[i];

            if (qb_x11_shows_visual(display->connection.xcb, (xcb_visualid_t)visual->visualid)) {
                visuals[(*count)++] = (struct glx_visual){
                    .id = visual->visualid,
                    .kind = kind_of(screen, depth, visual),
                    .is_default = visual == screen->root_visual || is_first_of_its_class(depth, visual),
                };
            }
        }
    }
    return visuals;
}

static struct glx_screen *create_screen(const struct glx_display *display, int number, const struct qb_driver *driver)
{
    const struct qb_settings *settings = qb_settings_get();
    const struct glx_config_options options = {driver->sample_counts, driver->has_depth32, settings->force_stereo,
                                               settings->aux};
    int count = 0;
    struct glx_visual *visuals = list_visuals(display, ScreenOfDisplay(display->x_display, number), &count);

    if (!visuals) {
        return NULL;
    }
    if (display->opcode) {
        add_minimums(display, number, driver, visuals, count);
    }
    struct glx_screen *screen = glx_screen_create(number, visuals, count, &options);
    free(visuals);
    return screen;
}

struct glx_screen *glx_screen_get(Display *x_display, int number)
{
    const struct glx_display *display = glx_display_get(x_display);
    const struct qb_driver *driver = qb_driver_get();

    if (!display || !driver || number < 0 || number >= display->server->screen_count) {
        return NULL;
    }
    struct glx_screen *_Atomic *slot = &display->server->screens[number];

    if (!*slot) {
        struct glx_screen *created = create_screen(display, number, driver);

        /* Another thread may have been quicker. */
        if (!atomic_compare_exchange_strong(slot, &(struct glx_screen *){NULL}, created)) {
            glx_screen_destroy(created);
        }
    }
    return *slot;
}

/* ---- Which config a visual stands for ---- */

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
