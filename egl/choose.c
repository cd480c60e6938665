#include "egl/choose.h"

#include "core/base/util.h"

#include <stdlib.h>

enum match { IGNORED, AT_LEAST, EXACT, MASK };

#define BOOLEAN                                                                                                        \
    2,                                                                                                                 \
    {                                                                                                                  \
        EGL_FALSE, EGL_TRUE                                                                                            \
    }

/* Table 3.4. */
static const struct criterion {
    EGLint name;
    enum match match;
    EGLint initial;
    int choice_count; /* 0: any value */
    EGLint choices[3];
} criteria[] = {
    {EGL_BUFFER_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_RED_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_GREEN_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_BLUE_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_LUMINANCE_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_ALPHA_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_ALPHA_MASK_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_DEPTH_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_STENCIL_SIZE, AT_LEAST, 0, 0, {0}},
    {EGL_SAMPLE_BUFFERS, AT_LEAST, 0, 0, {0}},
    {EGL_SAMPLES, AT_LEAST, 0, 0, {0}},
    {EGL_BIND_TO_TEXTURE_RGB, EXACT, EGL_DONT_CARE, BOOLEAN},
    {EGL_BIND_TO_TEXTURE_RGBA, EXACT, EGL_DONT_CARE, BOOLEAN},
    {EGL_NATIVE_RENDERABLE, EXACT, EGL_DONT_CARE, BOOLEAN},
    {EGL_COLOR_BUFFER_TYPE, EXACT, EGL_RGB_BUFFER, 2, {EGL_RGB_BUFFER, EGL_LUMINANCE_BUFFER}},
    {EGL_COLOR_COMPONENT_TYPE_EXT,
     EXACT,
     EGL_COLOR_COMPONENT_TYPE_FIXED_EXT,
     2,
     {EGL_COLOR_COMPONENT_TYPE_FIXED_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT}},
    {EGL_CONFIG_CAVEAT, EXACT, EGL_DONT_CARE, 3, {EGL_NONE, EGL_SLOW_CONFIG, EGL_NON_CONFORMANT_CONFIG}},
    {EGL_TRANSPARENT_TYPE, EXACT, EGL_NONE, 2, {EGL_NONE, EGL_TRANSPARENT_RGB}},
    {EGL_CONFIG_ID, EXACT, EGL_DONT_CARE, 0, {0}},
    {EGL_LEVEL, EXACT, 0, 0, {0}},
    {EGL_MIN_SWAP_INTERVAL, EXACT, EGL_DONT_CARE, 0, {0}},
    {EGL_MAX_SWAP_INTERVAL, EXACT, EGL_DONT_CARE, 0, {0}},
    {EGL_NATIVE_VISUAL_TYPE, EXACT, EGL_DONT_CARE, 0, {0}},
    {EGL_CONFORMANT, MASK, 0, 0, {0}},
    {EGL_RENDERABLE_TYPE, MASK, EGL_OPENGL_ES_BIT, 0, {0}},
    {EGL_SURFACE_TYPE, MASK, EGL_WINDOW_BIT, 0, {0}},
    {EGL_MATCH_NATIVE_PIXMAP, IGNORED, EGL_NONE, 0, {0}},
    {EGL_NATIVE_VISUAL_ID, IGNORED, 0, 0, {0}},
    {EGL_MAX_PBUFFER_WIDTH, IGNORED, 0, 0, {0}},
    {EGL_MAX_PBUFFER_HEIGHT, IGNORED, 0, 0, {0}},
    {EGL_MAX_PBUFFER_PIXELS, IGNORED, 0, 0, {0}},
    /* These count only for transparent configs, and there are none. */
    {EGL_TRANSPARENT_RED_VALUE, IGNORED, 0, 0, {0}},
    {EGL_TRANSPARENT_GREEN_VALUE, IGNORED, 0, 0, {0}},
    {EGL_TRANSPARENT_BLUE_VALUE, IGNORED, 0, 0, {0}},
};

/* A value for each criterion. */
struct requested {
    EGLint values[QB_COUNT(criteria)];
};

static int criterion_index(EGLint name)
{
    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        if (criteria[i].name == name) {
            return (int)i;
        }
    }
    return -1;
}

static EGLint wish(const struct requested *requested, EGLint name)
{
    return requested->values[criterion_index(name)];
}

static bool is_allowed(const struct criterion *criterion, EGLint value)
{
    if (value == EGL_DONT_CARE) {
        return criterion->name != EGL_LEVEL && criterion->name != EGL_MATCH_NATIVE_PIXMAP;
    }
    for (int i = 0; i < criterion->choice_count; i++) {
        if (criterion->choices[i] == value) {
            return true;
        }
    }
    return criterion->choice_count == 0 && (criterion->match != AT_LEAST || value >= 0);
}

static bool parse(struct requested *requested, const EGLint *attributes)
{
    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        requested->values[i] = criteria[i].initial;
    }
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        int index = criterion_index(attributes[0]);

        if (index < 0 || !is_allowed(&criteria[index], attributes[1])) {
            return false;
        }
        requested->values[index] = attributes[1];
    }
    return true;
}

static bool meets(const struct egl_config *config, const struct criterion *criterion, EGLint wanted)
{
    if (wanted == EGL_DONT_CARE || criterion->match == IGNORED) {
        return true;
    }
    EGLint value = egl_config_value(config, criterion->name);
    return criterion->match == AT_LEAST ? value >= wanted
                                        : (criterion->match == MASK ? value & wanted : value) == wanted;
}

static bool matches(const struct egl_config *config, const struct requested *requested)
{
    bool visual_counts = config->visual_type != EGL_NONE && wish(requested, EGL_SURFACE_TYPE) & EGL_WINDOW_BIT;

    if (wish(requested, EGL_CONFIG_ID) != EGL_DONT_CARE) {
        return config->id == wish(requested, EGL_CONFIG_ID);
    }
    if (wish(requested, EGL_MATCH_NATIVE_PIXMAP) != EGL_NONE && !(config->surface_types & EGL_PIXMAP_BIT)) {
        return false;
    }
    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        if ((visual_counts || criteria[i].name != EGL_NATIVE_VISUAL_TYPE) &&
            !meets(config, &criteria[i], requested->values[i])) {
            return false;
        }
    }
    return true;
}

/* Only the components that were asked for count. */
static EGLint wanted_color_bits(const struct egl_config *config, const struct requested *requested)
{
    static const EGLint components[] = {EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE};
    EGLint total = 0;

    for (size_t i = 0; i < QB_COUNT(components); i++) {
        total += wish(requested, components[i]) > 0 ? egl_config_value(config, components[i]) : 0;
    }
    return total;
}

struct ranked {
    EGLint keys[8]; /* smaller first */
    const struct egl_config *config;
};

/* Section 3.4.1.2, less the rules on which no two of our configs differ. The tokens are in the order wanted. */
static struct ranked rank(const struct egl_config *config, const struct requested *requested)
{
    return (struct ranked){
        {egl_config_value(config, EGL_CONFIG_CAVEAT), egl_config_value(config, EGL_COLOR_COMPONENT_TYPE_EXT),
         -wanted_color_bits(config, requested), egl_config_value(config, EGL_BUFFER_SIZE), config->buffers.samples,
         config->buffers.depth_bits, config->buffers.stencil_bits, config->id},
        config};
}

static int compare_ranks(const void *first, const void *second)
{
    const struct ranked *a = first, *b = second;

    for (size_t i = 0; i < QB_COUNT(a->keys); i++) {
        if (a->keys[i] != b->keys[i]) {
            return a->keys[i] < b->keys[i] ? -1 : 1;
        }
    }
    return 0;
}

EGLint egl_choose(const struct egl_config_list *list, const EGLint *attributes, struct egl_choice *choice)
{
    struct ranked found[EGL_CONFIG_CAPACITY];
    struct requested requested;

    if (!parse(&requested, attributes)) {
        return EGL_BAD_ATTRIBUTE;
    }
    choice->count = 0;
    choice->pixmap =
        wish(&requested, EGL_CONFIG_ID) == EGL_DONT_CARE ? wish(&requested, EGL_MATCH_NATIVE_PIXMAP) : EGL_NONE;
    for (int i = 0; i < list->count; i++) {
        if (matches(&list->configs[i], &requested)) {
            found[choice->count++] = rank(&list->configs[i], &requested);
        }
    }
    qsort(found, (size_t)choice->count, sizeof(found[0]), compare_ranks);
    for (int i = 0; i < choice->count; i++) {
        choice->configs[i] = found[i].config;
    }
    return EGL_SUCCESS;
}
