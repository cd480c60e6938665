#include "glx/config_query.h"

#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"
#include "glx/attribute_names.h"
#include "glx/choice.h"
#include "glx/screen_query.h"
#include "glx/visual_map.h"

#include <limits.h>
#include <stdatomic.h>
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

XVisualInfo *glx_get_visual_from_fbconfig(Display *x_display, GLXFBConfig handle)
{
    return glx_visual_info_of_config(x_display, glx_config_from(handle), GLX_VISUAL_SEEN);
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
    } else if (choice->for_visual && choice->unmet_attribute == GLX_RENDER_TYPE &&
               choice->unmet_value == GLX_COLOR_INDEX_BIT) {
        qb_log("%s: a list without GLX_RGBA asks for colour index, which no visual has", call);
    } else if (choice->unmet_attribute != None) {
        qb_log("%s: no config matches %s %d together with the rest of the list", call,
               glx_name_of_attribute(choice->unmet_attribute).text, choice->unmet_value);
    }
}

static struct glx_config **choose(Display *x_display, int number, const int *attributes, bool for_visual, int *count)
{
    struct glx_screen *screen = glx_screen_get(x_display, number);
    struct glx_config **matches = allocate_list(screen);
    struct glx_choice choice = {
        .attributes = attributes,
        .for_visual = for_visual,
        .force_stereo = qb_settings_get()->force_stereo,
        .explains = qb_settings_get()->log,
    };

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
    struct glx_config *best = matches ? glx_config_with_own_visual(matches, count) : NULL;

    free(matches);
    return best ? glx_visual_info_of_config(x_display, best, GLX_VISUAL_CHOSEN) : NULL;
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
    if (attribute == GLX_VISUAL_ID) {
        *value = (int)glx_visual_id_of_config(glx_config_from(config));
        return Success;
    }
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
    GLXFBConfig config = glx_get_fbconfig_from_visual(x_display, visual);

    if (config) {
        return glx_get_fbconfig_attrib(x_display, config, attribute, value);
    }
    if (attribute != GLX_USE_GL) {
        return GLX_BAD_VISUAL;
    }
    *value = False;
    return Success;
}

GLXFBConfig glx_get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual)
{
    return (GLXFBConfig)glx_config_of_visual(glx_screen_get(x_display, visual->screen), visual->visualid, visual);
}
