/* Matching and sorting, by GLX 1.4 section 3.3.3 and table 3.4. */
#include "glx/config.h"

#include "core/base/util.h"

#include <stdlib.h>

enum match { EXACT, AT_LEAST, MASK, IGNORED };

static const struct criterion {
    int attribute;
    enum match match;
    int initial;
} criteria[] = {
    {GLX_DOUBLEBUFFER, EXACT, DONT_CARE},
    {GLX_STEREO, EXACT, False},
    {GLX_RED_SIZE, AT_LEAST, 0},
    {GLX_GREEN_SIZE, AT_LEAST, 0},
    {GLX_BLUE_SIZE, AT_LEAST, 0},
    {GLX_ALPHA_SIZE, AT_LEAST, 0},
    {GLX_BUFFER_SIZE, AT_LEAST, 0},
    {GLX_AUX_BUFFERS, AT_LEAST, 0},
    {GLX_DEPTH_SIZE, AT_LEAST, 0},
    {GLX_STENCIL_SIZE, AT_LEAST, 0},
    {GLX_ACCUM_RED_SIZE, AT_LEAST, 0},
    {GLX_ACCUM_GREEN_SIZE, AT_LEAST, 0},
    {GLX_ACCUM_BLUE_SIZE, AT_LEAST, 0},
    {GLX_ACCUM_ALPHA_SIZE, AT_LEAST, 0},
    {GLX_SAMPLE_BUFFERS, AT_LEAST, 0},
    {GLX_SAMPLES, AT_LEAST, 0},
    {GLX_FBCONFIG_ID, EXACT, DONT_CARE},
    {GLX_LEVEL, EXACT, 0},
    {GLX_RENDER_TYPE, MASK, GLX_RGBA_BIT},
    {GLX_DRAWABLE_TYPE, MASK, GLX_WINDOW_BIT},
    {GLX_X_RENDERABLE, EXACT, DONT_CARE},
    {GLX_X_VISUAL_TYPE, EXACT, DONT_CARE},
    {GLX_CONFIG_CAVEAT, EXACT, DONT_CARE},
    {GLX_TRANSPARENT_TYPE, EXACT, GLX_NONE},
    {GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, EXACT, DONT_CARE},
    {GLX_SWAP_METHOD_OML, EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_RGB_EXT, EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_RGBA_EXT, EXACT, DONT_CARE},
    {GLX_BIND_TO_MIPMAP_TEXTURE_EXT, EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_TARGETS_EXT, MASK, DONT_CARE},
    {GLX_Y_INVERTED_EXT, EXACT, DONT_CARE},
    {GLX_FLOAT_COMPONENTS_NV, EXACT, DONT_CARE},
    /* These count only with a transparent type, which no config has. */
    {GLX_TRANSPARENT_INDEX_VALUE, IGNORED, 0},
    {GLX_TRANSPARENT_RED_VALUE, IGNORED, 0},
    {GLX_TRANSPARENT_GREEN_VALUE, IGNORED, 0},
    {GLX_TRANSPARENT_BLUE_VALUE, IGNORED, 0},
    {GLX_TRANSPARENT_ALPHA_VALUE, IGNORED, 0},
    {GLX_MAX_PBUFFER_WIDTH, IGNORED, 0},
    {GLX_MAX_PBUFFER_HEIGHT, IGNORED, 0},
    {GLX_MAX_PBUFFER_PIXELS, IGNORED, 0},
    {GLX_OPTIMAL_PBUFFER_WIDTH_SGIX, IGNORED, 0},
    {GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX, IGNORED, 0},
    {GLX_VISUAL_SELECT_GROUP_SGIX, IGNORED, 0},
    {GLX_VISUAL_ID, IGNORED, 0},
    {GLX_SCREEN, IGNORED, 0},
    {GLX_USE_GL, IGNORED, 0},
    {GLX_RGBA, IGNORED, 0},
    /* These belong to other calls, but some programs pass one list to all. */
    {GLX_PBUFFER_WIDTH, IGNORED, 0},
    {GLX_PBUFFER_HEIGHT, IGNORED, 0},
    {GLX_LARGEST_PBUFFER, IGNORED, 0},
    {GLX_PRESERVED_CONTENTS, IGNORED, 0},
    {GLX_CONTEXT_MAJOR_VERSION_ARB, IGNORED, 0},
    {GLX_CONTEXT_MINOR_VERSION_ARB, IGNORED, 0},
    {GLX_CONTEXT_FLAGS_ARB, IGNORED, 0},
    {GLX_CONTEXT_PROFILE_MASK_ARB, IGNORED, 0},
};

/* A value for each criterion. */
struct requested {
    int values[QB_COUNT(criteria)];
};

/* QB_COUNT(criteria) for an unknown attribute. */
static size_t criterion_index(int attribute)
{
    size_t index = 0;

    while (index < QB_COUNT(criteria) && criteria[index].attribute != attribute) {
        index++;
    }
    return index;
}

static int wish(const struct requested *requested, int attribute)
{
    return requested->values[criterion_index(attribute)];
}

static void set_wish(struct requested *requested, int attribute, int value)
{
    requested->values[criterion_index(attribute)] = value;
}

/* In glXChooseVisual's lists these have no value after them. */
static bool stands_alone(int attribute)
{
    return attribute == GLX_USE_GL || attribute == GLX_RGBA || attribute == GLX_DOUBLEBUFFER || attribute == GLX_STEREO;
}

static bool parse(struct glx_choice *choice, struct requested *requested)
{
    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        requested->values[i] = criteria[i].initial;
    }
    if (choice->for_visual) {
        set_wish(requested, GLX_DOUBLEBUFFER, False);
        set_wish(requested, GLX_RENDER_TYPE, GLX_COLOR_INDEX_BIT);
    }
    for (const int *at = choice->attributes; at && *at != None;) {
        int attribute = *at++;

        if (criterion_index(attribute) == QB_COUNT(criteria)) {
            choice->unknown_attribute = attribute;
            return false;
        }
        set_wish(requested, attribute, choice->for_visual && stands_alone(attribute) ? True : *at++);
    }
    if (choice->for_visual) {
        if (wish(requested, GLX_RGBA) && wish(requested, GLX_RENDER_TYPE) == GLX_COLOR_INDEX_BIT) {
            set_wish(requested, GLX_RENDER_TYPE, GLX_RGBA_BIT);
        }
        set_wish(requested, GLX_DRAWABLE_TYPE, wish(requested, GLX_DRAWABLE_TYPE) | GLX_WINDOW_BIT);
    }
    return true;
}

static void drop_wishes_that_do_not_count(const struct glx_choice *choice, struct requested *requested)
{
    int id = wish(requested, GLX_FBCONFIG_ID);

    if (id != DONT_CARE) {
        for (size_t i = 0; i < QB_COUNT(criteria); i++) {
            requested->values[i] = criteria[i].attribute == GLX_FBCONFIG_ID ? id : DONT_CARE;
        }
    }
    if (!(wish(requested, GLX_DRAWABLE_TYPE) & GLX_WINDOW_BIT) || wish(requested, GLX_X_RENDERABLE) == False) {
        set_wish(requested, GLX_X_VISUAL_TYPE, DONT_CARE);
    }
    if (choice->force_stereo) {
        set_wish(requested, GLX_STEREO, DONT_CARE);
    }
}

static bool satisfies(const struct glx_config *config, const struct criterion *criterion, int wanted)
{
    if (wanted == DONT_CARE || criterion->match == IGNORED || (criterion->match == AT_LEAST && wanted <= 0)) {
        return true;
    }
    int value = glx_config_value(config, criterion->attribute);

    if (criterion->match == MASK) {
        return (value & wanted) == wanted;
    }
    return criterion->match == EXACT ? value == wanted : value >= wanted;
}

static bool matches_all(const struct glx_config *config, const struct requested *requested)
{
    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        if (!satisfies(config, &criteria[i], requested->values[i])) {
            return false;
        }
    }
    return true;
}

/* The bits of those of the four channels from `red` on that were asked for. */
static int wanted_bits(const struct glx_config *config, const struct requested *requested, int red)
{
    int bits = 0;

    for (int channel = red; channel < red + 4; channel++) {
        bits += wish(requested, channel) > 0 ? glx_config_value(config, channel) : 0;
    }
    return bits;
}

enum { SORT_KEYS = 12 };

struct candidate {
    int keys[SORT_KEYS]; /* the smaller comes first */
    struct glx_config *config;
};

static struct candidate rank(struct glx_config *config, const struct requested *requested)
{
    const struct qb_config *buffers = &config->buffers;

    return (struct candidate){
        {
            glx_config_value(config, GLX_CONFIG_CAVEAT),
            -wanted_bits(config, requested, GLX_RED_SIZE),
            glx_config_value(config, GLX_BUFFER_SIZE),
            buffers->double_buffered,
            buffers->aux_count,
            buffers->samples,
            /* The reference page's rule: no depth buffer if that will do, and otherwise the deepest. */
            buffers->depth_bits > 0,
            -buffers->depth_bits,
            buffers->stencil_bits,
            -wanted_bits(config, requested, GLX_ACCUM_RED_SIZE),
            glx_config_value(config, GLX_X_VISUAL_TYPE),
            config->id,
        },
        config,
    };
}

static int compare(const void *first, const void *second)
{
    const struct candidate *a = first;
    const struct candidate *b = second;

    for (int i = 0; i < SORT_KEYS; i++) {
        if (a->keys[i] != b->keys[i]) {
            return a->keys[i] < b->keys[i] ? -1 : 1;
        }
    }
    return 0;
}

int glx_choose(struct glx_screen *screen, struct glx_choice *choice, struct glx_config **matches)
{
    struct requested requested;

    if (!parse(choice, &requested)) {
        return 0;
    }
    choice->asks_for_srgb = wish(&requested, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB) == True;
    drop_wishes_that_do_not_count(choice, &requested);

    struct candidate *candidates = malloc((size_t)screen->config_count * sizeof *candidates);
    int count = 0;

    if (!candidates) {
        return 0;
    }
    for (int i = 0; i < screen->config_count; i++) {
        if (matches_all(&screen->configs[i], &requested)) {
            candidates[count++] = rank(&screen->configs[i], &requested);
        }
    }
    qsort(candidates, (size_t)count, sizeof *candidates, compare);
    for (int i = 0; i < count; i++) {
        matches[i] = candidates[i].config;
    }
    free(candidates);
    return count;
}
