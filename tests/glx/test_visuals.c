/* There are more configs than visuals: which get one, and what a visual stands for when a program keeps only its ID. */
#include "tests/glx/scene.h"

#include <X11/Xlib-xcb.h>
#include <xcb/glx.h>

static XVisualInfo visual_with_id(Display *display, VisualID id)
{
    int count = 0;
    XVisualInfo *found = XGetVisualInfo(display, VisualIDMask, &(XVisualInfo){.visualid = id}, &count);

    REQUIRE(found, "no visual 0x%lx", id);
    XVisualInfo copy = *found;
    XFree(found);
    return copy;
}

/* xcb-glx goes past the layer. */
static void require_all_that_the_server_says(Display *display)
{
    /* Where GetVisualConfigs has each, and the most that the layer has. */
    static const int properties[][3] = {
        {GLX_ALPHA_SIZE, 6, 8},   {GLX_ACCUM_RED_SIZE, 7, 16}, {GLX_DOUBLEBUFFER, 11, 1}, {GLX_STEREO, 12, 1},
        {GLX_DEPTH_SIZE, 14, 32}, {GLX_STENCIL_SIZE, 15, 8},   {GLX_AUX_BUFFERS, 16, 4},
    };
    enum { DOUBLE_BUFFERED_AT = 11, FIRST_PAIR = 18 };
    xcb_connection_t *connection = XGetXCBConnection(display);
    xcb_glx_get_visual_configs_reply_t *reply =
        xcb_glx_get_visual_configs_reply(connection, xcb_glx_get_visual_configs(connection, 0), NULL);

    REQUIRE(reply && reply->num_visuals > 10, "the server describes too few visuals");
    for (size_t i = 0; i < reply->num_visuals; i++) {
        const uint32_t *said = xcb_glx_get_visual_configs_property_list(reply) + i * reply->num_properties;
        XVisualInfo visual = visual_with_id(display, said[0]);

        require_context("visual 0x%x", said[0]);
        for (size_t k = 0; k < QB_COUNT(properties); k++) {
            REQUIRE(visual_value(display, &visual, properties[k][0]) >=
                        qb_min((int)said[properties[k][1]], properties[k][2]),
                    "too little of attribute %d", properties[k][0]);
        }
        for (size_t k = FIRST_PAIR; k + 1 < reply->num_properties; k += 2) {
            if (said[k] == GLX_SAMPLES || said[k] == GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB) {
                REQUIRE(visual_value(display, &visual, (int)said[k]) >= (int)said[k + 1], "too little of 0x%x",
                        said[k]);
            }
        }
        REQUIRE(visual.depth == 32 || visual_value(display, &visual, GLX_DOUBLEBUFFER) == (int)said[DOUBLE_BUFFERED_AT],
                "a single-buffered visual has a back buffer");
    }
    free(reply);
}

/* As toolkits do before they pick one. */
static void list_the_visuals_of_all_configs(Display *display)
{
    int count = 0;
    GLXFBConfig *configs = glXGetFBConfigs(display, 0, &count);

    for (int i = 0; i < count; i++) {
        XFree(glXGetVisualFromFBConfig(display, configs[i]));
    }
    XFree(configs);
}

/* What the program does first. */
enum { NOTHING, LISTS_CONFIGS, DESCRIBES_VISUALS, FIRST_STEPS };

START_TEST(a_visual_never_has_less_than_the_servers_own_glx_says)
{
    Display *display = connect_to(NULL);

    if (_i == LISTS_CONFIGS) {
        list_the_visuals_of_all_configs(display);
    }
    require_all_that_the_server_says(display);
    XCloseDisplay(display);
}
END_TEST

START_TEST(every_sort_of_buffer_has_a_visual_mono_and_stereo_single_and_double)
{
    static const int extras[] = {GLX_AUX_BUFFERS, GLX_ACCUM_RED_SIZE, GLX_SAMPLES};
    Display *display = connect_to(NULL);
    int count = 0;
    XVisualInfo *visuals = XGetVisualInfo(display, VisualClassMask | VisualDepthMask,
                                          &(XVisualInfo){.class = TrueColor, .depth = 24}, &count);
    unsigned found[2][2] = {{0}}; /* has bit n if a visual has exactly the set n of extras */

    for (XVisualInfo *visual = visuals; visual < visuals + count; visual++) {
        unsigned set = 0;

        for (size_t i = 0; i < QB_COUNT(extras); i++) {
            set |= visual_value(display, visual, extras[i]) ? 1U << i : 0;
        }
        if (visual_value(display, visual, GLX_DEPTH_SIZE)) {
            found[visual_value(display, visual, GLX_DOUBLEBUFFER)][visual_value(display, visual, GLX_STEREO)] |= 1U
                                                                                                                 << set;
        }
    }
    for (int i = 0; i < 4; i++) {
        unsigned none_each_and_all = 1U << 0 | 1U << 1 | 1U << 2 | 1U << 4 | 1U << 7;

        ck_assert_uint_eq(found[i / 2][i % 2] & none_each_and_all, none_each_and_all);
    }
    XFree(visuals);
    XCloseDisplay(display);
}
END_TEST

static void describe_all_visuals(Display *display)
{
    int count = 0;
    XVisualInfo *visuals = XGetVisualInfo(display, VisualNoMask, NULL, &count);

    for (int i = 0; i < count; i++) {
        visual_value(display, &visuals[i], GLX_USE_GL);
    }
    XFree(visuals);
}

/* Loop 1 first hunts through the visuals, and loop 2 lists all configs afterwards, as a toolkit in the program might.
 */
START_TEST(chosen_visuals_keep_their_buffers_when_only_their_ids_are_kept)
{
#define WITH_DEPTH GLX_RGBA, GLX_DOUBLEBUFFER, GLX_DEPTH_SIZE, 1
    static int requests[][16] = {
        {WITH_DEPTH, GLX_STEREO, GLX_ACCUM_RED_SIZE, 1},
        {WITH_DEPTH, GLX_SAMPLES, 4},
        {WITH_DEPTH, GLX_STEREO, GLX_SAMPLES, 4},
        {WITH_DEPTH, GLX_AUX_BUFFERS, 1},
        {WITH_DEPTH, GLX_AUX_BUFFERS, 3},
        {WITH_DEPTH, GLX_STEREO},
        {WITH_DEPTH, GLX_AUX_BUFFERS, 3, GLX_ALPHA_SIZE, 1},
        {WITH_DEPTH},
        {GLX_RGBA, GLX_STEREO, GLX_AUX_BUFFERS, 1},
        {GLX_RGBA},
        {GLX_RGBA, GLX_STEREO},
        {GLX_RGBA, GLX_AUX_BUFFERS, 2},
    };
    static const GLenum queries[][2] = {
        {GLX_STEREO, GL_STEREO},         {GLX_DOUBLEBUFFER, GL_DOUBLEBUFFER},     {GLX_AUX_BUFFERS, GL_AUX_BUFFERS},
        {GLX_SAMPLES, GL_SAMPLES},       {GLX_ACCUM_RED_SIZE, GL_ACCUM_RED_BITS}, {GLX_ALPHA_SIZE, GL_ALPHA_BITS},
        {GLX_DEPTH_SIZE, GL_DEPTH_BITS},
    };
    Display *display = connect_to(NULL);
    VisualID ids[QB_COUNT(requests)];
    int chosen[QB_COUNT(requests)][QB_COUNT(queries)];

    if (_i == DESCRIBES_VISUALS) {
        describe_all_visuals(display);
    }
    for (size_t i = 0; i < QB_COUNT(requests); i++) {
        XVisualInfo *visual = glXChooseVisual(display, 0, requests[i]);

        ids[i] = visual->visualid;
        for (size_t k = 0; k < QB_COUNT(queries); k++) {
            chosen[i][k] = visual_value(display, visual, (int)queries[k][0]);
        }
        XFree(visual);
    }
    if (_i == LISTS_CONFIGS) {
        list_the_visuals_of_all_configs(display);
    }
    for (size_t i = 0; i < QB_COUNT(requests); i++) {
        XVisualInfo visual = visual_with_id(display, ids[i]);
        Window window = x11_create_window(display, &visual, 0, 0, WIDTH, HEIGHT);

        require_context("request %zu", i);
        REQUIRE(glXMakeCurrent(display, window, glXCreateContext(display, &visual, NULL, True)), "not current");
        for (size_t k = 0; k < QB_COUNT(queries); k++) {
            REQUIRE(gl_integer(queries[k][1]) == chosen[i][k], "GL query 0x%x is not %d", queries[k][1], chosen[i][k]);
        }
    }
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_config_keeps_the_visual_id_that_it_has_reported)
{
    Display *display = connect_to(NULL);
    int count = 0;
    GLXFBConfig *configs = glXGetFBConfigs(display, 0, &count);

    for (int i = count - 1; i >= 0; i--) {
        int id = config_value(display, configs[i], GLX_VISUAL_ID);
        XVisualInfo *visual = glXGetVisualFromFBConfig(display, configs[i]);

        REQUIRE((int)visual->visualid == id, "config %d has moved", i);
        XFree(visual);
    }
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

/* Debian 13's Xvfb also has visuals with red and blue exchanged, and its screen shows them so. */
START_TEST(the_screen_shows_the_true_colours_of_every_chosen_visual)
{
    Display *display = connect_to(NULL);
    const Visual *root = DefaultVisual(display, DefaultScreen(display));

    for (int wish = 0; wish < 64; wish++) {
        int *list = LIST(GLX_RGBA, wish & 1 ? GLX_STEREO : GLX_USE_GL, wish & 2 ? GLX_DOUBLEBUFFER : GLX_USE_GL,
                         GLX_DEPTH_SIZE, wish & 4 ? 24 : 0, GLX_AUX_BUFFERS, wish & 8 ? 1 : 0, GLX_ACCUM_RED_SIZE,
                         wish & 16 ? 8 : 0, GLX_SAMPLES, wish & 32 ? 2 : 0);
        XVisualInfo *visual = glXChooseVisual(display, DefaultScreen(display), list);

        REQUIRE(visual && visual->red_mask == root->red_mask, "wish %d gets no visual with the root's masks", wish);
        XFree(visual);
    }
    XCloseDisplay(display);
}
END_TEST

TEST_CASE(visuals)
{
    tcase_add_loop_test(tests, a_visual_never_has_less_than_the_servers_own_glx_says, NOTHING, LISTS_CONFIGS + 1);
    tcase_add_test(tests, every_sort_of_buffer_has_a_visual_mono_and_stereo_single_and_double);
    tcase_add_loop_test(tests, chosen_visuals_keep_their_buffers_when_only_their_ids_are_kept, 0, FIRST_STEPS);
    tcase_add_test(tests, a_config_keeps_the_visual_id_that_it_has_reported);
    tcase_add_test(tests, the_screen_shows_the_true_colours_of_every_chosen_visual);
}
