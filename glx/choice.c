/* The rules for matching and sorting: GLX 1.4 section 3.3.3 and table 3.4. */
#include "glx/choice.h"

#include "core/base/util.h"
#include "core/buffers/chooser.h"
#include "glx/lock.h"

#include <stdlib.h>
#include <string.h>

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
    {GLX_TEXTURE_FORMAT_EXT, QB_MATCH_IGNORED, 0},
    {GLX_TEXTURE_TARGET_EXT, QB_MATCH_IGNORED, 0},
    {GLX_MIPMAP_TEXTURE_EXT, QB_MATCH_IGNORED, 0},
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

/* Toolkits repeat one list for every window, so the last result is kept. */
static struct {
    const struct glx_screen *screen;
    int requested[QB_COUNT(criteria)];
    int count;
    int *indices;
} last; /* guarded by glx_lock */

static int give_matches(struct glx_screen *screen, const int *indices, int count, struct glx_config **matches)
{
    for (int i = 0; i < count; i++) {
        matches[i] = &screen->configs[indices[i]];
    }
    return count;
}

/* Gives 0 unless this is the last list again. */
static int recall(struct glx_screen *screen, const struct qb_chooser *chooser, struct glx_config **matches)
{
    glx_lock();
    bool same = last.screen == screen && memcmp(last.requested, chooser->requested, sizeof last.requested) == 0;
    int count = same ? give_matches(screen, last.indices, last.count, matches) : 0;
    glx_unlock();
    return count;
}

/* Takes `indices`. */
static void remember(const struct glx_screen *screen, const struct qb_chooser *chooser, int *indices, int count)
{
    glx_lock();
    free(last.indices);
    last.screen = screen;
    memcpy(last.requested, chooser->requested, sizeof last.requested);
    last.indices = indices;
    last.count = count;
    glx_unlock();
}

int glx_choose(struct glx_screen *screen, struct glx_choice *choice, struct glx_config **matches)
{
    struct qb_chooser chooser;

    if (!parse(choice, &chooser)) {
        return 0;
    }
    choice->asks_for_srgb = qb_chooser_get(&chooser, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB) == True;
    drop_attributes_that_do_not_count(choice, &chooser);

    int count = recall(screen, &chooser, matches);
    int *indices = count == 0 ? malloc((size_t)screen->config_count * sizeof *indices) : NULL;

    if (indices) {
        count = qb_max(qb_chooser_run(&chooser, screen->configs, screen->config_count, indices), 0);
        give_matches(screen, indices, count, matches);
        if (count == 0 && choice->explains) {
            explain(screen, &chooser, choice, indices);
        }
        remember(screen, &chooser, indices, count);
    }
    return count;
}
