/* glXChooseFBConfig and glXChooseVisual: GLX 1.4 sections 3.3.3 and 3.4.1. */
#include "tests/glx/scene.h"

#include <stdio.h>
#include <string.h>

/* Frees the visual, and gives those words that apply of "r8 a8 double stereo aux2 d24 s8 multisample accum argb". */
static const char *describe(Display *display, XVisualInfo *visual)
{
    static const struct {
        const char *word;
        int attribute;
        bool with_value;
    } words[] = {
        {"r", GLX_RED_SIZE, true},
        {" a", GLX_ALPHA_SIZE, true},
        {" double", GLX_DOUBLEBUFFER, false},
        {" stereo", GLX_STEREO, false},
        {" aux", GLX_AUX_BUFFERS, true},
        {" d", GLX_DEPTH_SIZE, true},
        {" s", GLX_STENCIL_SIZE, true},
        {" multisample", GLX_SAMPLE_BUFFERS, false},
        {" accum", GLX_ACCUM_RED_SIZE, false},
    };
    static char text[128];

    if (!visual) {
        return "none";
    }
    FILE *out = fmemopen(text, sizeof text, "w");
    for (size_t i = 0; i < QB_COUNT(words); i++) {
        int value = 0;

        glXGetConfig(display, visual, words[i].attribute, &value);
        if (value) {
            fprintf(out, "%s%.0d", words[i].word, words[i].with_value ? value : 0);
        }
    }
    fprintf(out, "%s%s", visual->depth == 32 ? " argb" : "", visual->class == DirectColor ? " direct" : "");
    fclose(out);
    XFree(visual);
    return text;
}

struct choice {
    int attributes[24];
    const char *best;
};

#define RGB(size) GLX_RED_SIZE, size, GLX_GREEN_SIZE, size, GLX_BLUE_SIZE, size

/* The visuals without depth have gone to earlier rows by then, and depth is added rather than share one. */
static const char *with_few_visuals(const char *best)
{
    static const char *const grown[][2] = {{"r8 aux3", "r8 aux3 d24 s8"},
                                           {"r8 double multisample", "r8 double d24 multisample"}};

    for (size_t i = 0; i < QB_COUNT(grown); i++) {
        best = strcmp(best, grown[i][0]) == 0 ? grown[i][1] : best;
    }
    return best;
}

START_TEST(choosing_a_visual_gives_what_was_asked_for_and_nothing_special_besides)
{
    static struct choice choices[] = {
        {{GLX_RGBA}, "r8"},
        {{GLX_RGBA, GLX_DOUBLEBUFFER, RGB(1), GLX_DEPTH_SIZE, 1}, "r8 double d24"},
        {{GLX_RGBA, GLX_DOUBLEBUFFER, True, GLX_DEPTH_SIZE, 16}, "r8 double d24"},
        {{GLX_USE_GL, GLX_RGBA, GLX_STEREO, GLX_DOUBLEBUFFER}, "r8 double stereo"},
        {{GLX_RGBA, RGB(8), GLX_ALPHA_SIZE, 1, GLX_STENCIL_SIZE, 1}, "r8 a8 s8"},
        {{GLX_RGBA, GLX_BUFFER_SIZE, 32}, "r8 a8"},
        {{GLX_RGBA, GLX_AUX_BUFFERS, 3}, "r8 aux3"},
        {{GLX_RGBA, GLX_ACCUM_RED_SIZE, 1, GLX_DEPTH_SIZE, 1}, "r8 d24 s8 accum"},
        {{GLX_RGBA, GLX_DOUBLEBUFFER, GLX_SAMPLE_BUFFERS, 1, GLX_SAMPLES, 2}, "r8 double multisample"},
        {{GLX_RGBA, GLX_STEREO, GLX_AUX_BUFFERS, 1, GLX_SAMPLES, 2, GLX_ACCUM_BLUE_SIZE, 16},
         "r8 a8 stereo aux4 d24 s8 multisample accum"},
        {{GLX_RGBA, GLX_DOUBLEBUFFER, RGB(10), GLX_DEPTH_SIZE, 1}, "r10 a2 double d24 s8"},
        {{GLX_RGBA, GLX_DOUBLEBUFFER, GLX_X_VISUAL_TYPE, GLX_DIRECT_COLOR}, "r8 a8 double direct"},
        {{GLX_DOUBLEBUFFER}, "none"}, /* colour index */
        {{GLX_RGBA, GLX_LEVEL, 1}, "none"},
        {{GLX_RGBA, GLX_AUX_BUFFERS, 5}, "none"},
        {{GLX_RGBA, GLX_DEPTH_SIZE, 33}, "none"},
        {{GLX_RGBA, 0x7777, 1}, "none"},
    };
    Display *display = connect_to(NULL);

    for (size_t i = 0; i < QB_COUNT(choices); i++) {
        const char *best = describe(display, glXChooseVisual(display, DefaultScreen(display), choices[i].attributes));
        const char *expected = has_few_visuals(display) ? with_few_visuals(choices[i].best) : choices[i].best;

        ck_assert_msg(strcmp(best, expected) == 0, "row %zu: \"%s\", not \"%s\"", i, best, expected);
    }
    XCloseDisplay(display);
}
END_TEST

START_TEST(choosing_a_config_gives_what_was_asked_for_and_nothing_special_besides)
{
    static const struct choice choices[] = {
        {{None}, "r8"},
        {{GLX_DOUBLEBUFFER, True, RGB(1), GLX_ALPHA_SIZE, 1, GLX_DEPTH_SIZE, 24, GLX_STENCIL_SIZE, 8},
         "r8 a8 double d24 s8"},
        {{GLX_STEREO, ANY, GLX_DRAWABLE_TYPE, ANY, GLX_RENDER_TYPE, ANY, GLX_DEPTH_SIZE, ANY, RGB(1)}, "r8"},
        {{GLX_STEREO, True, GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT | GLX_PIXMAP_BIT, GLX_AUX_BUFFERS, 1}, "r8 stereo aux1"},
        {{GLX_RENDER_TYPE, GLX_RGBA_FLOAT_BIT_ARB, GLX_DOUBLEBUFFER, True}, "r16 a16 double"},
        {{GLX_SWAP_METHOD_OML, GLX_SWAP_COPY_OML}, "r8 double"},
        {{GLX_BIND_TO_TEXTURE_RGBA_EXT, True, GLX_BIND_TO_TEXTURE_TARGETS_EXT, GLX_TEXTURE_2D_BIT_EXT}, "r8 a8"},
        {{GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, GLX_X_VISUAL_TYPE, GLX_STATIC_GRAY}, "r8"},
        {{GLX_MAX_PBUFFER_WIDTH, 1 << 30, GLX_VISUAL_ID, 1, GLX_TRANSPARENT_RED_VALUE, 9}, "r8"},
        {{GLX_FBCONFIG_ID, 2, GLX_STEREO, False, GLX_RED_SIZE, 99}, "r8 a8 double stereo d24 s8"},
        {{GLX_PBUFFER_WIDTH, 64, GLX_CONTEXT_MAJOR_VERSION_ARB, 3}, "r8"},
        {{GLX_FBCONFIG_ID, 99999}, "none"},
        {{GLX_DRAWABLE_TYPE, GLX_PIXMAP_BIT, GLX_SAMPLES, 2}, "r8 multisample"},
        {{GLX_DRAWABLE_TYPE, GLX_PIXMAP_BIT, RGB(10)}, "none"},
        {{GLX_CONFIG_CAVEAT, GLX_NONE, RGB(10)}, "r10 a2"},
        {{GLX_DOUBLEBUFFER, True, GLX_SWAP_METHOD_OML, GLX_SWAP_UNDEFINED_OML}, "r8 double"},
        {{GLX_BIND_TO_MIPMAP_TEXTURE_EXT, True, GLX_TRANSPARENT_TYPE, None}, "r8"},
        {{GLX_RENDER_TYPE, GLX_COLOR_INDEX_BIT}, "none"},
        {{GLX_TRANSPARENT_TYPE, GLX_TRANSPARENT_RGB}, "none"},
        {{GLX_SWAP_METHOD_OML, GLX_SWAP_EXCHANGE_OML}, "none"},
        {{0x7777, 1}, "none"},
    };
    Display *display = connect_to(NULL);

    for (size_t i = 0; i < QB_COUNT(choices); i++) {
        int count = -1;
        GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display), choices[i].attributes, &count);
        const char *best = describe(display, configs ? glXGetVisualFromFBConfig(display, configs[0]) : NULL);

        ck_assert_msg(strcmp(best, choices[i].best) == 0, "row %zu: \"%s\", not \"%s\"", i, best, choices[i].best);
        ck_assert((count > 0) == (configs != NULL));
        XFree(configs);
    }
    XCloseDisplay(display);
}
END_TEST

/* What random requests are made of. Booleans match exactly, and the rest are minimums. */
static const struct {
    int attribute, largest;
} dimensions[] = {
    {GLX_DOUBLEBUFFER, 1}, {GLX_STEREO, 1},       {GLX_RED_SIZE, 10}, {GLX_ALPHA_SIZE, 8},      {GLX_AUX_BUFFERS, 4},
    {GLX_DEPTH_SIZE, 24},  {GLX_STENCIL_SIZE, 8}, {GLX_SAMPLES, 4},   {GLX_ACCUM_RED_SIZE, 16}, {GLX_BUFFER_SIZE, 32},
};
enum { DIMENSIONS = QB_COUNT(dimensions) };

static bool meets(Display *display, GLXFBConfig config, int request[][2])
{
    for (int i = 0; i < DIMENSIONS; i++) {
        int value = config_value(display, config, request[i][0]);

        if (request[i][1] != ANY && (dimensions[i].largest == 1 ? value != request[i][1] : value < request[i][1])) {
            return false;
        }
    }
    return config_value(display, config, GLX_RENDER_TYPE) & GLX_RGBA_BIT;
}

/* The attribute's value if the request has a positive one for it. */
static int if_asked(Display *display, GLXFBConfig config, int request[][2], int attribute)
{
    for (int i = 0; i < DIMENSIONS; i++) {
        if (request[i][0] == attribute && request[i][1] > 0) {
            return config_value(display, config, attribute);
        }
    }
    return 0;
}

/* Table 3.4's priorities as the digits of one number: a better config has a smaller one. */
static uint64_t badness(Display *display, GLXFBConfig config, int request[][2])
{
    int depth = config_value(display, config, GLX_DEPTH_SIZE);
    const int digits[] = {
        config_value(display, config, GLX_CONFIG_CAVEAT) != GLX_NONE,
        63 - if_asked(display, config, request, GLX_RED_SIZE) - if_asked(display, config, request, GLX_ALPHA_SIZE),
        config_value(display, config, GLX_BUFFER_SIZE),
        config_value(display, config, GLX_DOUBLEBUFFER),
        config_value(display, config, GLX_AUX_BUFFERS),
        config_value(display, config, GLX_SAMPLES),
        depth ? 63 - depth : 0,
        config_value(display, config, GLX_STENCIL_SIZE),
        63 - if_asked(display, config, request, GLX_ACCUM_RED_SIZE),
        config_value(display, config, GLX_X_VISUAL_TYPE) != GLX_TRUE_COLOR,
    };
    uint64_t number = 0;

    for (size_t i = 0; i < QB_COUNT(digits); i++) {
        number = number * 64 + (uint64_t)digits[i];
    }
    return number;
}

START_TEST(any_sensible_request_is_met_by_all_that_match_in_the_order_of_the_spec)
{
    Display *display = connect_to(NULL);
    int total = 0;
    GLXFBConfig *all = glXGetFBConfigs(display, DefaultScreen(display), &total);
    unsigned seed = 1;

    for (int round = 0; round < 100; round++) {
        int request[DIMENSIONS + 1][2] = {{None}};
        int count = 0;
        int expected = 0;

        for (int i = 0; i < DIMENSIONS; i++) {
            request[i][0] = dimensions[i].attribute;
            request[i][1] = rand_r(&seed) % 2 ? ANY : rand_r(&seed) % (dimensions[i].largest + 1);
        }
        GLXFBConfig *chosen = glXChooseFBConfig(display, DefaultScreen(display), (const int *)request, &count);

        require_context("round %d", round);
        for (int i = 0; i < total; i++) {
            expected += meets(display, all[i], request);
        }
        REQUIRE(count == expected, "%d matches, not %d", count, expected);
        /* Only half floats have both more than 8 bits of red and more than 2 of alpha. */
        REQUIRE(count > 0 || (request[2][1] > 8 && request[3][1] > 2), "no match");
        for (int i = 0; i < count; i++) {
            REQUIRE(meets(display, chosen[i], request), "match %d does not match", i);
            REQUIRE(i == 0 || badness(display, chosen[i - 1], request) <= badness(display, chosen[i], request),
                    "match %d is out of order", i);
        }
        XFree(chosen);
    }
    XFree(all);
    XCloseDisplay(display);
}
END_TEST

TEST_CASE(choosing)
{
    tcase_add_test(tests, choosing_a_visual_gives_what_was_asked_for_and_nothing_special_besides);
    tcase_add_test(tests, choosing_a_config_gives_what_was_asked_for_and_nothing_special_besides);
    tcase_add_test(tests, any_sensible_request_is_met_by_all_that_match_in_the_order_of_the_spec);
}
