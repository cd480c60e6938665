/* Several threads on one drawable, one Display or one context. */
#include "tests/glx/scene.h"

#include <pthread.h>
#include <stdatomic.h>

enum { WORKERS = 4, FRAMES = 40 };

struct worker {
    pthread_t thread;
    const struct scene *scene;
    int index;
};

static pthread_barrier_t barrier;

static struct scene open_for_threads(int *attributes)
{
    XInitThreads();
    return scene_open(connect_to(NULL), attributes);
}

/* The barrier counts the calling thread too. */
static void start_workers(struct worker *workers, int count, const struct scene *scene, void *(*work)(void *))
{
    pthread_barrier_init(&barrier, NULL, (unsigned)count + 1);
    for (int i = 0; i < count; i++) {
        workers[i] = (struct worker){.scene = scene, .index = i};
        REQUIRE(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0, "no thread");
    }
}

static void join_workers(struct worker *workers, int count)
{
    for (int i = 0; i < count; i++) {
        pthread_join(workers[i].thread, NULL);
    }
}

static uint32_t color_of(int index, int frame)
{
    return (uint32_t)((index + 1) << 20 | frame);
}

/* Odd workers have a Display of their own. */
static void *draw_a_stripe(void *argument)
{
    const struct worker *worker = argument;
    Display *display = worker->index % 2 ? XOpenDisplay(NULL) : worker->scene->display;
    GLXContext context = glXCreateContext(display, worker->scene->visual, NULL, True);

    REQUIRE(context && glXMakeCurrent(display, worker->scene->window, context), "not current");
    pthread_barrier_wait(&barrier);
    clear_part(color_of(worker->index, 0), worker->index, 0, 1, HEIGHT);
    glFinish();
    pthread_barrier_wait(&barrier);
    for (int other = 0; other < WORKERS; other++) {
        REQUIRE(read_pixel(other, 0) == color_of(other, 0), "worker %d lacks stripe %d", worker->index, other);
    }
    glXMakeCurrent(display, None, NULL);
    if (worker->index % 2) {
        XCloseDisplay(display);
    }
    return NULL;
}

static const char *const storages[] = {"auto", "portable"};

START_TEST(one_window_is_current_in_several_threads_and_displays)
{
    setenv("QUADBUF_STORAGE", storages[_i], true);
    struct scene scene = open_for_threads(DOUBLE_BUFFERED);
    struct worker workers[WORKERS];

    clear_to(BLACK);
    glFinish();
    start_workers(workers, WORKERS, &scene, draw_a_stripe);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    join_workers(workers, WORKERS);
    glXSwapBuffers(scene.display, scene.window);
    for (int i = 0; i < WORKERS; i++) {
        ck_assert_uint_eq(shown_pixel(scene.display, scene.window, i, 0), color_of(i, 0));
    }
    scene_close(&scene);
}
END_TEST

static void *draw_in_own_window(void *argument)
{
    const struct worker *worker = argument;
    Display *display = worker->scene->display;
    Window window = scene_add_window(worker->scene, (worker->index + 1) * WIDTH);
    GLXContext context = scene_add_context(worker->scene);

    REQUIRE(glXMakeCurrent(display, window, context), "not current");
    for (int frame = 0; frame < FRAMES; frame++) {
        require_frame(display, window, color_of(worker->index, frame));
    }
    glXDestroyContext(display, context);
    XDestroyWindow(display, window);
    return NULL;
}

START_TEST(threads_create_their_own_contexts_and_windows_on_one_display)
{
    struct scene scene = open_for_threads(DOUBLE_BUFFERED);
    struct worker workers[WORKERS];

    start_workers(workers, WORKERS, &scene, draw_in_own_window);
    for (int frame = 0; frame < FRAMES; frame++) {
        require_frame(scene.display, scene.window, color_of(WORKERS, frame));
    }
    join_workers(workers, WORKERS);
    scene_close(&scene);
}
END_TEST

/* Keeps the scene's context between two meetings at the barrier, and then draws. */
static void *hold_the_context(void *argument)
{
    const struct scene *scene = ((const struct worker *)argument)->scene;

    REQUIRE(glXMakeCurrent(scene->display, scene->window, scene->context), "not current");
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    clear_to(ORANGE);
    glFlush();
    REQUIRE(read_pixel(0, 0) == ORANGE, "the context no longer draws");
    return NULL;
}

static void lend_context(struct worker *worker, struct scene *scene)
{
    ck_assert(glXMakeCurrent(scene->display, None, NULL));
    start_workers(worker, 1, scene, hold_the_context);
    pthread_barrier_wait(&barrier);
}

START_TEST(a_context_is_current_in_one_thread_until_that_thread_ends)
{
    struct scene scene = open_for_threads(SINGLE_BUFFERED);
    struct worker worker;

    lend_context(&worker, &scene);
    ck_assert(!glXMakeCurrent(scene.display, scene.window, scene.context));
    ck_assert_int_eq(take_error(scene.display), BadAccess);
    pthread_barrier_wait(&barrier);
    join_workers(&worker, 1);
    ck_assert(glXMakeCurrent(scene.display, scene.window, scene.context));
    require_shown(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

enum { ONLY_CLOSED, DESTROYED_FIRST, ENDINGS };

START_TEST(a_thread_keeps_its_context_when_another_destroys_it_and_closes_the_display)
{
    struct scene scene = open_for_threads(SINGLE_BUFFERED);
    struct worker worker;

    lend_context(&worker, &scene);
    if (_i == DESTROYED_FIRST) {
        glXDestroyContext(scene.display, scene.context);
    }
    scene_close(&scene);
    pthread_barrier_wait(&barrier);
    join_workers(&worker, 1);
}
END_TEST

START_TEST(a_threads_front_buffer_still_shows_when_the_display_that_drew_last_closes)
{
    struct scene scene = open_for_threads(SINGLE_BUFFERED);
    struct worker worker;

    lend_context(&worker, &scene);
    Display *other = connect_to(NULL);
    ck_assert(glXMakeCurrent(other, scene.window, glXCreateContext(other, scene.visual, NULL, True)));
    XCloseDisplay(other);
    pthread_barrier_wait(&barrier);
    join_workers(&worker, 1);
    require_shown(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

static void *draw_through_own_display(void *argument)
{
    const struct worker *worker = argument;
    const struct scene *scene = &worker->scene[worker->index];

    REQUIRE(glXMakeCurrent(scene->display, scene->window, scene->context), "not current");
    for (int frame = 0; frame < FRAMES; frame++) {
        require_frame(scene->display, scene->window, color_of(worker->index, frame));
    }
    glXMakeCurrent(scene->display, None, NULL);
    return NULL;
}

/* Since version 1.8 Xlib calls XInitThreads itself. Without this hook it gives a Display no lock, as it used to. */
extern int (*xlib_init_display_lock)(Display *) __asm__("_XInitDisplayLock_fn");

START_TEST(displays_without_locks_work_in_a_thread_each)
{
    struct scene scenes[WORKERS];
    struct worker workers[WORKERS];

    xlib_init_display_lock = NULL;
    for (int i = 0; i < WORKERS; i++) {
        scenes[i] = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
        XMoveWindow(scenes[i].display, scenes[i].window, i * WIDTH, 0);
        XSync(scenes[i].display, False);
        glXMakeCurrent(scenes[i].display, None, NULL);
    }
    start_workers(workers, WORKERS, scenes, draw_through_own_display);
    join_workers(workers, WORKERS);
    for (int i = 0; i < WORKERS; i++) {
        scene_close(&scenes[i]);
    }
}
END_TEST

static atomic_bool drawing;

static void *resize_all_the_time(void *argument)
{
    const struct scene *scene = ((const struct worker *)argument)->scene;
    unsigned seed = 1;

    while (drawing) {
        x11_resize_window(scene->display, scene->window, 1 + rand_r(&seed) % 200, 1 + rand_r(&seed) % 200);
    }
    return NULL;
}

START_TEST(another_thread_resizes_the_window_in_mid_frame)
{
    struct scene scene = open_for_threads(DOUBLE_BUFFERED);
    struct worker worker;

    drawing = true;
    start_workers(&worker, 1, &scene, resize_all_the_time);
    for (int frame = 0; frame < 3 * FRAMES; frame++) {
        clear_to(color_of(0, frame));
        glViewport(0, 0, 100 + frame, 100);
        glXSwapBuffers(scene.display, scene.window);
        REQUIRE(glGetError() == GL_NO_ERROR, "a GL error in frame %d", frame);
    }
    drawing = false;
    join_workers(&worker, 1);
    require_frame(scene.display, scene.window, ORANGE);
    ck_assert_int_eq(x11_pending_events(scene.display), 0);
    scene_close(&scene);
}
END_TEST

TEST_CASE(threads)
{
    tcase_add_table_test(tests, one_window_is_current_in_several_threads_and_displays, storages);
    tcase_add_test(tests, threads_create_their_own_contexts_and_windows_on_one_display);
    tcase_add_test(tests, a_context_is_current_in_one_thread_until_that_thread_ends);
    tcase_add_loop_test(tests, a_thread_keeps_its_context_when_another_destroys_it_and_closes_the_display, 0, ENDINGS);
    tcase_add_test(tests, a_threads_front_buffer_still_shows_when_the_display_that_drew_last_closes);
    tcase_add_test(tests, displays_without_locks_work_in_a_thread_each);
    tcase_add_test(tests, another_thread_resizes_the_window_in_mid_frame);
}
