/* EGL in several threads, and beside GLX. */
#include "tests/egl/rig.h"

#include "tests/support/glx.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static struct rig rig;

static pthread_t start_thread(void *(*function)(void *), void *data)
{
    pthread_t thread;

    ck_assert_int_eq(pthread_create(&thread, NULL, function, data), 0);
    return thread;
}

static void *try_what_is_taken(void *spare_surface)
{
    EGLContext context = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, LIST(EGL_CONTEXT_MAJOR_VERSION, 2));

    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, rig.surface, context), EGL_BAD_ACCESS);
    EXPECT_ERROR(eglMakeCurrent(rig.display, spare_surface, rig.surface, context), EGL_BAD_ACCESS);
    EXPECT_ERROR(eglMakeCurrent(rig.display, spare_surface, spare_surface, rig.context), EGL_BAD_ACCESS);
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_SURFACE);
    ck_assert(!eglDestroySurface(rig.display, NULL));
    return NULL;
}

START_TEST(a_surface_or_context_is_current_in_one_thread_only)
{
    rig = rig_open_plain(&egl_wayland_platform);
    EGLSurface spare = eglCreatePbufferSurface(rig.display, rig.config, NULL);

    run_in_thread(try_what_is_taken, spare);
    ck_assert_int_eq(eglGetError(), EGL_SUCCESS);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, spare, rig.surface, rig.context));
    rig_close(&rig);
}
END_TEST

static void *draw_and_end(void *unused)
{
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    fill(AMBER);
    return unused;
}

START_TEST(a_thread_that_ends_gives_up_its_surface_and_context)
{
    rig = rig_open_plain(&egl_wayland_platform);
    EXPECT_SUCCESS(eglReleaseThread());
    run_in_thread(draw_and_end, NULL);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    rig_close(&rig);
}
END_TEST

static void swap_and_read(const struct fixture *fixture, uint32_t color)
{
    glReadBuffer(GL_FRONT);
    for (uint32_t i = 0; i < 20; i++) {
        fill(color + i);
        fixture->platform->swap(fixture->drawable);
        REQUIRE(pixel(2, 2) == color + i, "%s reads another frame", fixture->platform->name);
    }
}

struct job {
    struct fixture fixture;
    uint32_t color;
};

static void *make_context_and_draw(void *data)
{
    struct job *job = data;
    struct fixture *fixture = &job->fixture;

    ck_assert_uint_eq(eglQueryAPI(), EGL_OPENGL_ES_API);
    fixture->context = fixture->platform->create_context(fixture->drawable, &(struct context_spec){.api = API_COMPAT});
    fixture->platform->make_current(fixture->context, fixture->drawable, fixture->drawable);
    swap_and_read(fixture, job->color);
    fixture->platform->make_current(NULL, NULL, NULL);
    return NULL;
}

START_TEST(threads_draw_at_once_through_wayland_x11_and_glx)
{
    const struct platform *const platforms[] = {&egl_wayland_platform, &egl_wayland_platform, &egl_wayland_platform,
                                                &egl_x11_platform,     &glx_platform,         &glx_platform};
    const struct drawable_spec spec = {.config.double_buffered = true};
    struct job jobs[QB_COUNT(platforms)];
    pthread_t threads[QB_COUNT(platforms)];

    for (uint32_t i = 0; i < QB_COUNT(jobs); i++) {
        jobs[i] = (struct job){{platforms[i], platforms[i]->create_drawable(&spec), NULL}, i << 20};
    }
    for (size_t i = 0; i < QB_COUNT(jobs); i++) {
        threads[i] = start_thread(make_context_and_draw, &jobs[i]);
    }
    for (size_t i = 0; i < QB_COUNT(jobs); i++) {
        pthread_join(threads[i], NULL);
    }
    for (size_t i = 0; i < QB_COUNT(jobs); i++) {
        fixture_close(&jobs[i].fixture);
    }
}
END_TEST

START_TEST(egl_calls_leave_a_glx_context_current)
{
    rig = rig_open_plain(&egl_wayland_platform);
    fill(TEAL);
    EXPECT_SUCCESS(eglReleaseThread());

    struct fixture glx =
        fixture_open(&glx_platform, &(struct drawable_spec){.config.double_buffered = true}, API_COMPAT);
    fill(AMBER);
    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context), EGL_BAD_ACCESS);
    EXPECT_ERROR(eglCreateSync(rig.display, EGL_SYNC_FENCE, NULL), EGL_BAD_MATCH);
    EGLDisplay probed = egl_display_of(&egl_device_platform);
    EXPECT_SUCCESS(eglCreateContext(probed, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, LIST(EGL_CONTEXT_MAJOR_VERSION, 2)));
    EXPECT_SUCCESS(eglTerminate(probed));
    EXPECT_SUCCESS(eglReleaseThread());
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    swap_and_read(&glx, GREEN);
    fixture_close(&glx);

    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    ck_assert_uint_eq(pixel(0, 0), TEAL);
    rig_close(&rig);
}
END_TEST

static atomic_int frames;

static void *swap_until_it_fails(void *error)
{
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    do {
        fill(AMBER);
        frames++;
    } while (eglSwapBuffers(rig.display, rig.surface));
    *(EGLint *)error = eglGetError();
    return NULL;
}

static void await_frames(int count)
{
    for (int last = frames + count; frames < last;) {
        usleep(200);
    }
}

static const EGLint errors[] = {EGL_BAD_NATIVE_WINDOW, EGL_BAD_SURFACE, EGL_NOT_INITIALIZED};

START_TEST(another_thread_may_resize_and_then_destroy_or_terminate)
{
    EGLint error = EGL_SUCCESS;

    rig = rig_open_plain(&egl_wayland_platform);
    EXPECT_SUCCESS(eglReleaseThread());
    pthread_t thread = start_thread(swap_until_it_fails, &error);
    for (int i = 0; i < 30; i++) {
        wl_egl_window_resize(rig.drawable->wayland.native, 20 + i, 60 - i, 0, 0);
        await_frames(1 + i % 2);
    }
    EXPECT_SUCCESS(_i == 0   ? eglWaitClient()
                   : _i == 1 ? eglDestroySurface(rig.display, rig.surface)
                             : eglTerminate(rig.display));
    wayland_close(&rig.drawable->wayland);
    pthread_join(thread, NULL);

    /* A swap that was under way finds that the window has gone. */
    ck_assert_msg(error == errors[_i] || error == EGL_BAD_NATIVE_WINDOW || (_i == 2 && error == EGL_BAD_SURFACE),
                  "the swap gave %#x", error);
    ck_assert_int_ge(wl_display_roundtrip(wayland_connection()->display), 0);
    rig_close(&rig);
}
END_TEST

static void *initialize_and_terminate(void *display)
{
    for (int i = 0; i < 30; i++) {
        EGLConfig config = NULL;
        EGLint count = 0;

        EXPECT_SUCCESS(eglInitialize(display, NULL, NULL));
        bool made = eglGetConfigs(display, &config, 1, &count) && eglCreatePbufferSurface(display, config, NULL);
        ck_assert(made || eglGetError() == EGL_NOT_INITIALIZED);
        EXPECT_SUCCESS(eglTerminate(display));
    }
    return NULL;
}

START_TEST(threads_may_initialize_and_terminate_one_display_at_once)
{
    EGLDisplay display = egl_display_of(&egl_wayland_platform);
    pthread_t thread = start_thread(initialize_and_terminate, display);

    initialize_and_terminate(display);
    pthread_join(thread, NULL);
    EXPECT_ERROR(eglQueryString(display, EGL_VENDOR), EGL_NOT_INITIALIZED);
}
END_TEST

TEST_CASE(threads)
{
    tcase_add_test(tests, a_surface_or_context_is_current_in_one_thread_only);
    tcase_add_test(tests, a_thread_that_ends_gives_up_its_surface_and_context);
    tcase_add_test(tests, threads_draw_at_once_through_wayland_x11_and_glx);
    tcase_add_test(tests, egl_calls_leave_a_glx_context_current);
    tcase_add_table_test(tests, another_thread_may_resize_and_then_destroy_or_terminate, errors);
    tcase_add_test(tests, threads_may_initialize_and_terminate_one_display_at_once);
}
