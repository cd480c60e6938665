/* The first drawable of a context, and the first context of a window, decide nothing for later ones. */
#include "tests/glx/scene.h"

static GLXContext context_with(Display *display, struct qb_config buffers)
{
    buffers.encoding = buffers.color == QB_COLOR_RGB10_A2 ? QB_ENCODING_LINEAR : QB_ENCODING_SRGB_ON_DESKTOP;
    GLXFBConfig config = glx_find_config(display, &buffers, DRAWABLE_WINDOW);

    REQUIRE(config, "no such config");
    return create_context(display, config, NULL, NULL);
}

START_TEST(a_context_that_starts_on_a_single_buffered_pbuffer_draws_to_its_windows_back_buffer)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig single = choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, False));
    GLXContext context = scene_add_context(&scene);

    ck_assert(glXMakeCurrent(scene.display, create_pbuffer(scene.display, single, 1, 1), context));
    clear_to(RED);
    ck_assert_uint_eq(read_pixel(0, 0), RED);
    ck_assert(glXMakeCurrent(scene.display, scene.window, context));
    ck_assert_int_eq(gl_integer(GL_DRAW_BUFFER), GL_BACK);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

START_TEST(a_window_has_what_its_visual_says_but_stays_single_buffered_for_such_a_context)
{
    Display *display = connect_to(NULL);
    XVisualInfo *visual = glXChooseVisual(
        display, 0, LIST(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_STEREO, GLX_AUX_BUFFERS, 2, GLX_STENCIL_SIZE, 8));
    Window of_default = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 9, 9, 0, 0, 0);
    GLXContext plain = context_with(display, (struct qb_config){0});

    ck_assert(glXMakeCurrent(display, of_default, plain));
    ck_assert(gl_integer(GL_DEPTH_BITS) == 24 && gl_integer(GL_STENCIL_BITS) == 8 && gl_integer(GL_ALPHA_BITS) == 8);

    Window window = x11_create_window(display, visual, 0, 0, WIDTH, HEIGHT);
    ck_assert(glXMakeCurrent(display, window, plain));
    ck_assert(gl_integer(GL_STEREO) && gl_integer(GL_AUX_BUFFERS) == 2 && !gl_integer(GL_DOUBLEBUFFER));
    require_frame(display, window, ORANGE);
    XFree(visual);
    XCloseDisplay(display);
}
END_TEST

START_TEST(a_window_gains_what_each_context_needs_and_keeps_its_picture)
{
#define PLAIN .double_buffered = true
    static const struct {
        struct qb_config buffers;
        GLenum query;
        GLint value;
    } steps[] = {
        {{PLAIN, .depth_bits = 16}, GL_DEPTH_BITS, 16},
        {{PLAIN, .depth_bits = 24}, GL_DEPTH_BITS, 24},
        {{PLAIN, .depth_bits = 16, .stencil_bits = 8}, GL_STENCIL_BITS, 8},
        {{PLAIN, .color = QB_COLOR_RGBA8}, GL_ALPHA_BITS, 8},
        {{PLAIN, .stereo = true}, GL_STEREO, 1},
        {{PLAIN, .aux_count = 3}, GL_AUX_BUFFERS, 3},
        {{PLAIN, .accum = true}, GL_ACCUM_RED_BITS, QB_ACCUM_BITS},
        {{PLAIN, .samples = 4}, GL_SAMPLES, 4},
    };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    clear_to(ORANGE);
    for (size_t i = 0; i < QB_COUNT(steps); i++) {
        require_context("step %zu", i);
        REQUIRE(glXMakeCurrent(scene.display, scene.window, context_with(scene.display, steps[i].buffers)), "refused");
        REQUIRE(gl_integer(steps[i].query) == steps[i].value, "the query gives %d", gl_integer(steps[i].query));
        REQUIRE(read_pixel(1, 1) == ORANGE, "the picture is lost");
    }
    require_frame(scene.display, scene.window, GREEN);
    ck_assert(glXMakeCurrent(scene.display, scene.window, scene.context));
    require_frame(scene.display, scene.window, BLUE);
    scene_close(&scene);
}
END_TEST

START_TEST(a_window_that_was_probed_with_8_bits_takes_a_deeper_context)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXContext deep = context_with(scene.display, (struct qb_config){PLAIN, .color = QB_COLOR_RGB10_A2});

    ck_assert(glXMakeCurrent(scene.display, scene.window, deep));
    ck_assert_int_eq(gl_integer(GL_RED_BITS), 10);
    require_frame(scene.display, scene.window, YELLOW);
    scene_close(&scene);
}
END_TEST

enum { OWN_DISPLAY, LAST_USED_DISPLAY, SURVIVORS };

/* In loop 1 it is the context's own Display that closes. */
START_TEST(a_context_lives_while_its_own_display_or_the_last_that_it_used_is_open)
{
    struct scene scenes[] = {scene_open(connect_to(NULL), DOUBLE_BUFFERED),
                             scene_open(connect_to(NULL), DOUBLE_BUFFERED)};
    struct scene *survivor = &scenes[_i];
    GLXContext context = scenes[0].context;

    ck_assert(glXMakeCurrent(scenes[1].display, scenes[1].window, context));
    glBindTexture(GL_TEXTURE_2D, 7);
    scene_close(&scenes[1 - _i]);
    ck_assert(glXMakeCurrent(survivor->display, survivor->window, context));
    ck_assert(glIsTexture(7));
    require_frame(survivor->display, survivor->window, GREEN);
    scene_close(survivor);

    Display *later = connect_to(NULL);
    ck_assert(!glXMakeContextCurrent(later, None, None, context));
    ck_assert_int_eq(take_error(later), GLX_CODE(GLXBadContext));
    XCloseDisplay(later);
}
END_TEST

static unsigned long requests_to_rebind(const struct scene *scene, int times)
{
    unsigned long first = XNextRequest(scene->display);

    for (int i = 0; i < times; i++) {
        ck_assert(glXMakeCurrent(scene->display, None, NULL) &&
                  glXMakeCurrent(scene->display, scene->window, scene->context));
    }
    return XNextRequest(scene->display) - first;
}

START_TEST(rebinding_asks_the_server_only_when_the_window_may_have_changed)
{
    enum { TIMES = 200 };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    double start = seconds_now();
    unsigned long requests = requests_to_rebind(&scene, TIMES);

    /* It asks again ten times a second, with two requests. */
    ck_assert_double_le((double)requests, 4 + 25 * (seconds_now() - start));
    XResizeWindow(scene.display, scene.window, 2 * WIDTH, HEIGHT);
    ck_assert_uint_le(requests_to_rebind(&scene, 1), 2);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

TEST_CASE(binding)
{
    tcase_add_test(tests, a_context_that_starts_on_a_single_buffered_pbuffer_draws_to_its_windows_back_buffer);
    tcase_add_test(tests, a_window_has_what_its_visual_says_but_stays_single_buffered_for_such_a_context);
    tcase_add_test(tests, a_window_gains_what_each_context_needs_and_keeps_its_picture);
    tcase_add_test(tests, a_window_that_was_probed_with_8_bits_takes_a_deeper_context);
    tcase_add_test(tests, rebinding_asks_the_server_only_when_the_window_may_have_changed);
    tcase_add_loop_test(tests, a_context_lives_while_its_own_display_or_the_last_that_it_used_is_open, 0, SURVIVORS);
}
