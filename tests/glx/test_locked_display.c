/* Threads that share a Display, and make GLX calls inside or outside XLockDisplay. A deadlock ends in the time limit.
 */
#include "tests/glx/scene.h"

#include <X11/Xlib-xcb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum { ROUNDS = 12, THREADS = 2 };

struct locker {
    pthread_t thread;
    bool locks;
    bool rebinds; /* makes its context current in every round */
    Display *display;
    Window window;
    GLXContext context;
    uint32_t color;
};

static pthread_barrier_t barrier;

static void swap(const struct locker *locker)
{
    clear_to(locker->color);
    glXSwapBuffers(locker->display, locker->window);
}

static void draw_to_the_front(const struct locker *locker)
{
    glDrawBuffer(GL_FRONT);
    clear_to(locker->color);
    glFlush();
    glDrawBuffer(GL_BACK);
    glXWaitGL();
}

static void resize(const struct locker *locker)
{
    unsigned width = drawable_value(locker->display, locker->window, GLX_WIDTH);

    XResizeWindow(locker->display, locker->window, width == WIDTH ? WIDTH + 9 : WIDTH, HEIGHT);
    glXWaitX();
    glViewport(0, 0, WIDTH + 1, HEIGHT);
    glViewport(0, 0, WIDTH, HEIGHT);
}

static void create_and_destroy(const struct locker *locker)
{
    Display *display = locker->display;
    GLXFBConfig config = choose_config(display, LIST(GLX_BIND_TO_TEXTURE_RGB_EXT, True));
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 4, 4, 0, 0, 0);
    Pixmap native = XCreatePixmap(display, window, 4, 4, 24);
    GLXPixmap pixmap =
        glXCreatePixmap(display, config, native, LIST(GLX_TEXTURE_FORMAT_EXT, GLX_TEXTURE_FORMAT_RGB_EXT));

    GLX_FUNCTION(PFNGLXBINDTEXIMAGEEXTPROC, "glXBindTexImageEXT")(display, pixmap, GLX_FRONT_LEFT_EXT, NULL);
    glXDestroyPixmap(display, pixmap);
    glXDestroyPbuffer(display, create_pbuffer(display, config, 4, 4));
    glXDestroyWindow(display, glXCreateWindow(display, config, window, NULL));
    XFreePixmap(display, native);
    XDestroyWindow(display, window);
}

static void use_another_display(const struct locker *locker)
{
    Display *other = XOpenDisplay(NULL);

    REQUIRE(other && drawable_value(other, locker->window, GLX_HEIGHT) == HEIGHT, "the window is not known there");
    glXSwapBuffers(other, locker->window);
    XCloseDisplay(other);
}

static void rebind(const struct locker *locker)
{
    REQUIRE(glXMakeCurrent(locker->display, None, NULL) &&
                glXMakeCurrent(locker->display, locker->window, locker->context),
            "not current");
}

static void read_counters(const struct locker *locker)
{
    unsigned count = 0;

    REQUIRE(GLX_FUNCTION(PFNGLXGETVIDEOSYNCSGIPROC, "glXGetVideoSyncSGI")(&count) == Success,
            "window 0x%lx has no counter", locker->window);
}

static void (*const actions[])(const struct locker *) = {swap, draw_to_the_front, resize, read_counters,
                                                         swap, create_and_destroy};

static void act(const struct locker *locker, void (*action)(const struct locker *))
{
    if (locker->locks) {
        XLockDisplay(locker->display);
        /* Xlib now owns the socket, which an xcb request has to take back. */
        XStoreName(locker->display, locker->window, "locked");
    }
    action(locker);
    if (locker->locks) {
        XUnlockDisplay(locker->display);
    }
}

static void *work(void *argument)
{
    const struct locker *locker = argument;
    unsigned seed = locker->color;

    XLockDisplay(locker->display);
    rebind(locker);
    XUnlockDisplay(locker->display);
    pthread_barrier_wait(&barrier);
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < QB_COUNT(actions); i++) {
            act(locker, actions[(size_t)rand_r(&seed) % QB_COUNT(actions)]);
        }
        if (locker->rebinds) {
            act(locker, rebind);
        }
    }
    /* libGLX takes its own lock for each new Display, so this too is for the thread that may. */
    if (locker->rebinds) {
        act(locker, use_another_display);
    }
    pthread_barrier_wait(&barrier);
    glXMakeCurrent(locker->display, None, NULL);
    return NULL;
}

/*
 * libGLX holds a lock of its own during a make-current, which has to ask the server for the window's size. So, as on
 * Mesa, threads that make contexts current at the same time must all lock the Display, or none.
 */
static const struct {
    bool locks[THREADS], rebinds[THREADS];
} mixes[] = {
    {{true, false}, {true, false}},
    {{true, false}, {false, true}},
    {{true, true}, {true, true}},
    {{false, false}, {true, true}},
};

/* In odd loops the threads draw to one window. */
START_TEST(locked_and_unlocked_calls_mix)
{
    XInitThreads();
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct locker lockers[THREADS];

    pthread_barrier_init(&barrier, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        lockers[i] = (struct locker){
            .locks = mixes[_i / 2].locks[i],
            .rebinds = mixes[_i / 2].rebinds[i],
            .display = scene.display,
            .window = _i % 2 ? scene.window : scene_add_window(&scene, 2 * WIDTH * (i + 1)),
            .context = scene_add_context(&scene),
            .color = i ? RED : GREEN,
        };
    }
    for (int i = 0; i < THREADS; i++) {
        REQUIRE(pthread_create(&lockers[i].thread, NULL, work, &lockers[i]) == 0, "no thread");
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(lockers[i].thread, NULL);
    }
    for (int i = 0; i < THREADS; i++) {
        rebind(&lockers[i]);
        require_frame(scene.display, lockers[i].window, lockers[i].color);
    }
    scene_close(&scene);
}
END_TEST

static atomic_bool working;

static void *make_xcb_requests(void *argument)
{
    xcb_connection_t *connection = XGetXCBConnection(argument);

    while (working) {
        free(xcb_get_input_focus_reply(connection, xcb_get_input_focus(connection), NULL));
    }
    return NULL;
}

/* As in Qt, whose own requests are xcb's, and which never locks the Display. */
START_TEST(another_thread_makes_xcb_requests_on_the_display)
{
    XInitThreads();
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct locker locker = {.display = scene.display, .window = scene.window, .context = scene.context, .color = RED};
    pthread_t thread;

    working = true;
    REQUIRE(pthread_create(&thread, NULL, make_xcb_requests, scene.display) == 0, "no thread");
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < QB_COUNT(actions); i++) {
            XStoreName(scene.display, scene.window, "queued in Xlib");
            actions[i](&locker);
        }
        rebind(&locker);
    }
    working = false;
    pthread_join(thread, NULL);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

static void *release_when_told(void *argument)
{
    const struct locker *locker = argument;

    rebind(locker);
    swap(locker);
    pthread_barrier_wait(&barrier);
    usleep(150000); /* long enough for a search for dead windows to be due */
    pthread_barrier_wait(&barrier);
    REQUIRE(glXMakeCurrent(locker->display, None, NULL), "not released");
    return NULL;
}

START_TEST(releasing_a_context_does_not_wait_for_the_display_lock)
{
    XInitThreads();
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct locker locker = {.display = scene.display,
                            .window = scene_add_window(&scene, WIDTH),
                            .context = scene_add_context(&scene),
                            .color = RED};

    pthread_barrier_init(&barrier, NULL, 2);
    REQUIRE(pthread_create(&locker.thread, NULL, release_when_told, &locker) == 0, "no thread");
    pthread_barrier_wait(&barrier);
    XLockDisplay(scene.display);
    XStoreName(scene.display, scene.window, "locked");
    pthread_barrier_wait(&barrier);
    pthread_join(locker.thread, NULL);
    XUnlockDisplay(scene.display);
    require_shown(scene.display, locker.window, RED);
    scene_close(&scene);
}
END_TEST

TEST_CASE(threads_with_locks)
{
    tcase_add_loop_test(tests, locked_and_unlocked_calls_mix, 0, 2 * QB_COUNT(mixes));
    tcase_add_test(tests, another_thread_makes_xcb_requests_on_the_display);
    tcase_add_test(tests, releasing_a_context_does_not_wait_for_the_display_lock);
}
