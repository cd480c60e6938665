/* What the server shows, and when. */
#include "tests/glx/scene.h"

START_TEST(front_buffer_drawing_shows_after_each_kind_of_flush)
{
    void (*const flushes[])(void) = {glFlush, glFinish, glXWaitGL};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    uint32_t color = 0;

    for (size_t way = 0; way < 3; way++) {
        for (size_t i = 0; i < QB_COUNT(flushes); i++) {
            glDrawBuffer(way == 0 ? GL_FRONT : GL_BACK);
            if (way == 1) {
                GLX_FUNCTION(PFNGLDRAWBUFFERSPROC, "glDrawBuffersARB")(1, (GLenum[]){GL_FRONT_LEFT});
            } else if (way == 2) {
                glNamedFramebufferDrawBuffer(0, GL_FRONT);
            }
            clear_to(color += 0x101418);
            flushes[i]();
            require_shown(scene.display, scene.window, color);
        }
    }
    glDrawBuffer(GL_BACK);
    clear_to(RED);
    glFinish();
    require_shown(scene.display, scene.window, color);
    scene_close(&scene);
}
END_TEST

START_TEST(another_client_sees_the_frame_after_wait_gl)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *other = connect_to(NULL);

    for (uint32_t color = 1; color < 20; color++) {
        clear_to(color);
        glXSwapBuffers(scene.display, scene.window);
        glXWaitGL();
        require_shown(other, scene.window, color);
    }
    XCloseDisplay(other);
    scene_close(&scene);
}
END_TEST

START_TEST(a_frame_is_ordered_with_the_programs_own_requests)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GC gc = XCreateGC(scene.display, scene.window, GCForeground, &(XGCValues){.foreground = BLUE});

    XFillRectangle(scene.display, scene.window, gc, 0, 0, 10, 10);
    clear_to(RED);
    glXSwapBuffers(scene.display, scene.window);
    XFillRectangle(scene.display, scene.window, gc, 20, 0, 10, 10);
    ck_assert_uint_eq(shown_pixel(scene.display, scene.window, 0, 0), RED);
    ck_assert_uint_eq(shown_pixel(scene.display, scene.window, 20, 0), BLUE);
    XFreeGC(scene.display, gc);
    scene_close(&scene);
}
END_TEST

START_TEST(a_swap_needs_no_current_context_and_is_legal_in_select_mode)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLuint hits[8];

    clear_to(RED);
    glSelectBuffer(QB_COUNT(hits), hits);
    glRenderMode(GL_SELECT);
    glXSwapBuffers(scene.display, scene.window);
    glFlush();
    require_shown(scene.display, scene.window, RED);
    ck_assert_int_eq(gl_integer(GL_RENDER_MODE), GL_SELECT);
    glRenderMode(GL_RENDER);

    clear_to(GREEN);
    ck_assert(glXMakeCurrent(scene.display, None, NULL));
    glXSwapBuffers(scene.display, scene.window);
    require_shown(scene.display, scene.window, GREEN);
    glXSwapBuffers(scene.display, scene_add_window(&scene, WIDTH));
    scene_close(&scene);
}
END_TEST

START_TEST(buffers_follow_a_resize_by_another_client_without_a_viewport_call_or_an_event)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *other = connect_to(NULL);
    const int sizes[][2] = {{90, 70}, {91, 70}, {7, 300}, {1, 1}, {640, 3}};

    require_frame(scene.display, scene.window, RED);
    for (size_t i = 0; i < QB_COUNT(sizes); i++) {
        x11_resize_window(other, scene.window, sizes[i][0], sizes[i][1]);
        XSync(scene.display, False);
        require_frame(scene.display, scene.window, i % 2 ? ORANGE : GREEN);
    }
    ck_assert_int_eq(x11_pending_events(scene.display), 0);
    XCloseDisplay(other);
    scene_close(&scene);
}
END_TEST

START_TEST(a_viewport_call_notices_a_resize_that_the_server_has_not_yet_seen)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    require_frame(scene.display, scene.window, RED);
    XResizeWindow(scene.display, scene.window, 200, 100);
    glViewport(0, 0, 200, 100);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

START_TEST(a_window_that_grows_too_large_and_shrinks_again_recovers)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    x11_resize_window(scene.display, scene.window, 32000, 2);
    clear_to(RED);
    glXSwapBuffers(scene.display, scene.window);
    ck_assert_int_eq(drawable_value(scene.display, scene.window, GLX_WIDTH), gl_integer(GL_MAX_RENDERBUFFER_SIZE));
    x11_resize_window(scene.display, scene.window, 60, 60);
    require_frame(scene.display, scene.window, GREEN);
    scene_close(&scene);
}
END_TEST

START_TEST(no_event_or_resource_of_the_layer_reaches_the_program)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    GLXFBConfig config = choose_config(display, LIST(GLX_DOUBLEBUFFER, True));
    Window window = scene_add_window(&scene, WIDTH);
    XWindowAttributes attributes;

    XSelectInput(display, DefaultRootWindow(display), PropertyChangeMask);
    XSelectInput(display, window, PropertyChangeMask | SubstructureNotifyMask);
    glXDestroyPbuffer(display, create_pbuffer(display, config, 4, 4));
    for (int i = 0; i < 5; i++) {
        GLXWindow drawable = glXCreateWindow(display, config, window, NULL);

        ck_assert(glXMakeCurrent(display, drawable, scene.context));
        GLX_FUNCTION(PFNGLXSWAPINTERVALEXTPROC, "glXSwapIntervalEXT")(display, drawable, 1);
        glXSwapBuffers(display, drawable);
        ck_assert(glXMakeCurrent(display, None, NULL));
        XResizeWindow(display, window, 60 + (unsigned)i, 40);
        glXDestroyWindow(display, drawable);
    }
    XGetWindowAttributes(display, window, &attributes);
    ck_assert_int_eq(attributes.all_event_masks, PropertyChangeMask | SubstructureNotifyMask);
    ck_assert_int_eq(x11_pending_events(display), 0);
    scene_close(&scene);
}
END_TEST

static unsigned long shown_with_alpha(Display *display, Window window)
{
    XImage *image = XGetImage(display, window, 0, 0, 1, 1, AllPlanes, ZPixmap);
    unsigned long pixel = XGetPixel(image, 0, 0);

    XDestroyImage(image);
    return pixel;
}

START_TEST(a_window_of_depth_32_gets_the_alpha_of_a_config_that_has_one)
{
    struct scene opaque = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = opaque.display;
    XVisualInfo visual;

    ck_assert(XMatchVisualInfo(display, DefaultScreen(display), 32, TrueColor, &visual));
    const GLXContext contexts[] = {glXCreateContext(display, &visual, NULL, True), opaque.context};
    for (size_t i = 0; i < QB_COUNT(contexts); i++) {
        Window window = x11_create_window(display, &visual, 0, 0, WIDTH, HEIGHT);

        ck_assert(glXMakeCurrent(display, window, contexts[i]));
        glClearColor(0.2F, 0, 0.4F, 0.6F);
        glClear(GL_COLOR_BUFFER_BIT);
        glXSwapBuffers(display, window);
        ck_assert_uint_eq(shown_with_alpha(display, window), i == 0 ? 0x99330066 : 0xff330066);

        ck_assert(glXMakeCurrent(display, window, contexts[0]));
        glClear(GL_COLOR_BUFFER_BIT);
        glXSwapBuffers(display, window);
        ck_assert_uint_eq(shown_with_alpha(display, window), 0x99330066);
    }
    scene_close(&opaque);
}
END_TEST

START_TEST(interleaved_eyes_stay_on_their_rows_of_the_screen_when_an_ancestor_moves)
{
    setenv("QUADBUF_STEREO", "rows", true);
    struct scene scene = scene_open(connect_to(NULL), LIST(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_STEREO));
    Window frame = x11_create_window(scene.display, scene.visual, 0, 0, 100, 100);

    XReparentWindow(scene.display, scene.window, frame, 0, 0);
    glDrawBuffer(GL_BACK_LEFT);
    clear_to(RED);
    glDrawBuffer(GL_BACK_RIGHT);
    clear_to(BLUE);
    for (int y = 0; y < 4; y++) {
        XMoveWindow(scene.display, frame, 0, y);
        glXSwapBuffers(scene.display, scene.window);
        ck_assert_uint_eq(shown_pixel(scene.display, scene.window, 0, 0), y % 2 ? BLUE : RED);
        ck_assert_uint_eq(shown_pixel(scene.display, scene.window, 0, 1), y % 2 ? RED : BLUE);
    }
    scene_close(&scene);
}
END_TEST

TEST_CASE(presenting)
{
    tcase_add_test(tests, front_buffer_drawing_shows_after_each_kind_of_flush);
    tcase_add_test(tests, another_client_sees_the_frame_after_wait_gl);
    tcase_add_test(tests, a_frame_is_ordered_with_the_programs_own_requests);
    tcase_add_test(tests, a_swap_needs_no_current_context_and_is_legal_in_select_mode);
    tcase_add_test(tests, buffers_follow_a_resize_by_another_client_without_a_viewport_call_or_an_event);
    tcase_add_test(tests, a_viewport_call_notices_a_resize_that_the_server_has_not_yet_seen);
    tcase_add_test(tests, a_window_that_grows_too_large_and_shrinks_again_recovers);
    tcase_add_test(tests, no_event_or_resource_of_the_layer_reaches_the_program);
    tcase_add_test(tests, a_window_of_depth_32_gets_the_alpha_of_a_config_that_has_one);
    tcase_add_test(tests, interleaved_eyes_stay_on_their_rows_of_the_screen_when_an_ancestor_moves);
}
