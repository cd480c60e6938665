/* Windows that vanish, and Displays that come and go. */
#include "tests/glx/scene.h"
#include "tests/support/usage.h"

#include <X11/Xlib-xcb.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

static void draw_on_new_windows(struct scene *scene, Window *windows, int count)
{
    for (int i = 0; i < count; i++) {
        windows[i] = scene_add_window(scene, WIDTH);
        ck_assert(glXMakeCurrent(scene->display, windows[i], scene->context));
        require_frame(scene->display, windows[i], RED);
    }
    ck_assert(glXMakeCurrent(scene->display, scene->window, scene->context));
}

/* On a GPU nothing is mapped, but the server knows each present buffer as a pixmap. */
static long buffers_held(Display *display)
{
    return usage_shared_mappings() + usage_x_pixmaps(display);
}

START_TEST(buffers_are_freed_when_their_window_is_gone_whoever_destroyed_it)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *other = connect_to(NULL);
    Window windows[3];

    scene_warm_up(&scene);
    long before = buffers_held(scene.display);
    draw_on_new_windows(&scene, windows, QB_COUNT(windows));
    ck_assert_int_gt(buffers_held(scene.display), before);

    XDestroyWindow(scene.display, windows[0]);
    xcb_destroy_window(XGetXCBConnection(scene.display), (xcb_window_t)windows[1]);
    XDestroyWindow(other, windows[2]);
    XCloseDisplay(other);
    /* The program only goes on drawing. */
    for (int frame = 0; buffers_held(scene.display) > before; frame++) {
        ck_assert_msg(frame < 2000, "the buffers are still there");
        poll(NULL, 0, 10);
        require_frame(scene.display, scene.window, GREEN);
    }
    scene_close(&scene);
}
END_TEST

/* As VTK does for each plot. */
START_TEST(buffers_are_freed_though_their_display_is_never_used_again)
{
    enum { PLOTS = 12, SETTLED = 3 };
    Display *displays[PLOTS];
    long settled = 0;

    for (int i = 0; i < PLOTS; i++) {
        struct scene plot = scene_open(displays[i] = connect_to(NULL), DOUBLE_BUFFERED);

        require_frame(plot.display, plot.window, RED);
        glXMakeCurrent(plot.display, None, NULL);
        glXDestroyContext(plot.display, plot.context);
        XDestroyWindow(plot.display, plot.window);
        XFree(plot.visual);
        XSync(plot.display, False);
        settled = i == SETTLED ? usage_shared_mappings() : settled;
    }
    ck_assert_int_le(usage_shared_mappings(), settled);
    for (int i = 0; i < PLOTS; i++) {
        ck_assert(i == PLOTS - 1 || usage_x_pixmaps(displays[i]) == 0);
        ck_assert_int_eq(take_error(displays[i]), Success);
        XCloseDisplay(displays[i]);
    }
}
END_TEST

START_TEST(a_window_that_is_destroyed_in_mid_frame_costs_no_error_and_keeps_its_pixels)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *other = connect_to(NULL);

    GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA")(1);
    clear_to(RED);
    glXSwapBuffers(scene.display, scene.window);
    clear_to(GREEN);
    XDestroyWindow(other, scene.window);
    XCloseDisplay(other);
    for (int frame = 0; frame < 3; frame++) {
        glXSwapBuffers(scene.display, scene.window);
        ck_assert_uint_eq(read_pixel(WIDTH - 1, HEIGHT - 1), GREEN);
        glViewport(0, 0, 100 + frame, 100);
        glXWaitX();
        glXWaitGL();
    }
    ck_assert_uint_eq(drawable_value(scene.display, scene.window, GLX_WIDTH), WIDTH);
    ck_assert(glXMakeCurrent(scene.display, None, NULL));
    ck_assert_int_eq(take_error(scene.display), Success);

    ck_assert(!glXMakeCurrent(scene.display, scene.window, scene.context));
    ck_assert_int_eq(take_error(scene.display), GLX_CODE(GLXBadDrawable));
    ck_assert_int_eq(x11_pending_events(scene.display), 0);
    scene_close(&scene);
}
END_TEST

START_TEST(a_glxwindow_ends_with_its_window)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig config = choose_config(scene.display, NULL);

    for (int swept = 0; swept < 2; swept++) {
        Window window = scene_add_window(&scene, 0);
        GLXWindow drawable = glXCreateWindow(scene.display, config, window, NULL);

        XDestroyWindow(scene.display, window);
        if (swept) {
            glXDestroyContext(scene.display, scene_add_context(&scene));
        }
        glXDestroyWindow(scene.display, drawable);
        ck_assert_int_eq(take_error(scene.display), GLX_CODE(GLXBadWindow));
    }
    scene_close(&scene);
}
END_TEST

static void create_again(const struct scene *scene, Window window, uint16_t width, uint16_t height)
{
    xcb_connection_t *connection = XGetXCBConnection(scene->display);
    xcb_window_t id = (xcb_window_t)window;

    xcb_destroy_window(connection, id);
    xcb_create_window(connection, XCB_COPY_FROM_PARENT, id, (xcb_window_t)DefaultRootWindow(scene->display), 0, 0,
                      width, height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, XCB_COPY_FROM_PARENT, 0, NULL);
    xcb_map_window(connection, id);
    XSync(scene->display, False);
}

START_TEST(a_new_window_with_an_old_xid_starts_afresh)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig stereo = choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, True, GLX_STEREO, True));
    GLXContext context = create_context(scene.display, stereo, NULL, NULL);

    create_again(&scene, scene.window, WIDTH, HEIGHT);
    ck_assert(glXMakeCurrent(scene.display, None, NULL) && glXMakeCurrent(scene.display, scene.window, scene.context));
    require_frame(scene.display, scene.window, RED);
    create_again(&scene, scene.window, WIDTH, HEIGHT);
    ck_assert(glXMakeCurrent(scene.display, scene.window, context));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    ck_assert_uint_eq(read_pixel(0, 0), BLACK);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

/* libGLX does not pass on a make-current that names what is current already. */
START_TEST(a_context_that_stays_current_carries_on_in_a_new_window_with_the_old_xid)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    require_frame(scene.display, scene.window, RED);
    create_again(&scene, scene.window, 80, 80);
    ck_assert(glXMakeCurrent(scene.display, scene.window, scene.context));
    glViewport(0, 0, 80, 80);
    glXSwapBuffers(scene.display, scene.window);
    require_frame(scene.display, scene.window, GREEN);
    x11_resize_window(scene.display, scene.window, 90, 90);
    require_frame(scene.display, scene.window, BLUE);
    scene_close(&scene);
}
END_TEST

static void leave_everything_to_close_display(void)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig config = choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, True));
    Pixmap pixmap = XCreatePixmap(scene.display, scene.window, 9, 9, 24);
    const GLXDrawable drawables[] = {
        create_pbuffer(scene.display, config, 9, 9),
        glXCreatePixmap(scene.display, config, pixmap, NULL),
        glXCreateWindow(scene.display, config, scene_add_window(&scene, 0), NULL),
        scene.window,
    };

    for (size_t i = 0; i < QB_COUNT(drawables); i++) {
        ck_assert(glXMakeCurrent(scene.display, drawables[i], i ? scene.context : scene_add_context(&scene)));
        glDrawBuffer(GL_FRONT_AND_BACK);
        clear_to(ORANGE);
    }
    scene_close(&scene);
    ck_assert_ptr_null(glXGetCurrentContext());
}

START_TEST(closing_a_display_frees_its_live_objects)
{
    leave_everything_to_close_display();
    long mappings = usage_shared_mappings();
    long descriptors = usage_descriptors();

    for (int round = 0; round < 3; round++) {
        leave_everything_to_close_display();
    }
    ck_assert_int_eq(usage_shared_mappings(), mappings);
    ck_assert_int_eq(usage_descriptors(), descriptors);
}
END_TEST

static void require_same_buffers(uint32_t color)
{
    GLfloat depth = 0;
    GLubyte stencil = 0;

    glReadPixels(1, 1, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
    glReadPixels(1, 1, 1, 1, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, &stencil);
    ck_assert_uint_eq(read_pixel(1, 1), color);
    ck_assert_float_eq_tol(depth, 0.25F, 1e-5F);
    ck_assert_uint_eq(stencil, 42);
}

static const struct {
    const char *storage;
    int closes_last;
} closings[] = {{"auto", 0}, {"auto", 1}, {"portable", 0}, {"portable", 1}};

/* The window belongs to a third connection. Odd loops close the first Display first, and the later two are portable. */
START_TEST(displays_share_a_windows_buffers_and_may_close_in_any_order)
{
    setenv("QUADBUF_STORAGE", closings[_i].storage, true);
    int *attributes = LIST(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_DEPTH_SIZE, 24, GLX_STENCIL_SIZE, 8);
    struct scene owner = scene_open(connect_to(NULL), attributes);
    struct scene users[] = {scene_open(connect_to(NULL), attributes), scene_open(connect_to(NULL), attributes)};
    Window window = scene_add_window(&owner, WIDTH);

    ck_assert(glXMakeCurrent(users[0].display, window, users[0].context));
    glClearDepth(0.25);
    glClearStencil(42);
    glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
    clear_to(RED);
    ck_assert(glXMakeCurrent(users[1].display, window, users[1].context));
    require_same_buffers(RED);
    require_frame(users[1].display, window, GREEN);
    require_frame(users[0].display, window, BLUE);

    struct scene *last = &users[closings[_i].closes_last];
    scene_close(&users[1 - closings[_i].closes_last]);
    ck_assert(glXMakeCurrent(last->display, window, last->context));
    glReadBuffer(GL_FRONT);
    require_same_buffers(BLUE);
    require_frame(last->display, window, ORANGE);
    scene_close(last);
    scene_close(&owner);
}
END_TEST

START_TEST(a_pbuffer_is_known_to_every_display_and_lasts_while_it_is_current)
{
    struct scene first = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXPbuffer pbuffer =
        create_pbuffer(first.display, choose_config(first.display, LIST(GLX_DOUBLEBUFFER, True)), 7, 5);

    ck_assert(glXMakeCurrent(first.display, pbuffer, first.context));
    clear_to(ORANGE);
    struct scene second = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    ck_assert_uint_eq(drawable_value(second.display, pbuffer, GLX_WIDTH), 7);
    ck_assert(glXMakeCurrent(second.display, pbuffer, second.context));
    scene_close(&first);
    glXSwapBuffers(second.display, pbuffer);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(read_pixel(0, 0), ORANGE);
    scene_close(&second);
}
END_TEST

START_TEST(a_forked_child_draws_to_its_parents_window_through_a_display_of_its_own)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    int status = -1;

    require_frame(scene.display, scene.window, RED);
    pid_t child = fork();
    if (child == 0) {
        Display *display = connect_to(NULL);

        REQUIRE(glXMakeCurrent(display, scene.window, glXCreateContext(display, scene.visual, NULL, True)), "refused");
        require_frame(display, scene.window, GREEN);
        XCloseDisplay(display);
        _exit(0);
    }
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert_int_eq(status, 0);
    require_shown(scene.display, scene.window, GREEN);
    require_frame(scene.display, scene.window, BLUE);
    scene_close(&scene);
}
END_TEST

TEST_CASE(lifetime)
{
    tcase_add_test(tests, buffers_are_freed_when_their_window_is_gone_whoever_destroyed_it);
    tcase_add_test(tests, buffers_are_freed_though_their_display_is_never_used_again);
    tcase_add_test(tests, a_window_that_is_destroyed_in_mid_frame_costs_no_error_and_keeps_its_pixels);
    tcase_add_test(tests, a_glxwindow_ends_with_its_window);
    tcase_add_test(tests, a_new_window_with_an_old_xid_starts_afresh);
    tcase_add_test(tests, a_context_that_stays_current_carries_on_in_a_new_window_with_the_old_xid);
    tcase_add_test(tests, a_forked_child_draws_to_its_parents_window_through_a_display_of_its_own);
    tcase_add_test(tests, closing_a_display_frees_its_live_objects);
    tcase_add_table_test(tests, displays_share_a_windows_buffers_and_may_close_in_any_order, closings);
    tcase_add_test(tests, a_pbuffer_is_known_to_every_display_and_lasts_while_it_is_current);
}
