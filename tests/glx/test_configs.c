/* Which configs and visuals there are, and that they give what they report. */
#include "tests/glx/scene.h"

static GLXFBConfig *all_configs(Display *display, int *count)
{
    GLXFBConfig *configs = glXGetFBConfigs(display, DefaultScreen(display), count);

    REQUIRE(*count > 0, "no configs");
    return configs;
}

static const int buffer_attributes[] = {
    GLX_STEREO,     GLX_DOUBLEBUFFER, GLX_AUX_BUFFERS, GLX_RED_SIZE,       GLX_ALPHA_SIZE,
    GLX_DEPTH_SIZE, GLX_STENCIL_SIZE, GLX_SAMPLES,     GLX_ACCUM_RED_SIZE, GLX_ACCUM_ALPHA_SIZE,
};
static const GLenum buffer_queries[] = {
    GL_STEREO,     GL_DOUBLEBUFFER, GL_AUX_BUFFERS, GL_RED_BITS,       GL_ALPHA_BITS,
    GL_DEPTH_BITS, GL_STENCIL_BITS, GL_SAMPLES,     GL_ACCUM_RED_BITS, GL_ACCUM_ALPHA_BITS,
};

START_TEST(every_set_of_colour_buffers_is_offered_for_every_kind_of_drawable)
{
    Display *display = connect_to(NULL);

    for (int i = 0; i < 8 * (QB_MAX_AUX + 1) * 3; i++) {
        struct qb_config config = {
            .color = i & 1 ? QB_COLOR_RGBA8 : QB_COLOR_RGB8,
            .double_buffered = i & 2,
            .stereo = i & 4,
            .aux_count = i / 8 % (QB_MAX_AUX + 1),
        };

        REQUIRE(glx_find_config(display, &config, (enum drawable_kind)(i / 8 / (QB_MAX_AUX + 1))), "no config %d", i);
    }
    for (int i = 0; i < 6; i++) {
        struct qb_config config = {.depth_bits = (int[]){0, 16, 24}[i / 2], .stencil_bits = i % 2 * 8};

        ck_assert_ptr_nonnull(glx_find_config(display, &config, DRAWABLE_WINDOW));
    }
    XCloseDisplay(display);
}
END_TEST

/* Everything but stereo. */
static uint64_t signature(Display *display, GLXFBConfig config)
{
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, config);
    uint64_t sum = (uint64_t)visual->depth * 8 + (uint64_t)visual->class;

    sum = sum * 2 + (uint64_t)config_value(display, config, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB);
    for (size_t i = 1; i < QB_COUNT(buffer_attributes); i++) {
        sum = sum * 33 + (uint64_t)config_value(display, config, buffer_attributes[i]);
    }
    XFree(visual);
    return sum;
}

START_TEST(every_config_has_a_stereo_twin_that_comes_after_it)
{
    Display *display = connect_to(NULL);
    int count = 0;
    GLXFBConfig *configs = all_configs(display, &count);
    uint64_t *signatures = require_memory((size_t)count, sizeof *signatures);

    for (int i = 0; i < count; i++) {
        signatures[i] = signature(display, configs[i]);
    }
    for (int i = 0; i < count; i++) {
        int twin = i;

        while (twin < count &&
               (signatures[twin] != signatures[i] || !config_value(display, configs[twin], GLX_STEREO))) {
            twin++;
        }
        REQUIRE(twin < count, "config %d has no twin", i);
    }
    ck_assert_int_lt(count, 800); /* toolkits look at each; a GPU's several sample counts give the most */
    free(signatures);
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

START_TEST(every_config_draws_and_has_the_buffers_that_it_reports)
{
    Display *display = connect_to(NULL);
    GLXContext context = create_context(display, NULL, NULL, LIST(GLX_SCREEN, DefaultScreen(display)));
    int count = 0;
    GLXFBConfig *configs = all_configs(display, &count);

    for (int i = 0; i < count; i++) {
        XVisualInfo *visual = glXGetVisualFromFBConfig(display, configs[i]);
        Window window = x11_create_window(display, visual, 0, 0, 8, 8);
        GLXWindow drawable = glXCreateWindow(display, configs[i], window, NULL);

        require_context("config %d", config_value(display, configs[i], GLX_FBCONFIG_ID));
        REQUIRE(glXMakeCurrent(display, drawable, context), "not current");
        for (size_t k = 0; k < QB_COUNT(buffer_attributes); k++) {
            int reported = config_value(display, configs[i], buffer_attributes[k]);

            REQUIRE(gl_integer(buffer_queries[k]) == reported, "GL query 0x%x is not %d", buffer_queries[k], reported);
        }
        glDrawBuffer(GL_FRONT);
        clear_to(i % 2 ? YELLOW : BLUE);
        glFlush();
        require_shown(display, window, i % 2 ? YELLOW : BLUE);
        REQUIRE(glGetError() == GL_NO_ERROR, "a GL error");
        glXDestroyWindow(display, drawable);
        x11_destroy_window(display, window);
        XFree(visual);
    }
    ck_assert_int_eq(take_error(display), Success);
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_visual_that_is_given_out_has_the_attributes_of_its_config)
{
    Display *display = connect_to(NULL);
    int count = 0;
    GLXFBConfig *configs = all_configs(display, &count);
    XVisualInfo **visuals = require_memory((size_t)count, sizeof(void *));

    /* Toolkits collect them all before they pick one, and there are more configs than visuals. */
    for (int i = 0; i < count; i++) {
        visuals[i] = glXGetVisualFromFBConfig(display, configs[i]);
    }
    for (int i = 0; i < count; i++) {
        require_context("config %d", i);
        REQUIRE((int)visuals[i]->visualid == config_value(display, configs[i], GLX_VISUAL_ID), "another visual");
        REQUIRE(visual_value(display, visuals[i], GLX_FBCONFIG_ID) ==
                    config_value(display, configs[i], GLX_FBCONFIG_ID),
                "another config");
        XFree(visuals[i]);
    }
    free(visuals);
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_program_that_hunts_through_the_visuals_finds_stereo_and_aux)
{
    Display *display = connect_to(NULL);
    int count = 0;
    XVisualInfo *visuals = XGetVisualInfo(display, VisualClassMask, &(XVisualInfo){.class = TrueColor}, &count);
    XVisualInfo *wanted = NULL;
    int aux = has_few_visuals(display) ? 4 : 2;

    REQUIRE(visuals, "no TrueColor visual");
    for (int i = 0; i < count; i++) {
        REQUIRE(visual_value(display, &visuals[i], GLX_USE_GL), "visual 0x%lx has no GL", visuals[i].visualid);
        if (!wanted && visual_value(display, &visuals[i], GLX_STEREO) &&
            visual_value(display, &visuals[i], GLX_AUX_BUFFERS) == aux) {
            wanted = &visuals[i];
        }
    }
    REQUIRE(wanted, "no visual has stereo and %d aux buffers", aux);
    XFree(glXChooseVisual(display, DefaultScreen(display), DOUBLE_BUFFERED));

    Window window = x11_create_window(display, wanted, 0, 0, WIDTH, HEIGHT);
    ck_assert(glXMakeCurrent(display, window, glXCreateContext(display, wanted, NULL, True)));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert_int_eq(gl_integer(GL_AUX_BUFFERS), aux);
    XFree(visuals);
    XCloseDisplay(display);
}
END_TEST

/* GTK 3 keeps its choice of visuals on the root window, perhaps from a run on another driver. */
START_TEST(the_default_visual_and_each_with_alpha_have_an_ordinary_config)
{
    Display *display = connect_to(NULL);
    int config_count = 0;
    int visual_count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display),
                                             LIST(GLX_DOUBLEBUFFER, True, GLX_ALPHA_SIZE, 1), &config_count);
    XVisualInfo *visuals = XGetVisualInfo(display, VisualNoMask, NULL, &visual_count);
    XVisualInfo translucent;

    ck_assert(XMatchVisualInfo(display, DefaultScreen(display), 32, TrueColor, &translucent));
    for (XVisualInfo *visual = visuals; visual < visuals + visual_count; visual++) {
        bool is_default = visual->visual == DefaultVisual(display, DefaultScreen(display)) ||
                          visual->visualid == translucent.visualid;
        bool found = false;

        for (int i = 0; i < config_count; i++) {
            found |= config_value(display, configs[i], GLX_VISUAL_ID) == (int)visual->visualid;
        }
        REQUIRE(found || (!is_default && visual->depth != 32), "visual 0x%lx has none", visual->visualid);
        for (size_t k = 0; is_default && k < QB_COUNT(buffer_attributes); k++) {
            ck_assert_int_eq(visual_value(display, visual, buffer_attributes[k]),
                             ((int[]){0, 1, 0, 8, 8, 24, 8, 0, 0, 0})[k]);
        }
    }
    XFree(visuals);
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

START_TEST(unknown_attributes_and_visuals_are_refused)
{
    Display *display = connect_to(NULL);
    XVisualInfo *visual = glXChooseVisual(display, DefaultScreen(display), SINGLE_BUFFERED);
    int value = 7;

    ck_assert_int_eq(glXGetConfig(display, visual, 0x7777, &value), GLX_BAD_ATTRIBUTE);
    ck_assert_int_eq(glXGetFBConfigAttrib(display, choose_config(display, NULL), 0x7777, &value), GLX_BAD_ATTRIBUTE);
    visual->visualid = 0x7777777;
    ck_assert_int_eq(glXGetConfig(display, visual, GLX_STEREO, &value), GLX_BAD_VISUAL);
    ck_assert_int_eq(value, 7);
    ck_assert_int_eq(visual_value(display, visual, GLX_USE_GL), False);
    ck_assert_ptr_null(glXCreateContext(display, visual, NULL, True));
    ck_assert_int_eq(take_error(display), BadValue);
    XFree(visual);
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_config_outlives_the_display_that_it_came_from)
{
    Display *first = connect_to(NULL);
    GLXFBConfig config = choose_config(first, LIST(GLX_STEREO, True));

    XCloseDisplay(first);
    Display *second = connect_to(NULL);
    ck_assert(glXMakeCurrent(second, create_pbuffer(second, config, 4, 4), create_context(second, config, NULL, NULL)));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    XCloseDisplay(second);
}
END_TEST

START_TEST(forced_stereo_and_aux_are_in_every_config_and_in_the_window)
{
    setenv("QUADBUF_FORCE_STEREO", "1", true);
    setenv("QUADBUF_AUX", "2", true);
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    int count = 0;
    GLXFBConfig *configs = all_configs(scene.display, &count);

    for (int i = 0; i < count; i++) {
        REQUIRE(config_value(scene.display, configs[i], GLX_STEREO), "config %d is mono", i);
        REQUIRE(config_value(scene.display, configs[i], GLX_AUX_BUFFERS) >= 2, "config %d lacks aux buffers", i);
    }
    ck_assert(config_value(scene.display, choose_config(scene.display, LIST(GLX_STEREO, False)), GLX_STEREO));
    ck_assert_int_eq(visual_value(scene.display, scene.visual, GLX_STEREO), 1);
    ck_assert_int_eq(visual_value(scene.display, scene.visual, GLX_AUX_BUFFERS), 2);
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert_int_eq(gl_integer(GL_AUX_BUFFERS), 2);
    require_frame(scene.display, scene.window, ORANGE);
    XFree(configs);
    scene_close(&scene);
}
END_TEST

/* The byte that an ES context stores for half grey. */
static uint32_t es_half_grey(Display *display, const int *config_attributes)
{
    GLXFBConfig config = choose_config(display, config_attributes);
    GLXContext context = create_context(
        display, config, NULL,
        LIST(GLX_CONTEXT_PROFILE_MASK_ARB, GLX_CONTEXT_ES2_PROFILE_BIT_EXT, GLX_CONTEXT_MAJOR_VERSION_ARB, 3));

    ck_assert(glXMakeCurrent(display, create_pbuffer(display, config, 4, 4), context));
    clear_to(0x808080);
    return read_pixel(0, 0) & 0xff;
}

START_TEST(es_encodes_srgb_only_in_a_program_that_asks_for_it)
{
    Display *display = connect_to(NULL);

    ck_assert_uint_eq(es_half_grey(display, LIST(GLX_ALPHA_SIZE, 8)), 128);
    ck_assert_uint_eq(es_half_grey(display, LIST(GLX_ALPHA_SIZE, 8, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, True)), 188);
    ck_assert_uint_eq(es_half_grey(display, LIST(GLX_ALPHA_SIZE, 8, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, False)), 128);
    XCloseDisplay(display);
}
END_TEST

/* The drawable is older than the program's wish, and desktop GL has it first. On Mesa too, plain ES stays linear. */
START_TEST(es_that_asks_for_srgb_encodes_on_an_ordinary_drawable)
{
    static const int es3[] = {GLX_CONTEXT_PROFILE_MASK_ARB, GLX_CONTEXT_ES2_PROFILE_BIT_EXT,
                              GLX_CONTEXT_MAJOR_VERSION_ARB, 3, None};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    GLXFBConfig plain = choose_config(display, LIST(GLX_DOUBLEBUFFER, True));
    GLXDrawable drawables[] = {scene.window, glXCreateWindow(display, plain, scene_add_window(&scene, WIDTH), NULL),
                               create_pbuffer(display, plain, WIDTH, HEIGHT)};
    GLXContext linear = create_context(display, plain, NULL, es3);
    GLXContext encoding = create_context(
        display, choose_config(display, LIST(GLX_DOUBLEBUFFER, True, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, True)), NULL,
        es3);
    const struct {
        GLXContext context;
        uint32_t stored;
    } turns[] = {{scene.context, 0x808080}, {encoding, 0xbcbcbc}, {linear, 0x808080}, {scene.context, 0x808080}};

    for (size_t i = 0; i < QB_COUNT(drawables); i++) {
        for (size_t turn = 0; turn < QB_COUNT(turns); turn++) {
            ck_assert(glXMakeCurrent(display, drawables[i], turns[turn].context));
            clear_to(0x808080);
            REQUIRE(read_pixel(0, 0) == turns[turn].stored, "drawable %zu, turn %zu: %06x", i, turn, read_pixel(0, 0));
            glXSwapBuffers(display, drawables[i]);
            if (i < QB_COUNT(drawables) - 1) {
                require_shown(display, drawables[i], turns[turn].stored);
            }
        }
    }
    scene_close(&scene);
}
END_TEST

TEST_CASE(configs)
{
    tcase_add_test(tests, every_set_of_colour_buffers_is_offered_for_every_kind_of_drawable);
    tcase_add_test(tests, every_config_has_a_stereo_twin_that_comes_after_it);
    tcase_add_test(tests, every_config_draws_and_has_the_buffers_that_it_reports);
    tcase_add_test(tests, a_visual_that_is_given_out_has_the_attributes_of_its_config);
    tcase_add_test(tests, a_program_that_hunts_through_the_visuals_finds_stereo_and_aux);
    tcase_add_test(tests, the_default_visual_and_each_with_alpha_have_an_ordinary_config);
    tcase_add_test(tests, unknown_attributes_and_visuals_are_refused);
    tcase_add_test(tests, a_config_outlives_the_display_that_it_came_from);
    tcase_add_test(tests, forced_stereo_and_aux_are_in_every_config_and_in_the_window);
    tcase_add_test(tests, es_encodes_srgb_only_in_a_program_that_asks_for_it);
    tcase_add_test(tests, es_that_asks_for_srgb_encodes_on_an_ordinary_drawable);
}
