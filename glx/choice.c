#include "glx/choice.h"

#include "core/base/util.h"
#include "core/buffers/chooser.h"
#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"
#include "glx/display.h"
#include "glx/visuals.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- Matching and sorting: GLX 1.4 section 3.3.3 and table 3.4 ---- */

/* clang-format off */
#define CRITERIA(X) \
    X(GLX_DOUBLEBUFFER, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_STEREO, QB_MATCH_EXACT, False) \
    X(GLX_RED_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_GREEN_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_BLUE_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_ALPHA_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_BUFFER_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_AUX_BUFFERS, QB_MATCH_AT_LEAST, 0) \
    X(GLX_DEPTH_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_STENCIL_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_ACCUM_RED_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_ACCUM_GREEN_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_ACCUM_BLUE_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_ACCUM_ALPHA_SIZE, QB_MATCH_AT_LEAST, 0) \
    X(GLX_SAMPLE_BUFFERS, QB_MATCH_AT_LEAST, 0) \
    X(GLX_SAMPLES, QB_MATCH_AT_LEAST, 0) \
    X(GLX_FBCONFIG_ID, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_LEVEL, QB_MATCH_EXACT, 0) \
    X(GLX_RENDER_TYPE, QB_MATCH_MASK, GLX_RGBA_BIT) \
    X(GLX_DRAWABLE_TYPE, QB_MATCH_MASK, GLX_WINDOW_BIT) \
    X(GLX_X_RENDERABLE, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_X_VISUAL_TYPE, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_CONFIG_CAVEAT, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_TRANSPARENT_TYPE, QB_MATCH_EXACT, GLX_NONE) \
    X(GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_SWAP_METHOD_OML, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_BIND_TO_TEXTURE_RGB_EXT, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_BIND_TO_TEXTURE_RGBA_EXT, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_BIND_TO_MIPMAP_TEXTURE_EXT, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_BIND_TO_TEXTURE_TARGETS_EXT, QB_MATCH_MASK, DONT_CARE) \
    X(GLX_Y_INVERTED_EXT, QB_MATCH_EXACT, DONT_CARE) \
    X(GLX_FLOAT_COMPONENTS_NV, QB_MATCH_EXACT, DONT_CARE) \
    /* These count only with a transparent type, which no config has. */ \
    X(GLX_TRANSPARENT_INDEX_VALUE, QB_MATCH_IGNORED, 0) \
    X(GLX_TRANSPARENT_RED_VALUE, QB_MATCH_IGNORED, 0) \
    X(GLX_TRANSPARENT_GREEN_VALUE, QB_MATCH_IGNORED, 0) \
    X(GLX_TRANSPARENT_BLUE_VALUE, QB_MATCH_IGNORED, 0) \
    X(GLX_TRANSPARENT_ALPHA_VALUE, QB_MATCH_IGNORED, 0) \
    X(GLX_MAX_PBUFFER_WIDTH, QB_MATCH_IGNORED, 0) \
    X(GLX_MAX_PBUFFER_HEIGHT, QB_MATCH_IGNORED, 0) \
    X(GLX_MAX_PBUFFER_PIXELS, QB_MATCH_IGNORED, 0) \
    X(GLX_OPTIMAL_PBUFFER_WIDTH_SGIX, QB_MATCH_IGNORED, 0) \
    X(GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX, QB_MATCH_IGNORED, 0) \
    X(GLX_VISUAL_SELECT_GROUP_SGIX, QB_MATCH_IGNORED, 0) \
    X(GLX_VISUAL_ID, QB_MATCH_IGNORED, 0) \
    X(GLX_SCREEN, QB_MATCH_IGNORED, 0) \
    X(GLX_USE_GL, QB_MATCH_IGNORED, 0) \
    X(GLX_RGBA, QB_MATCH_IGNORED, 0) \
    /* These belong to other calls, but some programs pass one list to all. */ \
    X(GLX_TEXTURE_FORMAT_EXT, QB_MATCH_IGNORED, 0) \
    X(GLX_TEXTURE_TARGET_EXT, QB_MATCH_IGNORED, 0) \
    X(GLX_MIPMAP_TEXTURE_EXT, QB_MATCH_IGNORED, 0) \
    X(GLX_PBUFFER_WIDTH, QB_MATCH_IGNORED, 0) \
    X(GLX_PBUFFER_HEIGHT, QB_MATCH_IGNORED, 0) \
    X(GLX_LARGEST_PBUFFER, QB_MATCH_IGNORED, 0) \
    X(GLX_PRESERVED_CONTENTS, QB_MATCH_IGNORED, 0) \
    X(GLX_CONTEXT_MAJOR_VERSION_ARB, QB_MATCH_IGNORED, 0) \
    X(GLX_CONTEXT_MINOR_VERSION_ARB, QB_MATCH_IGNORED, 0) \
    X(GLX_CONTEXT_FLAGS_ARB, QB_MATCH_IGNORED, 0) \
    X(GLX_CONTEXT_PROFILE_MASK_ARB, QB_MATCH_IGNORED, 0)
/* clang-format on */

#define CRITERION(attribute, match, initial) {attribute, match, initial},
static const struct qb_criterion criteria[] = {CRITERIA(CRITERION)};

struct glx_attribute_name glx_name_of_attribute(int attribute)
{
#define NAMED(attribute, ...) {attribute, {#attribute}},
    static const struct {
        int attribute;
        struct glx_attribute_name name;
    } names[] = {CRITERIA(NAMED) NAMED(GLX_CONTEXT_OPENGL_NO_ERROR_ARB, 0) NAMED(GLX_CONTEXT_RELEASE_BEHAVIOR_ARB, 0)
                     NAMED(GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB, 0)};
    struct glx_attribute_name number;

    for (size_t i = 0; i < QB_COUNT(names); i++) {
        if (names[i].attribute == attribute) {
            return names[i].name;
        }
    }
    snprintf(number.text, sizeof number.text, "attribute 0x%x", (unsigned)attribute);
    return number;
}

static const struct qb_sort_key sort_keys[] = {
    {QB_SMALLER_FIRST, {GLX_CONFIG_CAVEAT}},
    {QB_MORE_REQUESTED_BITS_FIRST, {GLX_RED_SIZE, GLX_GREEN_SIZE, GLX_BLUE_SIZE, GLX_ALPHA_SIZE}},
    {QB_SMALLER_FIRST, {GLX_BUFFER_SIZE}},
    {QB_SMALLER_FIRST, {GLX_DOUBLEBUFFER}},
    {QB_SMALLER_FIRST, {GLX_AUX_BUFFERS}},
    {QB_SMALLER_FIRST, {GLX_SAMPLES}},
    /* The reference page's rule: no depth buffer if that will do, and otherwise the deepest. */
    {QB_ZERO_THEN_LARGER_FIRST, {GLX_DEPTH_SIZE}},
    {QB_SMALLER_FIRST, {GLX_STENCIL_SIZE}},
    {QB_MORE_REQUESTED_BITS_FIRST,
     {GLX_ACCUM_RED_SIZE, GLX_ACCUM_GREEN_SIZE, GLX_ACCUM_BLUE_SIZE, GLX_ACCUM_ALPHA_SIZE}},
    {QB_SMALLER_FIRST, {GLX_X_VISUAL_TYPE}},
};

_Static_assert(QB_COUNT(criteria) <= QB_MAX_CRITERIA && QB_COUNT(sort_keys) <= QB_MAX_SORT_KEYS, "too many rules");

static int value_of(const void *config, int attribute)
{
    return glx_config_value(config, attribute);
}

static const struct qb_chooser_rules rules = {
    .criteria = criteria,
    .criterion_count = QB_COUNT(criteria),
    .sort_keys = sort_keys,
    .sort_key_count = QB_COUNT(sort_keys),
    .id_attribute = GLX_FBCONFIG_ID,
    .config_size = sizeof(struct glx_config),
    .value = value_of,
};

/* In glXChooseVisual's lists these have no value after them. */
static bool stands_alone(int attribute)
{
    return attribute == GLX_USE_GL || attribute == GLX_RGBA || attribute == GLX_DOUBLEBUFFER || attribute == GLX_STEREO;
}

static bool parse(struct glx_choice *choice, struct qb_chooser *chooser)
{
    qb_chooser_init(chooser, &rules);
    if (choice->for_visual) {
        qb_chooser_set(chooser, GLX_DOUBLEBUFFER, False);
        qb_chooser_set(chooser, GLX_RENDER_TYPE, GLX_COLOR_INDEX_BIT);
    }
    for (const int *at = choice->attributes; at && *at != None;) {
        int attribute = *at++;

        if (!qb_chooser_criterion(chooser, attribute)) {
            choice->unknown_attribute = attribute;
            return false;
        }
        qb_chooser_set(chooser, attribute, choice->for_visual && stands_alone(attribute) ? True : *at++);
    }
    if (choice->for_visual) {
        if (qb_chooser_get(chooser, GLX_RGBA) && qb_chooser_get(chooser, GLX_RENDER_TYPE) == GLX_COLOR_INDEX_BIT) {
            qb_chooser_set(chooser, GLX_RENDER_TYPE, GLX_RGBA_BIT);
        }
        qb_chooser_set(chooser, GLX_DRAWABLE_TYPE, qb_chooser_get(chooser, GLX_DRAWABLE_TYPE) | GLX_WINDOW_BIT);
    }
    return true;
}

static void drop_attributes_that_do_not_count(const struct glx_choice *choice, struct qb_chooser *chooser)
{
    if (!(qb_chooser_get(chooser, GLX_DRAWABLE_TYPE) & GLX_WINDOW_BIT) ||
        qb_chooser_get(chooser, GLX_X_RENDERABLE) == False) {
        qb_chooser_set(chooser, GLX_X_VISUAL_TYPE, DONT_CARE);
    }
    if (choice->force_stereo) {
        qb_chooser_set(chooser, GLX_STEREO, DONT_CARE);
    }
    /* A program that expects nothing of the back buffer after a swap is content with a copy. */
    if (qb_chooser_get(chooser, GLX_SWAP_METHOD_OML) == GLX_SWAP_UNDEFINED_OML) {
        qb_chooser_set(chooser, GLX_SWAP_METHOD_OML, DONT_CARE);
    }
    /* Mesa takes X's None for GLX_NONE here. */
    if (qb_chooser_get(chooser, GLX_TRANSPARENT_TYPE) == None) {
        qb_chooser_set(chooser, GLX_TRANSPARENT_TYPE, GLX_NONE);
    }
    /* The caveat of deep colour and of 32-bit depth only keeps them from programs that do not ask. */
    if (qb_chooser_get(chooser, GLX_CONFIG_CAVEAT) == GLX_NONE &&
        (qb_chooser_get(chooser, GLX_RED_SIZE) > 8 || qb_chooser_get(chooser, GLX_DEPTH_SIZE) > 24 ||
         qb_chooser_get(chooser, GLX_RENDER_TYPE) == GLX_RGBA_FLOAT_BIT_ARB)) {
        qb_chooser_set(chooser, GLX_CONFIG_CAVEAT, DONT_CARE);
    }
}

/* Applies the criteria one after another, and blames the one that leaves no config. */
static void explain(const struct glx_screen *screen, const struct qb_chooser *chooser, struct glx_choice *choice,
                    int *indices)
{
    struct qb_chooser partial = {.rules = &rules};

    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        partial.requested[i] = DONT_CARE;
    }
    for (size_t i = 0; i < QB_COUNT(criteria) && choice->unmet_attribute == None; i++) {
        partial.requested[i] = chooser->requested[i];
        if (qb_chooser_run(&partial, screen->configs, screen->config_count, indices) == 0) {
            choice->unmet_attribute = criteria[i].attribute;
            choice->unmet_value = chooser->requested[i];
        }
    }
}

/* Toolkits repeat one list for every window, so the last result is kept. Guarded by glx_lock. */
static struct last_choice {
    const struct glx_screen *screen;
    struct qb_chooser chooser;
    int count;
    int *indices;
} last;

/* Copies the last result if this is the last list again. Gives 0 otherwise. */
static int recall(const struct glx_screen *screen, const struct qb_chooser *chooser, int *indices)
{
    glx_lock();
    bool same = last.screen == screen &&
                memcmp(last.chooser.requested, chooser->requested, QB_COUNT(criteria) * sizeof(int)) == 0;
    int count = same ? last.count : 0;
    if (same) {
        memcpy(indices, last.indices, (size_t)count * sizeof *indices);
    }
    glx_unlock();
    return count;
}

int glx_choose(struct glx_screen *screen, struct glx_choice *choice, struct glx_config **matches)
{
    struct qb_chooser chooser;

    if (!parse(choice, &chooser)) {
        return 0;
    }
    choice->asks_for_srgb = qb_chooser_get(&chooser, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB) == True;
    drop_attributes_that_do_not_count(choice, &chooser);

    int *indices = malloc((size_t)screen->config_count * sizeof *indices);
    if (!indices) {
        return 0;
    }
    int count = recall(screen, &chooser, indices);
    count = count ? count : qb_max(qb_chooser_run(&chooser, screen->configs, screen->config_count, indices), 0);
    for (int i = 0; i < count; i++) {
        matches[i] = &screen->configs[indices[i]];
    }
    if (count == 0 && choice->explains) {
        explain(screen, &chooser, choice, indices);
    }
    glx_lock();
    free(last.indices);
    last = (struct last_choice){screen, chooser, count, indices};
    glx_unlock();
    return count;
}

/* ---- Entry points. libGLX has checked the screens and configs ---- */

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

static XVisualInfo *get_visual_from_fbconfig(Display *x_display, GLXFBConfig handle)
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

static XVisualInfo *choose_visual(Display *x_display, int screen, int *attributes)
{
    int count = 0;
    struct glx_config **matches = choose(x_display, screen, attributes, true, &count);
    struct glx_config *best = matches ? glx_config_with_own_visual(matches, count) : NULL;

    free(matches);
    return best ? glx_visual_info_of_config(x_display, best, GLX_VISUAL_CHOSEN) : NULL;
}

static GLXFBConfig *get_fbconfigs(Display *x_display, int screen, int *count)
{
    struct glx_screen *configs = glx_screen_get(x_display, screen);
    struct glx_config **list = allocate_list(configs);

    *count = list ? configs->config_count : 0;
    for (int i = 0; i < *count; i++) {
        list[i] = &configs->configs[i];
    }
    return (GLXFBConfig *)list;
}

static GLXFBConfig *choose_fbconfig(Display *x_display, int screen, const int *attributes, int *count)
{
    /* GLX 1.4 section 3.3.3: without a list, every config. */
    if (!attributes) {
        return get_fbconfigs(x_display, screen, count);
    }
    return (GLXFBConfig *)choose(x_display, screen, attributes, false, count);
}

static int value_of_config(struct glx_config *config, int attribute)
{
    if (attribute == GLX_MAX_PBUFFER_WIDTH || attribute == GLX_MAX_PBUFFER_HEIGHT ||
        attribute == GLX_MAX_PBUFFER_PIXELS) {
        const struct qb_renderer *renderer = qb_renderer_get();
        int64_t side = renderer ? renderer->max_size : 0;
        int64_t limit = attribute == GLX_MAX_PBUFFER_PIXELS ? side * side : side;

        return limit < INT_MAX ? (int)limit : INT_MAX;
    }
    return attribute == GLX_VISUAL_ID ? (int)glx_visual_id_of_config(config) : glx_config_value(config, attribute);
}

static int get_fbconfig_attrib(Display *x_display, GLXFBConfig config, int attribute, int *value)
{
    int found = value_of_config(glx_config_from(config), attribute);

    (void)x_display;
    if (found == GLX_NO_SUCH_ATTRIBUTE) {
        return GLX_BAD_ATTRIBUTE;
    }
    *value = found;
    return Success;
}

static int get_config(Display *x_display, XVisualInfo *visual, int attribute, int *value)
{
    GLXFBConfig config = glx_get_fbconfig_from_visual(x_display, visual);

    if (config) {
        return get_fbconfig_attrib(x_display, config, attribute, value);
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

const struct glx_entry glx_choice_entries[] = {
    GLX_ENTRY(glXChooseFBConfig, choose_fbconfig),
    GLX_ENTRY(glXChooseVisual, choose_visual),
    GLX_ENTRY(glXGetConfig, get_config),
    GLX_ENTRY(glXGetFBConfigAttrib, get_fbconfig_attrib),
    GLX_ENTRY(glXGetFBConfigFromVisualSGIX, glx_get_fbconfig_from_visual),
    GLX_ENTRY(glXGetFBConfigs, get_fbconfigs),
    GLX_ENTRY(glXGetVisualFromFBConfig, get_visual_from_fbconfig),
    {0},
};
