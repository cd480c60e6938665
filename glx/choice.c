/* The rules for matching and sorting: GLX 1.4 section 3.3.3 and table 3.4. */
#include "glx/choice.h"

#include "core/base/util.h"
#include "core/buffers/chooser.h"

#include <stdlib.h>

static const struct qb_criterion criteria[] = {
    {GLX_DOUBLEBUFFER, QB_MATCH_EXACT, DONT_CARE},
    {GLX_STEREO, QB_MATCH_EXACT, False},
    {GLX_RED_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_GREEN_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_BLUE_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_ALPHA_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_BUFFER_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_AUX_BUFFERS, QB_MATCH_AT_LEAST, 0},
    {GLX_DEPTH_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_STENCIL_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_ACCUM_RED_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_ACCUM_GREEN_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_ACCUM_BLUE_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_ACCUM_ALPHA_SIZE, QB_MATCH_AT_LEAST, 0},
    {GLX_SAMPLE_BUFFERS, QB_MATCH_AT_LEAST, 0},
    {GLX_SAMPLES, QB_MATCH_AT_LEAST, 0},
    {GLX_FBCONFIG_ID, QB_MATCH_EXACT, DONT_CARE},
    {GLX_LEVEL, QB_MATCH_EXACT, 0},
    {GLX_RENDER_TYPE, QB_MATCH_MASK, GLX_RGBA_BIT},
    {GLX_DRAWABLE_TYPE, QB_MATCH_MASK, GLX_WINDOW_BIT},
    {GLX_X_RENDERABLE, QB_MATCH_EXACT, DONT_CARE},
    {GLX_X_VISUAL_TYPE, QB_MATCH_EXACT, DONT_CARE},
    {GLX_CONFIG_CAVEAT, QB_MATCH_EXACT, DONT_CARE},
    {GLX_TRANSPARENT_TYPE, QB_MATCH_EXACT, GLX_NONE},
    {GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, QB_MATCH_EXACT, DONT_CARE},
    {GLX_SWAP_METHOD_OML, QB_MATCH_EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_RGB_EXT, QB_MATCH_EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_RGBA_EXT, QB_MATCH_EXACT, DONT_CARE},
    {GLX_BIND_TO_MIPMAP_TEXTURE_EXT, QB_MATCH_EXACT, DONT_CARE},
    {GLX_BIND_TO_TEXTURE_TARGETS_EXT, QB_MATCH_MASK, DONT_CARE},
    {GLX_Y_INVERTED_EXT, QB_MATCH_EXACT, DONT_CARE},
    {GLX_FLOAT_COMPONENTS_NV, QB_MATCH_EXACT, DONT_CARE},
    /* These count only with a transparent type, which no config has. */
    {GLX_TRANSPARENT_INDEX_VALUE, QB_MATCH_IGNORED, 0},
    {GLX_TRANSPARENT_RED_VALUE, QB_MATCH_IGNORED, 0},
    {GLX_TRANSPARENT_GREEN_VALUE, QB_MATCH_IGNORED, 0},
    {GLX_TRANSPARENT_BLUE_VALUE, QB_MATCH_IGNORED, 0},
    {GLX_TRANSPARENT_ALPHA_VALUE, QB_MATCH_IGNORED, 0},
    {GLX_MAX_PBUFFER_WIDTH, QB_MATCH_IGNORED, 0},
    {GLX_MAX_PBUFFER_HEIGHT, QB_MATCH_IGNORED, 0},
    {GLX_MAX_PBUFFER_PIXELS, QB_MATCH_IGNORED, 0},
    {GLX_OPTIMAL_PBUFFER_WIDTH_SGIX, QB_MATCH_IGNORED, 0},
    {GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX, QB_MATCH_IGNORED, 0},
    {GLX_VISUAL_SELECT_GROUP_SGIX, QB_MATCH_IGNORED, 0},
    {GLX_VISUAL_ID, QB_MATCH_IGNORED, 0},
    {GLX_SCREEN, QB_MATCH_IGNORED, 0},
    {GLX_USE_GL, QB_MATCH_IGNORED, 0},
    {GLX_RGBA, QB_MATCH_IGNORED, 0},
    /* These belong to other calls, but some programs pass one list to all. */
    {GLX_PBUFFER_WIDTH, QB_MATCH_IGNORED, 0},
    {GLX_PBUFFER_HEIGHT, QB_MATCH_IGNORED, 0},
    {GLX_LARGEST_PBUFFER, QB_MATCH_IGNORED, 0},
    {GLX_PRESERVED_CONTENTS, QB_MATCH_IGNORED, 0},
    {GLX_CONTEXT_MAJOR_VERSION_ARB, QB_MATCH_IGNORED, 0},
    {GLX_CONTEXT_MINOR_VERSION_ARB, QB_MATCH_IGNORED, 0},
    {GLX_CONTEXT_FLAGS_ARB, QB_MATCH_IGNORED, 0},
    {GLX_CONTEXT_PROFILE_MASK_ARB, QB_MATCH_IGNORED, 0},
};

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
    int count = indices ? qb_max(qb_chooser_run(&chooser, screen->configs, screen->config_count, indices), 0) : 0;

    for (int i = 0; i < count; i++) {
        matches[i] = &screen->configs[indices[i]];
    }
    free(indices);
    return count;
}
