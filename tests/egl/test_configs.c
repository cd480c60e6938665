#include "tests/egl/rig.h"

enum { ROOM = 256, NO_MATCH = -1 };

static EGLint choose(EGLDisplay display, const EGLint *attributes, EGLConfig *configs)
{
    EGLint count = -1;

    EXPECT_SUCCESS(eglChooseConfig(display, attributes, configs, ROOM, &count));
    return count;
}

START_TEST(the_first_config_is_the_one_that_a_program_means)
{
    static const EGLint names[] = {EGL_RED_SIZE, EGL_ALPHA_SIZE, EGL_DEPTH_SIZE, EGL_STENCIL_SIZE, EGL_SAMPLES};
    EGLDisplay display = egl_display_of(&egl_wayland_platform);
    EGLint fewest = egl_find_config(display, &(struct qb_config){.samples = 2}, DRAWABLE_WINDOW) ? 2 : 4;
    const struct {
        const EGLint *request;
        EGLint first[QB_COUNT(names)];
    } rows[] = {
        {NULL, {8, 0, 0, 0, 0}},
        {LIST(EGL_RED_SIZE, 1, EGL_GREEN_SIZE, 1, EGL_BLUE_SIZE, 1, EGL_DEPTH_SIZE, 1), {8, 0, 16, 0, 0}},
        {LIST(EGL_RED_SIZE, 8, EGL_GREEN_SIZE, 8, EGL_BLUE_SIZE, 8, EGL_DEPTH_SIZE, 24), {8, 0, 24, 0, 0}},
        {LIST(EGL_RED_SIZE, 5, EGL_ALPHA_SIZE, 1, EGL_STENCIL_SIZE, 1), {8, 8, 0, 8, 0}},
        {LIST(EGL_BUFFER_SIZE, 32, EGL_RED_SIZE, EGL_DONT_CARE), {8, 8, 0, 0, 0}},
        {LIST(EGL_RED_SIZE, 10), {10, 2, 0, 0, 0}},
        {LIST(EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT), {16, 16, 0, 0, 0}},
        {LIST(EGL_SAMPLE_BUFFERS, 1, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES3_BIT), {8, 0, 0, 0, fewest}},
        {LIST(EGL_SURFACE_TYPE, EGL_DONT_CARE, EGL_RENDERABLE_TYPE, EGL_DONT_CARE), {8, 0, 0, 0, 0}},
        {LIST(EGL_MAX_PBUFFER_WIDTH, -5, EGL_NATIVE_VISUAL_ID, 1, EGL_NATIVE_VISUAL_TYPE, 99), {8, 0, 0, 0, 0}},
        {LIST(EGL_DEPTH_SIZE, 99, EGL_DEPTH_SIZE, 17), {8, 0, 24, 0, 0}},
        {LIST(EGL_RED_SIZE, 99, EGL_CONFIG_ID, 2), {8, 0, 16, 0, 0}},
        {LIST(EGL_SAMPLE_BUFFERS, 1), {8, 0, 0, 0, fewest}},
        {LIST(EGL_RENDERABLE_TYPE, EGL_OPENGL_ES_BIT | EGL_OPENGL_ES2_BIT), {8, 0, 0, 0, 0}},
        {LIST(EGL_RED_SIZE, 16), {NO_MATCH}}, /* fixed point is the default */
        {LIST(EGL_SURFACE_TYPE, EGL_PIXMAP_BIT), {NO_MATCH}},
        {LIST(EGL_RENDERABLE_TYPE, EGL_OPENVG_BIT), {NO_MATCH}},
        {LIST(EGL_LEVEL, 1), {NO_MATCH}},
        {LIST(EGL_TRANSPARENT_TYPE, EGL_TRANSPARENT_RGB), {NO_MATCH}},
        {LIST(EGL_MAX_SWAP_INTERVAL, 0), {NO_MATCH}},
    };
    EGLConfig configs[ROOM];

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        EGLint count = choose(display, rows[i].request, configs);

        ck_assert_msg((count == 0) == (rows[i].first[0] == NO_MATCH), "row %zu has %d configs", i, count);
        for (size_t j = 0; count > 0 && j < QB_COUNT(names); j++) {
            EGLint value = egl_config_attribute(display, configs[0], names[j]);

            ck_assert_msg(value == rows[i].first[j], "row %zu has %d for %#x", i, value, names[j]);
        }
    }
}
END_TEST

START_TEST(es_1_is_offered_exactly_where_it_works)
{
    EGLDisplay display = egl_display_of(&egl_surfaceless_platform);
    bool has_es1 = egl_has_es1();
    EGLConfig configs[ROOM];
    EGLint count = 0, offering = 0;

    EXPECT_SUCCESS(eglGetConfigs(display, configs, ROOM, &count));
    for (int i = 0; i < count; i++) {
        EGLint apis = egl_config_attribute(display, configs[i], EGL_RENDERABLE_TYPE);

        ck_assert_int_eq(egl_config_attribute(display, configs[i], EGL_CONFORMANT), apis);
        offering += (apis & EGL_OPENGL_ES_BIT) != 0;
    }
    ck_assert_int_eq(offering, has_es1 ? count : 0);
    /* xscreensaver asks for this bit, which all of Mesa's configs claim, and then makes a desktop context. */
    ck_assert_int_eq(choose(display,
                            LIST(EGL_RENDERABLE_TYPE, EGL_OPENGL_ES_BIT, EGL_SURFACE_TYPE, EGL_PBUFFER_BIT,
                                 EGL_COLOR_COMPONENT_TYPE_EXT, EGL_DONT_CARE),
                            configs),
                     count);
    ck_assert_int_gt(choose(display, LIST(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT), configs), 0);
    EXPECT_ERROR(eglCreateContext(display, configs[0], EGL_NO_CONTEXT, NULL), has_es1 ? EGL_SUCCESS : EGL_BAD_CONFIG);
    EXPECT_ERROR(eglCreateContext(display, configs[0], EGL_NO_CONTEXT, LIST(EGL_CONTEXT_FLAGS_KHR, 1 << 20)),
                 EGL_BAD_ATTRIBUTE);
}
END_TEST

START_TEST(configs_come_in_the_order_of_the_spec)
{
    /* Section 3.4.1.2 for a request with red and alpha. A zero stands for the sum of those two, negated. */
    static const EGLint order[] = {EGL_CONFIG_CAVEAT,
                                   EGL_COLOR_COMPONENT_TYPE_EXT,
                                   0,
                                   EGL_BUFFER_SIZE,
                                   EGL_SAMPLE_BUFFERS,
                                   EGL_SAMPLES,
                                   EGL_DEPTH_SIZE,
                                   EGL_STENCIL_SIZE,
                                   EGL_CONFIG_ID};
    EGLDisplay display = egl_display_of(&egl_x11_platform);
    EGLConfig configs[ROOM];
    EGLint count = choose(
        display,
        LIST(EGL_RED_SIZE, 1, EGL_ALPHA_SIZE, 1, EGL_RENDERABLE_TYPE, 0, EGL_COLOR_COMPONENT_TYPE_EXT, EGL_DONT_CARE),
        configs);

    ck_assert_int_ge(count, 48);
    for (int i = 1; i < count; i++) {
        EGLint keys[2] = {0, 0};

        for (size_t j = 0; j < QB_COUNT(order) && keys[0] == keys[1]; j++) {
            for (int k = 0; k < 2; k++) {
                EGLConfig config = configs[i - 1 + k];

                keys[k] = order[j] ? egl_config_attribute(display, config, order[j])
                                   : -egl_config_attribute(display, config, EGL_RED_SIZE) -
                                         egl_config_attribute(display, config, EGL_ALPHA_SIZE);
            }
        }
        ck_assert_int_lt(keys[0], keys[1]);
    }
}
END_TEST

START_TEST(wrong_requests_are_refused)
{
    const EGLint *const requests[] = {
        LIST(EGL_WIDTH, 1),
        LIST(EGL_RED_SIZE, -2),
        LIST(EGL_LEVEL, EGL_DONT_CARE),
        LIST(EGL_MATCH_NATIVE_PIXMAP, EGL_DONT_CARE),
        LIST(EGL_CONFIG_CAVEAT, 1),
        LIST(EGL_COLOR_BUFFER_TYPE, 0),
        LIST(EGL_BIND_TO_TEXTURE_RGB, 2),
    };
    EGLDisplay display = egl_display_of(&egl_x11_platform);
    EGLConfig configs[2] = {NULL, NULL};
    EGLint count = 0;

    for (size_t i = 0; i < QB_COUNT(requests); i++) {
        EXPECT_ERROR(eglChooseConfig(display, requests[i], configs, 2, &count), EGL_BAD_ATTRIBUTE);
    }
    EXPECT_ERROR(eglChooseConfig(display, LIST(EGL_MATCH_NATIVE_PIXMAP, 5), configs, 2, &count), EGL_BAD_NATIVE_PIXMAP);
    EXPECT_ERROR(eglChooseConfig(display, NULL, configs, 2, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglGetConfigs(display, configs, 2, NULL), EGL_BAD_PARAMETER);
    EXPECT_SUCCESS(eglGetConfigs(display, configs, -1, &count));
    ck_assert(count == 0 && !configs[0]);
    EXPECT_SUCCESS(eglGetConfigs(display, configs, 1, &count));
    ck_assert(count == 1 && configs[0] && !configs[1]);
    EXPECT_ERROR(eglGetConfigAttrib(display, configs[0], EGL_MATCH_NATIVE_PIXMAP, &count), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglGetConfigAttrib(display, configs[0], EGL_RED_SIZE, NULL), EGL_BAD_PARAMETER);
}
END_TEST

static void expect_gl_to_agree(EGLDisplay display, EGLConfig config)
{
    static const EGLint pairs[][2] = {{EGL_RED_SIZE, GL_RED_BITS},         {EGL_ALPHA_SIZE, GL_ALPHA_BITS},
                                      {EGL_DEPTH_SIZE, GL_DEPTH_BITS},     {EGL_SAMPLES, GL_SAMPLES},
                                      {EGL_STENCIL_SIZE, GL_STENCIL_BITS}, {EGL_SAMPLE_BUFFERS, GL_SAMPLE_BUFFERS}};

    for (size_t i = 0; i < QB_COUNT(pairs); i++) {
        GLint value = -1;

        glGetIntegerv((GLenum)pairs[i][1], &value);
        REQUIRE(value == egl_config_attribute(display, config, pairs[i][0]), "GL has %d for %#x", value, pairs[i][1]);
    }
}

START_TEST(every_config_shows_a_frame_and_is_what_it_says)
{
    struct rig rig = rig_open_plain(&egl_x11_platform);
    EGLConfig configs[ROOM];
    EGLint count = 0;

    EXPECT_SUCCESS(eglGetConfigs(rig.display, configs, ROOM, &count));
    EXPECT_SUCCESS(rig.context = eglCreateContext(rig.display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL));
    for (int i = 0; i < count; i++) {
        require_context("config %d", i + 1);
        ck_assert_int_eq(egl_config_attribute(rig.display, configs[i], EGL_CONFIG_ID), i + 1);
        rig.config = configs[i];
        rig_replace_surface(&rig, NULL);
        expect_gl_to_agree(rig.display, configs[i]);
        fill(i % 2 ? RED : BLUE);
        fill_part((struct qb_rect){0, 0, 4, 4}, GREEN);
        rig_swap(&rig);
        rig_expect_shown(&rig, GREEN, i % 2 ? RED : BLUE);
    }
    rig_close(&rig);
}
END_TEST

static int visual_depth(EGLDisplay display, EGLConfig config)
{
    XVisualInfo wanted = {.visualid = (VisualID)egl_config_attribute(display, config, EGL_NATIVE_VISUAL_ID)};
    int count = 0;
    XVisualInfo *visual = XGetVisualInfo(x11_display(), VisualIDMask, &wanted, &count);

    ck_assert_ptr_nonnull(visual);
    int depth = visual->depth;
    XFree(visual);
    return depth;
}

START_TEST(an_alpha_config_on_x11_has_a_translucent_twin_after_it)
{
    EGLDisplay display = egl_display_of(&egl_x11_platform);
    EGLConfig configs[ROOM];

    ck_assert_int_ge(choose(display, LIST(EGL_ALPHA_SIZE, 8), configs), 2);
    ck_assert_int_eq(visual_depth(display, configs[0]), 24);
    ck_assert_int_eq(visual_depth(display, configs[1]), 32);
}
END_TEST

TEST_CASE(configs)
{
    tcase_add_test(tests, the_first_config_is_the_one_that_a_program_means);
    tcase_add_test(tests, es_1_is_offered_exactly_where_it_works);
    tcase_add_test(tests, configs_come_in_the_order_of_the_spec);
    tcase_add_test(tests, wrong_requests_are_refused);
    tcase_add_test(tests, every_config_shows_a_frame_and_is_what_it_says);
    tcase_add_test(tests, an_alpha_config_on_x11_has_a_translucent_twin_after_it);
}
