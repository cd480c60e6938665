/* The GLX calls that list, choose and describe visuals and configs. */
#include "glx/visual.h"

#include "core/driver/driver.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"
#include "glx/calls.h"
#include "glx/display.h"

#include <limits.h>
#include <stdlib.h>

/* ES encodes whenever it can, so it gets sRGB buffers only in a program that has asked for them. */
static atomic_bool program_wants_srgb;

struct qb_config glx_config_surface_buffers(const struct glx_config *config)
{
    struct qb_config buffers = config->buffers;

    if (buffers.encoding == QB_ENCODING_SRGB_ON_DESKTOP && program_wants_srgb) {
        buffers.encoding = QB_ENCODING_SRGB;
    }
    return buffers;
}

static bool is_likelier(const struct glx_config *config, const struct glx_config *than, const XVisualInfo *info)
{
    bool same_info = info && config->given_as == info;

    return same_info != (info && than->given_as == info) ? same_info : config->given_when > than->given_when;
}

struct glx_config *glx_config_of_visual(Display *x_display, int screen, VisualID id, const XVisualInfo *info)
{
    struct glx_screen *configs = glx_screen_get(x_display, screen);
    struct glx_config *found = NULL;

    glx_lock();
    for (int i = 0; configs && id != 0 && i < configs->config_count; i++) {
        struct glx_config *config = &configs->configs[i];

        if (config->visual.id == id && (!found || is_likelier(config, found, info))) {
            found = config;
        }
    }
    glx_unlock();
    return found;
}

XVisualInfo *glx_get_visual_from_fbconfig(Display *x_display, GLXFBConfig handle)
{
    static uint64_t given_count; /* guarded by glx_lock */
    struct glx_config *config = glx_config_from(handle);
    XVisualInfo wanted = {.visualid = config->visual.id, .screen = config->screen};
    int count = 0;
    XVisualInfo *info = XGetVisualInfo(x_display, VisualIDMask | VisualScreenMask, &wanted, &count);

    if (info) {
        glx_lock();
        config->given_as = info;
        config->given_when = ++given_count;
        glx_unlock();
    }
    return info;
}

/* The program frees the result with XFree, which is free. */
static struct glx_config **allocate_list(const struct glx_screen *screen)
{
    return screen ? calloc((size_t)screen->config_count, sizeof(GLXFBConfig)) : NULL;
}

static void log_refusal(const struct glx_choice *choice)
{
    const char *call = choice->for_visual ? "glXChooseVisual" : "glXChooseFBConfig";

    if (choice->unknown_attribute != None) {
        qb_log("%s: 0x%x is no attribute of a config", call, (unsigned)choice->unknown_attribute);
    } else {
        qb_log("%s: no config matches", call);
    }
}

static struct glx_config **choose(Display *x_display, int number, const int *attributes, bool for_visual, int *count)
{
    struct glx_screen *screen = glx_screen_get(x_display, number);
    struct glx_config **matches = allocate_list(screen);
    struct glx_choice choice = {
        .attributes = attributes, .for_visual = for_visual, .force_stereo = qb_settings_get()->force_stereo};

    *count = matches ? glx_choose(screen, &choice, matches) : 0;
    if (*count == 0) {
        log_refusal(&choice);
        free(matches);
        return NULL;
    }
    if (choice.asks_for_srgb) {
        program_wants_srgb = true;
    }
    return matches;
}

XVisualInfo *glx_choose_visual(Display *x_display, int screen, int *attributes)
{
    int count = 0;
    struct glx_config **matches = choose(x_display, screen, attributes, true, &count);
    XVisualInfo *info = matches ? glx_get_visual_from_fbconfig(x_display, (GLXFBConfig)matches[0]) : NULL;

    free(matches);
    return info;
}

GLXFBConfig *glx_choose_fbconfig(Display *x_display, int screen, const int *attributes, int *count)
{
    /* GLX 1.4 section 3.3.3: without a list, every config. */
    if (!attributes) {
        return glx_get_fbconfigs(x_display, screen, count);
    }
    return (GLXFBConfig *)choose(x_display, screen, attributes, false, count);
}

GLXFBConfig *glx_get_fbconfigs(Display *x_display, int screen, int *count)
{
    struct glx_screen *configs = glx_screen_get(x_display, screen);
    struct glx_config **list = allocate_list(configs);

    *count = list ? configs->config_count : 0;
    for (int i = 0; i < *count; i++) {
        list[i] = &configs->configs[i];
    }
    return (GLXFBConfig *)list;
}

int glx_get_fbconfig_attrib(Display *x_display, GLXFBConfig config, int attribute, int *value)
{
    (void)x_display;
    if (attribute == GLX_MAX_PBUFFER_WIDTH || attribute == GLX_MAX_PBUFFER_HEIGHT ||
        attribute == GLX_MAX_PBUFFER_PIXELS) {
        const struct qb_renderer *renderer = qb_renderer_get();
        int64_t side = renderer ? renderer->max_size : 0;
        int64_t limit = attribute == GLX_MAX_PBUFFER_PIXELS ? side * side : side;

        *value = limit < INT_MAX ? (int)limit : INT_MAX;
        return Success;
    }
    return glx_config_attribute(glx_config_from(config), attribute, value) ? Success : GLX_BAD_ATTRIBUTE;
}

int glx_get_config(Display *x_display, XVisualInfo *visual, int attribute, int *value)
{
    struct glx_config *config = glx_config_of_visual(x_display, visual->screen, visual->visualid, visual);

    if (config) {
        return glx_get_fbconfig_attrib(x_display, (GLXFBConfig)config, attribute, value);
    }
    if (attribute != GLX_USE_GL) {
        return GLX_BAD_VISUAL;
    }
    *value = False;
    return Success;
}

GLXFBConfig glx_get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual)
{
    return (GLXFBConfig)glx_config_of_visual(x_display, visual->screen, visual->visualid, visual);
}
