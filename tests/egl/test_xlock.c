/* Threads that share a Display, and make EGL calls inside and outside XLockDisplay. A deadlock ends in a timeout. */
#include "tests/egl/rig.h"

#include <X11/Xlib-xcb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { SIDE = 16, ROUNDS = 4 };

/* Which of a thread's calls are made inside XLockDisplay. */
enum locking { NEVER, ALWAYS, AT_RANDOM };

struct worker {
    enum locking locking;
    unsigned seed;
    int x;
    bool holds_lock;
    _Atomic(EGLSurface) surface;
    struct worker *neighbour;
};

static EGLDisplay display;
static EGLConfig config;
static pthread_barrier_t barrier;

static void unlock_display(struct worker *worker)
{
    if (worker->holds_lock) {
        XUnlockDisplay(x11_display());
    }
    worker->holds_lock = false;
}

/* The Xlib request leaves the socket with Xlib, from which the layer's next request has to take it. */
static void next_call(struct worker *worker)
{
    unlock_display(worker);
    worker->holds_lock = worker->locking == ALWAYS || (worker->locking == AT_RANDOM && rand_r(&worker->seed) & 16);
    if (worker->holds_lock) {
        XLockDisplay(x11_display());
    }
    XNoOp(x11_display());
}

#define STEP(worker, call) (next_call(worker), EXPECT_SUCCESS(call))

static void expect_x_to_hold(Drawable drawable, uint32_t color)
{
    struct picture picture = x11_picture(x11_display(), drawable);

    REQUIRE(picture_at(&picture, 1, 1) == color, "X has %06x, not %06x", picture_at(&picture, 1, 1), color);
    free(picture.pixels);
}

/* The neighbour may have destroyed its surface just now. */
static void ask_about_neighbour(struct worker *worker)
{
    EGLint width = 0;

    next_call(worker);
    if (eglQuerySurface(display, worker->neighbour->surface, EGL_WIDTH, &width)) {
        REQUIRE(width == SIDE || width == SIDE + 1, "the other window is %d wide", width);
    } else {
        EGLint error = eglGetError();

        REQUIRE(error == EGL_BAD_SURFACE || error == EGL_BAD_NATIVE_WINDOW, "the query gave %#x", error);
    }
}

static void draw_frames(struct worker *worker, Window window, uint32_t color)
{
    for (int frame = 0; frame < 4; frame++) {
        next_call(worker);
        XResizeWindow(x11_display(), window, (unsigned)(SIDE + frame / 2 % 2), SIDE);
        glViewport(0, 0, SIDE + frame / 2 % 2, SIDE);
        next_call(worker);
        fill(color);
        ask_about_neighbour(worker);
        STEP(worker, eglSwapBuffers(display, worker->surface));
    }
    next_call(worker);
    glDrawBuffer(GL_FRONT);
    fill(color + 1);
    glFlush();
    glDrawBuffer(GL_BACK);
    STEP(worker, eglWaitClient());
    expect_x_to_hold(window, color + 1);
}

static void use_pixmap(struct worker *worker, EGLContext context, Pixmap pixmap, uint32_t color)
{
    EGLSurface surface;
    EGLint count = 0;

    STEP(worker, eglChooseConfig(display, LIST(EGL_MATCH_NATIVE_PIXMAP, (EGLint)pixmap), NULL, 0, &count));
    STEP(worker, eglWaitNative(EGL_CORE_NATIVE_ENGINE));
    fill(color);
    STEP(worker, eglCopyBuffers(display, worker->surface, pixmap));
    STEP(worker, surface = eglCreatePixmapSurface(display, config, pixmap, NULL));
    STEP(worker, eglMakeCurrent(display, worker->surface, surface, context));
    next_call(worker);
    glReadBuffer(GL_FRONT);
    REQUIRE(pixel(1, 1) == color, "the pixmap has %06x, not %06x", pixel(1, 1), color);
    STEP(worker, eglDestroySurface(display, surface));
}

static void *work(void *data)
{
    struct worker *worker = data;
    Display *x11 = x11_display();
    XVisualInfo visual;

    XMatchVisualInfo(x11, DefaultScreen(x11), 24, TrueColor, &visual);
    Window window = x11_create_window(x11, &visual, worker->x, 0, SIDE, SIDE);
    Pixmap pixmap = XCreatePixmap(x11, window, SIDE + 1, SIDE, 24);

    eglBindAPI(EGL_OPENGL_API);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);

    pthread_barrier_wait(&barrier);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        EGLSurface surface;

        STEP(worker, eglInitialize(display, NULL, NULL));
        STEP(worker, surface = eglCreateWindowSurface(display, config, window, NULL));
        worker->surface = surface;
        STEP(worker, eglMakeCurrent(display, worker->surface, worker->surface, context));
        STEP(worker, eglSwapInterval(display, round == 1));
        draw_frames(worker, window, TEAL + 2 * round);
        use_pixmap(worker, context, pixmap, AMBER + round);
        if (round % 2) {
            STEP(worker, eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT));
        }
        STEP(worker, eglDestroySurface(display, worker->surface));
    }
    unlock_display(worker);
    return NULL;
}

START_TEST(no_mix_of_locked_and_unlocked_calls_deadlocks)
{
    static const enum locking mixes[][2] = {{NEVER, NEVER},   {NEVER, ALWAYS},     {NEVER, AT_RANDOM},
                                            {ALWAYS, ALWAYS}, {ALWAYS, AT_RANDOM}, {AT_RANDOM, AT_RANDOM}};
    struct worker workers[2];
    pthread_t threads[2];

    display = egl_display_of(&egl_x11_platform);
    config = egl_find_config(display, &(struct qb_config){0}, DRAWABLE_PIXMAP);
    pthread_barrier_init(&barrier, NULL, 2);
    for (size_t mix = 0; mix < QB_COUNT(mixes); mix++) {
        for (int i = 0; i < 2; i++) {
            workers[i] = (struct worker){.locking = mixes[mix][i],
                                         .seed = (unsigned)i + 1,
                                         .x = (2 * (int)mix + i) * 2 * SIDE,
                                         .neighbour = &workers[!i]};
        }
        for (int i = 0; i < 2; i++) {
            ck_assert_int_eq(pthread_create(&threads[i], NULL, work, &workers[i]), 0);
        }
        for (int i = 0; i < 2; i++) {
            pthread_join(threads[i], NULL);
        }
    }
    EXPECT_SUCCESS(eglTerminate(display));
}
END_TEST

static atomic_int frames;

static void *swap_until_it_fails(void *data)
{
    const struct rig *rig = data;

    EXPECT_SUCCESS(eglMakeCurrent(rig->display, rig->surface, rig->surface, rig->context));
    do {
        fill(AMBER);
        frames++;
    } while (eglSwapBuffers(rig->display, rig->surface));
    return NULL;
}

/* The other thread is most likely inside a swap, waiting for the lock. */
START_TEST(a_thread_with_the_lock_may_end_a_surface_that_another_is_swapping)
{
    for (int round = 0; round < 6; round++) {
        struct rig rig = rig_open_plain(&egl_x11_platform);
        pthread_t thread;

        EXPECT_SUCCESS(eglSwapInterval(rig.display, round / 2 == 1));
        EXPECT_SUCCESS(eglReleaseThread());
        frames = 0;
        ck_assert_int_eq(pthread_create(&thread, NULL, swap_until_it_fails, &rig), 0);
        while (frames < 3) {
            usleep(200);
        }
        XLockDisplay(x11_display());
        XNoOp(x11_display());
        usleep(2000);
        ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_WIDTH), DEFAULT_WIDTH);
        EXPECT_SUCCESS(round % 2 ? eglTerminate(rig.display) : eglDestroySurface(rig.display, rig.surface));
        XUnlockDisplay(x11_display());
        pthread_join(thread, NULL);
        rig_close(&rig);
    }
}
END_TEST

static atomic_bool finished;

/* As Qt's threads do. Such a thread takes the socket from Xlib without Xlib's lock. */
static void *make_xcb_requests(void *unused)
{
    xcb_connection_t *xcb = XGetXCBConnection(x11_display());

    while (!finished) {
        free(xcb_get_input_focus_reply(xcb, xcb_get_input_focus(xcb), NULL));
        usleep(50);
    }
    return unused;
}

START_TEST(a_thread_may_use_xcb_on_the_display_beside_xlib_and_egl)
{
    struct worker worker = {.locking = NEVER, .neighbour = &worker};
    pthread_t thread;

    display = egl_display_of(&egl_x11_platform);
    config = egl_find_config(display, &(struct qb_config){0}, DRAWABLE_PIXMAP);
    pthread_barrier_init(&barrier, NULL, 1);
    ck_assert_int_eq(pthread_create(&thread, NULL, make_xcb_requests, NULL), 0);
    run_in_thread(work, &worker);
    finished = true;
    pthread_join(thread, NULL);
    EXPECT_SUCCESS(eglTerminate(display));
}
END_TEST

TEST_CASE(threads_xlock)
{
    tcase_add_test(tests, a_thread_may_use_xcb_on_the_display_beside_xlib_and_egl);
    tcase_add_test(tests, no_mix_of_locked_and_unlocked_calls_deadlocks);
    tcase_add_test(tests, a_thread_with_the_lock_may_end_a_surface_that_another_is_swapping);
}
