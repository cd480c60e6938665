/* Things that end in an awkward order, and servers that fail. */
#include "tests/egl/rig.h"

#include "cli/run/weston.h"
#include "cli/support.h"
#include "tests/support/files.h"
#include "tests/support/usage.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct platform *const platforms[] = {&egl_wayland_platform, &egl_x11_platform, &egl_surfaceless_platform};

static void expect_gl_to_work(uint32_t color)
{
    fill(color);
    REQUIRE(pixel(1, 1) == color, "GL reads %06x, not %06x", pixel(1, 1), color);
}

START_TEST(terminating_ends_every_handle_but_not_what_is_current)
{
    struct rig rig = rig_open_plain(platforms[_i]);
    EGLSync fence = eglCreateSync(rig.display, EGL_SYNC_FENCE, NULL);

    expect_gl_to_work(AMBER);
    rig_swap(&rig);
    EXPECT_SUCCESS(eglTerminate(rig.display));
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_NOT_INITIALIZED);
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    expect_gl_to_work(TEAL);

    egl_require_quadbuf(rig.display);
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_SURFACE);
    EXPECT_ERROR(eglDestroyContext(rig.display, rig.context), EGL_BAD_CONTEXT);
    EXPECT_ERROR(eglDestroySync(rig.display, fence), EGL_BAD_PARAMETER);
    EXPECT_SUCCESS(eglTerminate(rig.display));
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT));
    rig_close(&rig);
}
END_TEST

START_TEST(terminating_frees_what_the_program_left)
{
    long descriptors = 0, mappings = 0;

    for (int round = 0; round < 4; round++) {
        descriptors = round == 2 ? usage_descriptors() : descriptors;
        mappings = round == 2 ? usage_shared_mappings() : mappings;
        for (size_t i = 0; i < QB_COUNT(platforms); i++) {
            struct rig rig = rig_open_plain(platforms[i]);

            EXPECT_SUCCESS(eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, 9, EGL_HEIGHT, 9)));
            expect_gl_to_work(RED);
            rig_swap(&rig);
            EXPECT_SUCCESS(eglTerminate(rig.display));
            rig_close(&rig);
        }
    }
    ck_assert_int_le(usage_descriptors(), descriptors);
    ck_assert_int_le(usage_shared_mappings(), mappings);
}
END_TEST

START_TEST(what_is_destroyed_while_current_lasts_until_it_is_released)
{
    struct rig rig = rig_open_plain(platforms[_i]);

    EXPECT_SUCCESS(eglDestroyContext(rig.display, rig.context));
    expect_gl_to_work(AMBER);
    rig_swap(&rig);
    EXPECT_SUCCESS(eglDestroySurface(rig.display, rig.surface));
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_SURFACE);
    EXPECT_ERROR(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    wayland_close(&rig.drawable->wayland);
    glDrawBuffer(GL_FRONT_AND_BACK);
    expect_gl_to_work(TEAL);
    glFlush();
    EXPECT_SUCCESS(eglReleaseThread());
    EXPECT_ERROR(eglMakeCurrent(rig.display, EGL_NO_SURFACE, EGL_NO_SURFACE, rig.context), EGL_BAD_CONTEXT);
    rig_close(&rig);
}
END_TEST

START_TEST(a_wayland_window_can_be_destroyed_in_mid_frame)
{
    struct rig rig = rig_open_plain(&egl_wayland_platform);

    expect_gl_to_work(AMBER);
    rig_swap(&rig);
    fill(TEAL);
    wayland_close(&rig.drawable->wayland);
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_NATIVE_WINDOW);
    ck_assert_uint_eq(pixel(0, 0), TEAL);
    expect_gl_to_work(GREEN);
    EXPECT_SUCCESS(eglReleaseThread());
    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context), EGL_BAD_NATIVE_WINDOW);
    EXPECT_SUCCESS(eglDestroySurface(rig.display, rig.surface));
    ck_assert_int_ge(wl_display_roundtrip(wayland_connection()->display), 0);
    rig_close(&rig);
}
END_TEST

START_TEST(binding_a_destroyed_x_window_fails_and_leaves_the_old_binding)
{
    struct rig rig = rig_open_plain(&egl_x11_platform);
    Window window = XCreateSimpleWindow(x11_display(), DefaultRootWindow(x11_display()), 0, 0, 20, 20, 0, 0, 0);
    EGLSurface surface = eglCreateWindowSurface(rig.display, rig.config, window, NULL);

    fill(AMBER);
    XDestroyWindow(x11_display(), window);
    EXPECT_ERROR(eglMakeCurrent(rig.display, surface, surface, rig.context), EGL_BAD_NATIVE_WINDOW);
    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, surface, rig.context), EGL_BAD_NATIVE_WINDOW);
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    rig_swap(&rig);
    rig_close(&rig);
}
END_TEST

START_TEST(a_wayland_window_cannot_be_larger_than_the_driver_allows)
{
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    struct wl_surface *unmapped = wl_compositor_create_surface(wayland_connection()->compositor);
    struct wl_egl_window *window = wl_egl_window_create(unmapped, INT32_MAX, 1);
    EGLSurface surface;

    EXPECT_SUCCESS(surface = eglCreatePlatformWindowSurface(rig.display, rig.config, window, NULL));
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, surface, surface, rig.context));
    wl_egl_window_resize(window, INT32_MAX, 2, 0, 0);
    expect_gl_to_work(TEAL);
    EXPECT_SUCCESS(eglSwapBuffers(rig.display, surface));
    ck_assert_int_eq(egl_surface_attribute(rig.display, surface, EGL_WIDTH),
                     egl_config_attribute(rig.display, rig.config, EGL_MAX_PBUFFER_WIDTH));
    ck_assert_int_ge(wl_display_roundtrip(wayland_connection()->display), 0);
    wl_egl_window_destroy(window);
    wl_surface_destroy(unmapped);
    rig_close(&rig);
}
END_TEST

START_TEST(closing_an_x_display_ends_its_windows_but_not_its_contexts)
{
    for (int round = 0; round < 2; round++) {
        Display *x11 = XOpenDisplay(NULL);
        Window window = XCreateSimpleWindow(x11, DefaultRootWindow(x11), 0, 0, 20, 20, 0, 0, 0);
        EGLDisplay display = eglGetDisplay(x11);

        egl_require_quadbuf(display);
        EXPECT_SUCCESS(eglBindAPI(EGL_OPENGL_API));
        EGLConfig config = egl_find_config(display, &(struct qb_config){0}, DRAWABLE_WINDOW);
        EGLSurface surface =
            eglCreateWindowSurface(display, config, window, LIST(EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER));
        EGLSurface pbuffer = eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, 2, EGL_HEIGHT, 2));
        EGLContext context = eglCreateContext(display, config, NULL, NULL);

        EXPECT_SUCCESS(eglMakeCurrent(display, surface, surface, context));
        expect_gl_to_work(AMBER);
        XCloseDisplay(x11);
        expect_gl_to_work(TEAL);
        glFinish();
        EXPECT_ERROR(eglSwapBuffers(display, surface), EGL_NOT_INITIALIZED);
        EXPECT_ERROR(eglCreateWindowSurface(display, config, window + 1, NULL), EGL_NOT_INITIALIZED);
        EXPECT_SUCCESS(eglMakeCurrent(display, pbuffer, pbuffer, context));
        expect_gl_to_work(GREEN);
        EXPECT_SUCCESS(eglDestroySurface(display, surface));
        EXPECT_SUCCESS(eglDestroyContext(display, context));
        EXPECT_SUCCESS(eglReleaseThread());
        if (round > 0) { /* the next Display is likely to have the same address */
            EXPECT_SUCCESS(eglTerminate(display));
        }
    }
}
END_TEST

static bool draw_in_child(const struct rig *rig, EGLDisplay connected)
{
    EGLSurface pbuffer = eglCreatePbufferSurface(rig->display, rig->config, LIST(EGL_WIDTH, 2, EGL_HEIGHT, 2));
    EGLContext context =
        eglCreateContext(rig->display, rig->config, EGL_NO_CONTEXT, LIST(EGL_CONTEXT_MAJOR_VERSION, 2));

    if (eglDestroySurface(rig->display, rig->surface) || !eglMakeCurrent(rig->display, pbuffer, pbuffer, context)) {
        return false;
    }
    fill(TEAL);
    return pixel(0, 0) == TEAL && eglCreateSync(rig->display, EGL_SYNC_FENCE, NULL) && eglTerminate(rig->display) &&
           eglTerminate(connected);
}

START_TEST(a_forked_child_can_use_and_terminate_its_parents_displays)
{
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    EGLDisplay connected = eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, EGL_DEFAULT_DISPLAY, NULL);
    int status = -1;

    egl_require_quadbuf(connected);
    fill(AMBER);
    pid_t child = fork();
    if (child == 0) {
        _exit(!draw_in_child(&rig, connected));
    }
    ck_assert(waitpid(child, &status, 0) == child && status == 0);

    /* Neither connection has been touched. */
    rig_swap(&rig);
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    EXPECT_SUCCESS(eglCreateWindowSurface(connected,
                                          egl_find_config(connected, &(struct qb_config){0}, DRAWABLE_WINDOW),
                                          DefaultRootWindow(x11_display()), NULL));
    rig_close(&rig);
}
END_TEST

START_TEST(a_hidden_window_swaps_and_reads_back)
{
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    struct wl_surface *unmapped = wl_compositor_create_surface(wayland_connection()->compositor);
    struct wl_egl_window *window = wl_egl_window_create(unmapped, 8, 8);
    EGLSurface surface = eglCreatePlatformWindowSurface(rig.display, rig.config, window, NULL);

    EXPECT_SUCCESS(eglMakeCurrent(rig.display, surface, surface, rig.context));
    glReadBuffer(GL_FRONT);
    for (uint32_t i = 0; i < 3; i++) {
        fill(AMBER + i);
        EXPECT_SUCCESS(eglSwapBuffers(rig.display, surface));
        ck_assert_uint_eq(pixel(0, 0), AMBER + i);
    }
    wl_egl_window_destroy(window);
    wl_surface_destroy(unmapped);
    rig_close(&rig);
}
END_TEST

static struct path folder;
static struct server weston;

/* A Weston for this test alone, with a frame on it. */
static struct rig open_on_private_weston(void)
{
    folder = scratch_create();
    weston = (struct server){&weston_ops, folder.text, {320, 200}, .scale = 1, .ready_fd = -1};
    ck_assert(weston_ops.start(&weston));
    while (!weston.address[0]) {
        ck_assert(!server_died(&weston));
        sleep_for(5);
        weston_ops.probe(&weston);
    }
    weston_select(weston.directory);

    struct rig rig = rig_open_plain(&egl_wayland_platform);
    fill(AMBER);
    rig_swap(&rig);
    return rig;
}

static void close_private_weston(struct rig *rig)
{
    EXPECT_SUCCESS(eglTerminate(rig->display));
    rig_close(rig);
    server_stop(&weston);
    scratch_remove(folder.text);
}

static const EGLint intervals[] = {0, 1};

START_TEST(calls_fail_once_the_compositor_has_died)
{
    struct rig rig = open_on_private_weston();

    EXPECT_SUCCESS(eglSwapInterval(rig.display, intervals[_i]));
    kill(weston.pid, SIGKILL);
    server_stop(&weston);
    for (int i = 0; i < 3; i++) {
        expect_gl_to_work(TEAL + (uint32_t)i);
        EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_NATIVE_WINDOW);
    }
    eglWaitClient();
    EXPECT_SUCCESS(eglTerminate(rig.display));
    EXPECT_ERROR(eglInitialize(rig.display, NULL, NULL), EGL_NOT_INITIALIZED);
    close_private_weston(&rig);
}
END_TEST

START_TEST(a_stalled_compositor_neither_blocks_nor_is_flooded)
{
    struct rig rig = open_on_private_weston();

    kill(weston.pid, SIGSTOP);
    glReadBuffer(GL_FRONT);

    /* Enough to fill the socket, if each swap or each new size sent anything. */
    for (uint32_t i = 0; i < 2000; i++) {
        wl_egl_window_resize(rig.drawable->wayland.native, DEFAULT_WIDTH + (i == 1000), DEFAULT_HEIGHT, 0, 0);
        fill(i);
        rig_swap(&rig);
    }
    ck_assert_uint_eq(pixel(0, 0), 1999);
    ck_assert_int_lt(usage_shared_mappings(), 16);
    kill(weston.pid, SIGCONT);
    ck_assert_int_ge(wl_display_roundtrip(wayland_connection()->display), 0);
    fill(TEAL);
    rig_swap(&rig);
    rig_expect_shown(&rig, TEAL, TEAL);
    close_private_weston(&rig);
}
END_TEST

TEST_CASE(lifetime)
{
    tcase_add_loop_test(tests, terminating_ends_every_handle_but_not_what_is_current, 0, QB_COUNT(platforms));
    tcase_add_test(tests, terminating_frees_what_the_program_left);
    tcase_add_loop_test(tests, what_is_destroyed_while_current_lasts_until_it_is_released, 0, QB_COUNT(platforms));
    tcase_add_test(tests, a_wayland_window_can_be_destroyed_in_mid_frame);
    tcase_add_test(tests, binding_a_destroyed_x_window_fails_and_leaves_the_old_binding);
    tcase_add_test(tests, a_wayland_window_cannot_be_larger_than_the_driver_allows);
    tcase_add_test(tests, closing_an_x_display_ends_its_windows_but_not_its_contexts);
    tcase_add_test(tests, a_forked_child_can_use_and_terminate_its_parents_displays);
    tcase_add_test(tests, a_hidden_window_swaps_and_reads_back);
    tcase_add_table_test(tests, calls_fail_once_the_compositor_has_died, intervals);
    tcase_add_test(tests, a_stalled_compositor_neither_blocks_nor_is_flooded);
}
