/* Creating contexts and making them current, with the errors that GLX names. */
#include "tests/glx/scene.h"
#include "tests/support/usage.h"

#include <stdlib.h>
#include <string.h>

#define VERSION(major, minor) GLX_CONTEXT_MAJOR_VERSION_ARB, major, GLX_CONTEXT_MINOR_VERSION_ARB, minor
#define ES GLX_CONTEXT_PROFILE_MASK_ARB, GLX_CONTEXT_ES_PROFILE_BIT_EXT
#define COMPATIBILITY GLX_CONTEXT_PROFILE_MASK_ARB, GLX_CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB
#define FLAGS(name) GLX_CONTEXT_FLAGS_ARB, GLX_CONTEXT_##name##_BIT_ARB
#define LOSES_CONTEXT GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB, GLX_LOSE_CONTEXT_ON_RESET_ARB

START_TEST(context_attributes_reach_the_driver)
{
    static const struct {
        int attributes[12];
        const char *version; /* a part of GL_VERSION */
        GLenum query;
        GLint bits; /* that it must have */
        bool is_robust;
    } rows[] = {
        {{GLX_RENDER_TYPE, GLX_RGBA_TYPE}, "Compat", GL_RED_BITS, 8, false},
        {{VERSION(3, 2)}, "Core", GL_CONTEXT_PROFILE_MASK, GL_CONTEXT_CORE_PROFILE_BIT, false},
        {{VERSION(3, 3), COMPATIBILITY},
         "Compat",
         GL_CONTEXT_PROFILE_MASK,
         GL_CONTEXT_COMPATIBILITY_PROFILE_BIT,
         false},
        {{VERSION(3, 3), FLAGS(FORWARD_COMPATIBLE)},
         "Core",
         GL_CONTEXT_FLAGS,
         GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT,
         false},
        {{FLAGS(DEBUG)}, "Compat", GL_CONTEXT_FLAGS, GL_CONTEXT_FLAG_DEBUG_BIT, false},
        {{VERSION(3, 3), FLAGS(ROBUST_ACCESS)}, "Core", GL_CONTEXT_FLAGS, GL_CONTEXT_FLAG_ROBUST_ACCESS_BIT, true},
        {{LOSES_CONTEXT}, "Compat", GL_RESET_NOTIFICATION_STRATEGY, GL_LOSE_CONTEXT_ON_RESET, true},
        {{GLX_CONTEXT_OPENGL_NO_ERROR_ARB, True, VERSION(3, 3)},
         "Core",
         GL_CONTEXT_FLAGS,
         GL_CONTEXT_FLAG_NO_ERROR_BIT,
         false},
        {{ES, VERSION(2, 0)}, "OpenGL ES ", GL_RED_BITS, 8, false},
        {{ES, VERSION(3, 0), FLAGS(ROBUST_ACCESS), LOSES_CONTEXT},
         "OpenGL ES 3",
         GL_RESET_NOTIFICATION_STRATEGY,
         GL_LOSE_CONTEXT_ON_RESET,
         true},
    };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig config = choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, True));
    bool has_robustness = qb_has_word(glXQueryExtensionsString(scene.display, 0), "GLX_ARB_create_context_robustness");

    ck_assert(has_robustness || strstr((const char *)glGetString(GL_RENDERER), "virgl"));
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        GLXContext context = create_context(scene.display, config, NULL, rows[i].attributes);
        Window window = scene_add_window(&scene, 0);

        require_context("row %zu", i);
        if (rows[i].is_robust && !has_robustness) {
            REQUIRE(!context && take_error(scene.display) != Success, "not refused");
            continue;
        }
        REQUIRE(context && glXIsDirect(scene.display, context), "no direct context");
        REQUIRE(glXMakeCurrent(scene.display, window, context), "not current");
        REQUIRE(strstr((const char *)glGetString(GL_VERSION), rows[i].version), "%s", glGetString(GL_VERSION));
        REQUIRE((gl_integer(rows[i].query) & rows[i].bits) == rows[i].bits && !glGetError(), "the query gives 0x%x",
                gl_integer(rows[i].query));
        require_frame(scene.display, window, ORANGE);
        glXDestroyContext(scene.display, context);
    }
    scene_close(&scene);
}
END_TEST

enum { FIRST_STATE = 0x0b00, STATE_COUNT = 0xa000 - FIRST_STATE, MOST_VALUES = 256 };

/* The clock and the free memory change by themselves. Mesa crashes when asked for a device id that its driver lacks. */
static bool is_about_the_device(GLenum name)
{
    return name == GL_TIMESTAMP || (name >= GL_DEVICE_UUID_EXT && name <= GL_DEVICE_NODE_MASK_EXT) ||
           (name >= GL_GPU_MEMORY_INFO_DEDICATED_VIDMEM_NVX && name <= GL_GPU_MEMORY_INFO_EVICTED_MEMORY_NVX) ||
           (name >= GL_VBO_FREE_MEMORY_ATI && name <= GL_RENDERBUFFER_FREE_MEMORY_ATI);
}

/* For each enum that GL could know, a sum of its values; 0 if it is no state. The caller frees them. */
static double *sum_up_state(void)
{
    double *sums = require_memory(STATE_COUNT, sizeof(*sums));

    for (GLenum i = 0; i < STATE_COUNT; i++) {
        double values[MOST_VALUES] = {0};

        if (!is_about_the_device(FIRST_STATE + i)) {
            glGetDoublev(FIRST_STATE + i, values);
        }
        for (int k = 0; k < MOST_VALUES; k++) {
            sums[i] += (k + 1) * values[k];
        }
    }
    return sums;
}

/* The first may be the one in which the layer has examined the driver. */
START_TEST(a_programs_first_context_has_the_state_of_any_other)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    for (GLuint name = 1; name < 64; name++) {
        ck_assert(!glIsFramebuffer(name) && !glIsRenderbuffer(name) && !glIsTexture(name));
    }
    double *first = sum_up_state();
    ck_assert(glXMakeCurrent(scene.display, scene.window, scene_add_context(&scene)));
    double *second = sum_up_state();

    ck_assert_double_eq(first[GL_DEPTH_CLEAR_VALUE - FIRST_STATE], 1);
    for (int i = 0; i < STATE_COUNT; i++) {
        REQUIRE(first[i] == second[i], "0x%x is %g, and then %g", FIRST_STATE + i, first[i], second[i]);
    }
    free(first);
    free(second);
    scene_close(&scene);
}
END_TEST

START_TEST(es_1_works_if_the_renderer_query_says_so_and_is_refused_if_not)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXContext context =
        create_context(scene.display, choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, True)), NULL, LIST(ES));
    unsigned version[2] = {0};

    ck_assert(GLX_FUNCTION(PFNGLXQUERYCURRENTRENDERERINTEGERMESAPROC,
                           "glXQueryCurrentRendererIntegerMESA")(GLX_RENDERER_OPENGL_ES_PROFILE_VERSION_MESA, version));
    bool offered = version[0] == 1;
    ck_assert_int_eq(context != NULL, offered);
    ck_assert_int_eq(take_error(scene.display), offered ? Success : GLX_CODE(GLXBadProfileARB));
    if (offered) {
        scene.window = scene_add_window(&scene, 0);
        ck_assert(glXMakeCurrent(scene.display, scene.window, context));
        ck_assert_ptr_nonnull(strstr((const char *)glGetString(GL_VERSION), "ES-CM 1."));
    }
    require_frame(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

START_TEST(wrong_context_attributes_give_the_error_of_their_spec)
{
    static const struct {
        int attributes[8];
        int error;
    } rows[] = {
        {{0x7777, 1}, BadValue},
        {{GLX_CONTEXT_FLAGS_ARB, 8}, BadValue},
        {{GLX_RENDER_TYPE, GLX_RGBA_BIT}, BadValue},
        {{GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB, 1}, BadMatch},
        {{GLX_CONTEXT_RELEASE_BEHAVIOR_ARB, 1}, BadValue},
        {{GLX_RENDER_TYPE, GLX_COLOR_INDEX_TYPE}, BadMatch},
        {{GLX_RENDER_TYPE, GLX_RGBA_FLOAT_TYPE_ARB}, BadMatch},
        {{VERSION(0, 0)}, BadMatch},
        {{VERSION(1, 6)}, BadMatch},
        {{VERSION(2, -1)}, BadMatch},
        {{VERSION(3, 4)}, BadMatch},
        {{VERSION(INT32_MAX, INT32_MAX)}, BadMatch},
        {{VERSION(2, 1), FLAGS(FORWARD_COMPATIBLE)}, BadMatch},
        {{GLX_CONTEXT_OPENGL_NO_ERROR_ARB, True, FLAGS(DEBUG)}, BadMatch},
        {{GLX_CONTEXT_PROFILE_MASK_ARB, 0}, GLX_CODE(GLXBadProfileARB)},
        {{GLX_CONTEXT_PROFILE_MASK_ARB, 3}, GLX_CODE(GLXBadProfileARB)},
        {{ES, VERSION(2, 1)}, GLX_CODE(GLXBadProfileARB)},
        {{VERSION(4, 0)}, GLX_CODE(GLXBadFBConfig)}, /* more than softpipe has */
    };
    setenv("GALLIUM_DRIVER", "softpipe", true);
    Display *display = connect_to(NULL);
    GLXFBConfig config = choose_config(display, NULL);

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        ck_assert_ptr_null(create_context(display, config, NULL, rows[i].attributes));
        int error = take_error(display);
        ck_assert_msg(error == rows[i].error, "row %zu: error %d, not %d", i, error, rows[i].error);
    }
    XCloseDisplay(display);
}
END_TEST

START_TEST(wrong_handles_give_errors)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    GLXFBConfig config = choose_config(display, NULL);
    int junk[64] = {0};

    ck_assert_ptr_null(create_context(display, config, (GLXContext)junk, NULL));
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadContext));
    ck_assert_ptr_null(create_context(display, (GLXFBConfig)junk, NULL, LIST(GLX_SCREEN, 0)));
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadFBConfig));
    ck_assert_ptr_null(create_context(display, config, scene.context, LIST(LOSES_CONTEXT)));
    ck_assert_int_eq(take_error(display), BadMatch);
    ck_assert_ptr_null(glXCreateNewContext(display, config, 0x7777, NULL, True));
    ck_assert_int_eq(take_error(display), BadValue);
    glXCopyContext(display, scene.context, (GLXContext)junk, GL_ALL_ATTRIB_BITS);
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadContext));
    scene_close(&scene);
}
END_TEST

/* Toolkits trap errors by the serial numbers of the requests that they made meanwhile. */
START_TEST(an_error_looks_as_if_the_server_had_sent_it)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    int opcode = 0;
    int unused = 0;

    ck_assert(XQueryExtension(scene.display, "GLX", &opcode, &unused, &unused));
    glXSwapBuffers(scene.display, scene.window);
    unsigned long first = XNextRequest(scene.display);
    ck_assert(!glXMakeCurrent(scene.display, 0x1234567, scene.context));
    unsigned long end = XNextRequest(scene.display);

    ck_assert_int_eq(take_error(scene.display), GLX_CODE(GLXBadDrawable));
    ck_assert(last_error()->serial >= first && last_error()->serial < end);
    ck_assert_int_eq(last_error()->request_code, opcode);
    ck_assert_int_eq(last_error()->minor_code, X_GLXMakeCurrent);
    ck_assert_uint_eq(last_error()->resourceid, 0x1234567);
    scene_close(&scene);
}
END_TEST

START_TEST(a_refused_make_current_leaves_the_old_context_current)
{
    struct scene scene = scene_open(connect_to(NULL), LIST(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_DEPTH_SIZE, 24));
    Display *display = scene.display;
    GLXFBConfig shallow = glx_find_config(display, &(struct qb_config){.depth_bits = 16}, DRAWABLE_PBUFFER);
    GLXPbuffer pbuffer = create_pbuffer(display, shallow, 4, 4);
    Window input_only = XCreateWindow(display, scene.window, 0, 0, 5, 5, 0, 0, InputOnly, CopyFromParent, 0, NULL);
    Pixmap pixmap = XCreatePixmap(display, scene.window, 4, 4, 24);
    const struct {
        GLXDrawable draw, read;
        int error;
    } rows[] = {
        {pbuffer, pbuffer, BadMatch},   {scene.window, pbuffer, BadMatch},  {scene.window, None, BadMatch},
        {None, scene.window, BadMatch}, {input_only, input_only, BadMatch}, {pixmap, pixmap, GLX_CODE(GLXBadDrawable)},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        require_context("row %zu", i);
        REQUIRE(!glXMakeContextCurrent(display, rows[i].draw, rows[i].read, scene.context), "accepted");
        REQUIRE(take_error(display) == rows[i].error, "error %d", last_error()->error_code);
        require_frame(display, scene.window, i % 2 ? RED : GREEN);
    }
    scene_close(&scene);
}
END_TEST

START_TEST(a_context_reports_its_config)
{
    Display *display = connect_to(NULL);
    GLXFBConfig config = choose_config(display, LIST(GLX_RENDER_TYPE, GLX_RGBA_FLOAT_BIT_ARB));
    GLXContext context = glXCreateNewContext(display, config, GLX_RGBA_FLOAT_TYPE_ARB, NULL, False);
    const int expected[][2] = {
        {GLX_FBCONFIG_ID, config_value(display, config, GLX_FBCONFIG_ID)},
        {GLX_RENDER_TYPE, GLX_RGBA_FLOAT_TYPE_ARB},
        {GLX_SCREEN, DefaultScreen(display)},
    };
    int value = -1;

    for (size_t i = 0; i < QB_COUNT(expected); i++) {
        ck_assert_int_eq(glXQueryContext(display, context, expected[i][0], &value), Success);
        ck_assert_int_eq(value, expected[i][1]);
    }
    ck_assert_int_eq(glXQueryContext(display, context, GLX_WIDTH, &value), GLX_BAD_ATTRIBUTE);

    context = create_context(display, NULL, NULL, LIST(GLX_SCREEN, DefaultScreen(display)));
    glXQueryContext(display, context, GLX_FBCONFIG_ID, &value);
    ck_assert_int_eq(value, None);
    glXQueryContext(display, context, GLX_RENDER_TYPE, &value);
    ck_assert_int_eq(value, ANY);
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_bare_window_takes_the_config_of_its_first_context_or_else_of_its_visual)
{
    struct scene scene = scene_open(connect_to(NULL), LIST(GLX_RGBA, GLX_STEREO));
    Display *display = scene.display;
    Window plain = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 9, 9, 0, 0, 0);
    GLXContext without_config = create_context(display, NULL, NULL, LIST(GLX_SCREEN, DefaultScreen(display)));

    ck_assert(glXMakeCurrent(display, plain, scene.context));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert(glXMakeCurrent(display, scene_add_window(&scene, 0), without_config));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert(glXMakeCurrent(display, XCreateSimpleWindow(display, plain, 0, 0, 9, 9, 0, 0, 0), without_config));
    ck_assert_int_eq(gl_integer(GL_STEREO), 0);
    scene_close(&scene);
}
END_TEST

START_TEST(a_context_can_be_current_without_a_drawable)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    ck_assert(glXMakeContextCurrent(scene.display, None, None, scene.context));
    ck_assert_uint_eq(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_UNDEFINED);
    ck_assert(glXMakeCurrent(scene.display, scene.window, scene.context));
    require_frame(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

START_TEST(objects_are_seen_only_in_their_share_group_and_die_with_it)
{
    enum { SIDE = 1024, TEXTURE_BYTES = SIDE * SIDE * 4, ROUNDS = 12 };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXContext sharing = glXCreateContext(scene.display, scene.visual, scene.context, True);
    long before = 0;

    glBindTexture(GL_TEXTURE_2D, 7);
    for (int round = 0; round < ROUNDS; round++) {
        GLXContext context = scene_add_context(&scene);

        ck_assert(glXMakeCurrent(scene.display, scene.window, context));
        ck_assert(!glIsTexture(7));
        glBindTexture(GL_TEXTURE_2D, 7);
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, SIDE, SIDE, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
        glXDestroyContext(scene.display, context);
        before = round == 1 ? usage_heap() : before;
    }
    ck_assert_int_lt(usage_heap() - before, 2L * TEXTURE_BYTES);
    glXDestroyContext(scene.display, scene.context);
    ck_assert(glXMakeCurrent(scene.display, scene.window, sharing));
    ck_assert(glIsTexture(7));
    scene_close(&scene);
}
END_TEST

START_TEST(a_context_that_is_destroyed_while_current_works_until_it_is_released)
{
    struct scene scene = scene_open(connect_to(NULL), SINGLE_BUFFERED);
    GLXContext next = scene_add_context(&scene);

    clear_to(RED);
    glXDestroyContext(scene.display, scene.context);
    clear_to(GREEN);
    ck_assert(glXMakeCurrent(scene.display, scene.window, next));
    require_shown(scene.display, scene.window, GREEN);
    ck_assert(!glXMakeCurrent(scene.display, scene.window, scene.context));
    ck_assert_int_eq(take_error(scene.display), GLX_CODE(GLXBadContext));
    scene_close(&scene);
}
END_TEST

START_TEST(copying_a_context_takes_the_groups_in_the_mask)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXContext target = scene_add_context(&scene);

    glLineWidth(3);
    glDepthFunc(GL_GREATER);
    glXCopyContext(scene.display, target, scene.context, GL_LINE_BIT);
    ck_assert_int_eq(take_error(scene.display), BadAccess);
    glXCopyContext(scene.display, scene.context, target, GL_LINE_BIT);
    ck_assert_int_eq(take_error(scene.display), Success);
    ck_assert(glXMakeCurrent(scene.display, scene.window, target));
    ck_assert_int_eq(gl_integer(GL_LINE_WIDTH), 3);
    ck_assert_int_eq(gl_integer(GL_DEPTH_FUNC), GL_LESS);
    scene_close(&scene);
}
END_TEST

/* OGRE probes EGL like this while it has a GLX context. */
START_TEST(the_programs_egl_calls_leave_its_glx_context_current)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    EGLDisplay egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);

    ck_assert(eglInitialize(egl, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    EGLContext context = eglCreateContext(egl, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
    ck_assert_ptr_nonnull(context);
    ck_assert(!eglMakeCurrent(egl, EGL_NO_SURFACE, EGL_NO_SURFACE, context));
    eglMakeCurrent(egl, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    ck_assert(eglDestroyContext(egl, context) && eglTerminate(egl) && eglReleaseThread());
    require_frame(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

TEST_CASE(contexts)
{
    tcase_add_test(tests, context_attributes_reach_the_driver);
    tcase_add_test(tests, a_programs_first_context_has_the_state_of_any_other);
    tcase_add_test(tests, es_1_works_if_the_renderer_query_says_so_and_is_refused_if_not);
    tcase_add_test(tests, wrong_context_attributes_give_the_error_of_their_spec);
    tcase_add_test(tests, wrong_handles_give_errors);
    tcase_add_test(tests, an_error_looks_as_if_the_server_had_sent_it);
    tcase_add_test(tests, a_refused_make_current_leaves_the_old_context_current);
    tcase_add_test(tests, a_context_reports_its_config);
    tcase_add_test(tests, a_bare_window_takes_the_config_of_its_first_context_or_else_of_its_visual);
    tcase_add_test(tests, a_context_can_be_current_without_a_drawable);
    tcase_add_test(tests, objects_are_seen_only_in_their_share_group_and_die_with_it);
    tcase_add_test(tests, a_context_that_is_destroyed_while_current_works_until_it_is_released);
    tcase_add_test(tests, copying_a_context_takes_the_groups_in_the_mask);
    tcase_add_test(tests, the_programs_egl_calls_leave_its_glx_context_current);
}
