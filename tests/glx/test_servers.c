/* Servers that lack something, are far away, stall or die. */
#include "tests/glx/scene.h"
#include "tests/glx/server.h"
#include "tests/support/usage.h"

#include <X11/Xlib-xcb.h>
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define XVFB "Xvfb", "-screen", "0", "640x480x24"

static const struct server_kind {
    const char *name;
    const char *command[12];
    const char *missing_extension;
    enum relay_kind relay;
    bool shares_memory;
} kinds[] = {
    {"an ordinary server", {XVFB}, NULL, RELAY_NONE, true},
    {"no MIT-SHM", {XVFB, "-extension", "MIT-SHM"}, "MIT-SHM", RELAY_NONE, false},
    {"no Present", {XVFB, "-screen", "1", "64x64x24", "+xinerama"}, "Present", RELAY_NONE, true},
    {"no GLX, and two visuals", {XVFB, "-extension", "GLX"}, "GLX", RELAY_NONE, true},
    {"depth 16", {"Xvfb", "-screen", "0", "640x480x16"}, NULL, RELAY_NONE, true},
    {"depth 30", {"Xvfb", "-screen", "0", "640x480x30"}, NULL, RELAY_NONE, true},
    {"loopback TCP", {NULL}, NULL, RELAY_TCP, false},
    {"a forwarded socket", {NULL}, NULL, RELAY_UNIX, false},
    {"the other byte order", {XVFB}, NULL, RELAY_BIG_ENDIAN, false}, /* glamor would not keep every byte */
    {"Xwayland", {"Xwayland", "-shm"}, NULL, RELAY_NONE, true},
};
enum { ORDINARY, WITHOUT_SHM, WITHOUT_PRESENT, WITHOUT_GLX };

static Display *start(struct test_server *server, const struct server_kind *kind)
{
    int unused = 0;

    require_context("%s", kind->name);
    *server = test_server_start(kind->command);
    test_server_relay(server, kind->relay);
    Display *display = connect_to(server->name);
    REQUIRE(!kind->missing_extension || !XQueryExtension(display, kind->missing_extension, &unused, &unused, &unused),
            "the server has %s", kind->missing_extension);
    return display;
}

/* Depth 16 holds these exactly. 0x84 is 10000 in five bits, and 0x82 is 100000 in six. */
enum { SAME_IN_16_BITS = 0x8482ff, LARGE_WIDTH = 601, LARGE_HEIGHT = 401 };

/* Too large for one piece, and of an odd width. */
static void check_large_frame_and_damage(struct scene *scene)
{
    x11_resize_window(scene->display, scene->window, LARGE_WIDTH, LARGE_HEIGHT);
    glViewport(0, 0, LARGE_WIDTH, LARGE_HEIGHT);
    clear_to(RED);
    clear_part(SAME_IN_16_BITS, 0, 0, 301, 101);
    glXSwapBuffers(scene->display, scene->window);
    clear_to(GREEN);
    GLX_FUNCTION(PFNGLXCOPYSUBBUFFERMESAPROC, "glXCopySubBufferMESA")(scene->display, scene->window, 3, 50, 333, 300);

    struct picture picture = x11_picture(scene->display, scene->window);
    for (int y = 0; y < LARGE_HEIGHT; y++) {
        for (int x = 0; x < LARGE_WIDTH; x++) {
            uint32_t shown = picture_at(&picture, x, LARGE_HEIGHT - 1 - y);
            uint32_t first = x < 301 && y < 101 ? SAME_IN_16_BITS : RED;

            REQUIRE(shown == (x >= 3 && x < 336 && y >= 50 && y < 350 ? GREEN : first), "%06x at %d,%d", shown, x, y);
        }
    }
    free(picture.pixels);
}

static void check_resize_without_a_viewport_call(struct scene *scene)
{
    x11_resize_window(scene->display, scene->window, LARGE_WIDTH + 10, LARGE_HEIGHT + 10);
    /* Without Present the news comes with the reply that follows a swap. */
    glXSwapBuffers(scene->display, scene->window);
    XSync(scene->display, False);
    require_frame(scene->display, scene->window, YELLOW);
}

static void check_pacing(struct scene *scene, unsigned interval)
{
    enum { REFRESHES = 12 };
    double start_time = seconds_now();

    GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA")(interval);
    /* The first swap is free, and the second may fall just before a refresh. */
    for (unsigned i = 0; i < REFRESHES / interval + 2; i++) {
        glXSwapBuffers(scene->display, scene->window);
    }
    double taken = seconds_now() - start_time;
    REQUIRE(taken > (REFRESHES - 1) / 60.0 && taken < 10, "%d refreshes took %.3f s", REFRESHES, taken);
}

static void check_pixmap(struct scene *scene)
{
    Pixmap pixmap = XCreatePixmap(scene->display, scene->window, 33, 7, (unsigned)scene->visual->depth);
    GC gc = XCreateGC(scene->display, pixmap, 0, NULL);

    require_frame(scene->display, scene->window, SAME_IN_16_BITS);
    XCopyArea(scene->display, scene->window, pixmap, gc, 0, 0, 33, 7, 0, 0);
    REQUIRE(glXMakeCurrent(scene->display, glXCreateGLXPixmap(scene->display, scene->visual, pixmap), scene->context),
            "the pixmap is not current");
    glReadBuffer(GL_FRONT);
    REQUIRE(read_pixel(32, 0) == SAME_IN_16_BITS, "the pixmap reads as %06x", read_pixel(32, 0));
    XFreeGC(scene->display, gc);
}

START_TEST(windows_and_pixmaps_work_on_every_kind_of_server)
{
    /* Portable storage maps nothing, so any mapping is the presenter's. */
    setenv("QUADBUF_STORAGE", "portable", true);
    struct test_server server;
    struct scene scene = scene_open(start(&server, &kinds[_i]), DOUBLE_BUFFERED);
    long mappings = usage_shared_mappings();

    require_frame(scene.display, scene.window, BLUE);
    check_pacing(&scene, 1 + (unsigned)_i % 3);
    GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA")(0);
    check_large_frame_and_damage(&scene);
    ck_assert_int_eq(usage_shared_mappings() - mappings, kinds[_i].shares_memory);
    check_resize_without_a_viewport_call(&scene);
    ck_assert_int_eq(x11_pending_events(scene.display), 0);
    check_pixmap(&scene);
    scene_close(&scene);
    test_server_stop(&server, SIGTERM);
}
END_TEST

START_TEST(a_server_without_glx_says_so_and_its_few_visuals_serve_every_config)
{
    struct test_server server;
    Display *display = start(&server, &kinds[WITHOUT_GLX]);
    XVisualInfo *stereo = glXChooseVisual(display, 0, LIST(GLX_RGBA, GLX_STEREO, GLX_AUX_BUFFERS, 2));
    struct scene mono = scene_open(display, DOUBLE_BUFFERED);

    ck_assert(!glXQueryExtension(display, NULL, NULL));
    ck_assert_uint_eq(stereo->visualid, mono.visual->visualid);
    ck_assert_int_eq(gl_integer(GL_STEREO), 0);
    ck_assert(glXMakeCurrent(display, scene_add_window(&mono, 0), glXCreateContext(display, stereo, NULL, True)));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert_int_eq(gl_integer(GL_AUX_BUFFERS), 2);

    /* A copy of the XVisualInfo stands for the config that was given out last. */
    XVisualInfo copy = *stereo;
    ck_assert(glXMakeCurrent(display, scene_add_window(&mono, 0), glXCreateContext(display, &copy, NULL, True)));
    ck_assert_int_eq(gl_integer(GL_STEREO), 0);
    ck_assert(!glXMakeCurrent(display, 0x1234567, mono.context));
    XFree(stereo);
    scene_close(&mono);
    test_server_stop(&server, SIGTERM);
}
END_TEST

START_TEST(a_server_without_true_colour_still_has_pbuffers)
{
    struct test_server server = test_server_start(WORDS("Xvfb", "-screen", "0", "64x64x8", "-extension", "COMPOSITE"));
    Display *display = connect_to(server.name);
    GLXFBConfig config = choose_config(display, LIST(GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT));

    ck_assert_ptr_null(glXChooseVisual(display, 0, SINGLE_BUFFERED));
    ck_assert_ptr_null(glXGetVisualFromFBConfig(display, config));
    ck_assert(
        glXMakeCurrent(display, create_pbuffer(display, config, 4, 4), create_context(display, config, NULL, NULL)));
    clear_to(ORANGE);
    ck_assert_uint_eq(read_pixel(0, 0), ORANGE);
    XCloseDisplay(display);
    test_server_stop(&server, SIGTERM);
}
END_TEST

START_TEST(screens_and_servers_are_kept_apart)
{
    struct test_server server = test_server_start(WORDS(XVFB, "-screen", "1", "64x64x16"));
    struct scene here = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct scene there = scene_open(connect_to(server.name), LIST(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_STEREO));
    XVisualInfo *visual = glXChooseVisual(there.display, 1, DOUBLE_BUFFERED);
    Window second_screen = x11_create_window(there.display, visual, 0, 0, 9, 9);

    require_frame(there.display, there.window, RED);
    ck_assert(!glXMakeCurrent(there.display, second_screen, there.context));
    ck_assert_int_eq(take_error(there.display), BadMatch);
    ck_assert(glXMakeCurrent(there.display, second_screen, glXCreateContext(there.display, visual, NULL, True)));
    require_frame(there.display, second_screen, BLUE);
    ck_assert(glXMakeCurrent(here.display, here.window, here.context));
    ck_assert_int_eq(gl_integer(GL_STEREO), 0);
    ck_assert_uint_eq(read_pixel(0, 0), BLACK);
    XFree(visual);
    scene_close(&there);
    require_frame(here.display, here.window, GREEN);
    scene_close(&here);
    test_server_stop(&server, SIGTERM);
}
END_TEST

START_TEST(without_present_the_clock_counts_refreshes_for_as_long_as_the_window_exists)
{
    PFNGLXWAITFORMSCOMLPROC wait_for_msc = GLX_FUNCTION(PFNGLXWAITFORMSCOMLPROC, "glXWaitForMscOML");
    struct test_server server;
    struct scene scene = scene_open(start(&server, &kinds[WITHOUT_PRESENT]), DOUBLE_BUFFERED);
    int64_t ust = 0, before = 0, after = 0, sbc = 0;

    ck_assert(wait_for_msc(scene.display, scene.window, 0, 0, 0, &ust, &before, &sbc));
    ck_assert(wait_for_msc(scene.display, scene.window, before + 2, 0, 0, &ust, &after, &sbc));
    ck_assert_int_ge(after, before + 2);
    XDestroyWindow(scene.display, scene.window);
    ck_assert(!wait_for_msc(scene.display, scene.window, INT64_MAX, 0, 0, &ust, &after, &sbc));
    scene_close(&scene);
    test_server_stop(&server, SIGTERM);
}
END_TEST

static void stall(const struct test_server *server)
{
    kill(server->child.pid, SIGSTOP);
    waitid(P_PID, (id_t)server->child.pid, &(siginfo_t){0}, WSTOPPED);
}

struct later {
    pthread_t thread;
    pid_t server;
    int signal_number;
};

static void *signal_later(void *argument)
{
    const struct later *later = argument;

    usleep(200000);
    kill(later->server, later->signal_number);
    return NULL;
}

START_TEST(a_swap_makes_no_round_trip_and_a_stalled_server_only_delays_the_next)
{
    struct test_server server;
    struct scene scene = scene_open(start(&server, &kinds[ORDINARY]), DOUBLE_BUFFERED);
    struct later later = {.server = server.child.pid, .signal_number = SIGCONT};

    scene_warm_up(&scene);
    stall(&server);
    clear_to(GREEN);
    glXSwapBuffers(scene.display, scene.window);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(read_pixel(0, 0), GREEN);

    ck_assert_int_eq(pthread_create(&later.thread, NULL, signal_later, &later), 0);
    require_frame(scene.display, scene.window, BLUE);
    pthread_join(later.thread, NULL);
    scene_close(&scene);
    test_server_stop(&server, SIGTERM);
}
END_TEST

static int ignore_broken_connection(Display *display)
{
    (void)display;
    return 0;
}

static void stay_alive(Display *display, void *data)
{
    (void)display;
    (void)data;
}

/* Null without a sanitizer. */
__attribute__((weak)) void stop_leak_checks(void) __asm__("__lsan_disable");
__attribute__((weak)) void resume_leak_checks(void) __asm__("__lsan_enable");

/* libxcb does not free an event queue that is unregistered after the connection has broken. */
static struct scene open_doomed_scene(struct test_server *server, const struct server_kind *kind)
{
    if (stop_leak_checks) {
        stop_leak_checks();
    }
    struct scene scene = scene_open(start(server, kind), DOUBLE_BUFFERED);
    if (resume_leak_checks) {
        resume_leak_checks();
    }
    return scene;
}

static void close_broken_scene(struct scene *scene)
{
    XSetIOErrorHandler(ignore_broken_connection);
    XSetIOErrorExitHandler(scene->display, stay_alive, NULL);
    XFree(scene->visual);
    XCloseDisplay(scene->display);
}

static const int frames_before_death[] = {1, 2, 3};

/* Xlib would call exit from inside the swap, and an atexit handler that uses GL would then hang. */
START_TEST(a_swap_does_not_make_xlib_write_to_a_dead_server)
{
    struct test_server server;
    struct scene scene = open_doomed_scene(&server, &kinds[ORDINARY]);

    /* An early swap hands the server a new buffer. Before the very first, libglvnd makes a request of its own. */
    for (int frame = 0; frame < frames_before_death[_i]; frame++) {
        require_frame(scene.display, scene.window, RED);
    }
    clear_to(GREEN);
    XSync(scene.display, False);
    XMoveWindow(scene.display, scene.window, 1, 1); /* it stays in Xlib's buffer */
    test_server_stop(&server, SIGKILL);
    glXSwapBuffers(scene.display, scene.window);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(read_pixel(0, 0), GREEN);
    close_broken_scene(&scene);
}
END_TEST

/* It dies while we wait for it: for a reply, or without shared memory for room in its socket. */
START_TEST(a_server_that_dies_leaves_the_program_and_its_buffers_alive)
{
    struct test_server server;
    struct scene scene = open_doomed_scene(&server, &kinds[_i]);
    struct later later = {.server = server.child.pid, .signal_number = SIGKILL};

    x11_resize_window(scene.display, scene.window, LARGE_WIDTH, LARGE_HEIGHT);
    glXWaitX();
    require_frame(scene.display, scene.window, RED);
    GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA")(1);
    stall(&server);
    ck_assert_int_eq(pthread_create(&later.thread, NULL, signal_later, &later), 0);
    for (uint32_t color = 1; !xcb_connection_has_error(XGetXCBConnection(scene.display)) || color < 5; color++) {
        clear_to(color);
        glXSwapBuffers(scene.display, scene.window);
        glXWaitGL();
        glXWaitX();
        REQUIRE(read_pixel(0, 0) == color, "the back buffer is lost");
    }
    pthread_join(later.thread, NULL);
    ck_assert(glXMakeCurrent(scene.display, None, NULL));
    ck_assert(!glXMakeCurrent(scene.display, scene.window, scene.context));
    ck_assert(!create_pbuffer(scene.display, choose_config(scene.display, NULL), 4, 4));
    close_broken_scene(&scene);
    test_server_stop(&server, SIGKILL);
}
END_TEST

TEST_CASE(servers)
{
    tcase_add_loop_test(tests, windows_and_pixmaps_work_on_every_kind_of_server, 0, QB_COUNT(kinds));
    tcase_add_test(tests, a_server_without_glx_says_so_and_its_few_visuals_serve_every_config);
    tcase_add_test(tests, a_server_without_true_colour_still_has_pbuffers);
    tcase_add_test(tests, without_present_the_clock_counts_refreshes_for_as_long_as_the_window_exists);
    tcase_add_test(tests, screens_and_servers_are_kept_apart);
    tcase_add_test(tests, a_swap_makes_no_round_trip_and_a_stalled_server_only_delays_the_next);
    tcase_add_table_test(tests, a_swap_does_not_make_xlib_write_to_a_dead_server, frames_before_death);
    tcase_add_loop_test(tests, a_server_that_dies_leaves_the_program_and_its_buffers_alive, ORDINARY,
                        WITHOUT_PRESENT + 1);
}
