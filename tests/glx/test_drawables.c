/* GLXWindows, pixmaps and pbuffers. */
#include "tests/glx/scene.h"

#include <limits.h>

struct drawables {
    struct scene scene;
    GLXFBConfig config;
    Window x_window;
    Pixmap x_pixmap;
    GLXDrawable window, pixmap, pbuffer;
};

static struct drawables open_drawables(void)
{
    struct drawables all = {.scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED)};
    Display *display = all.scene.display;

    all.config = choose_config(display, LIST(GLX_DOUBLEBUFFER, True));
    all.x_window = scene_add_window(&all.scene, WIDTH);
    all.x_pixmap = XCreatePixmap(display, all.x_window, WIDTH, HEIGHT, 24);
    all.window = glXCreateWindow(display, all.config, all.x_window, NULL);
    all.pixmap = glXCreatePixmap(display, all.config, all.x_pixmap, NULL);
    all.pbuffer = create_pbuffer(display, all.config, WIDTH, HEIGHT);
    ck_assert(all.window && all.pixmap && all.pbuffer);
    return all;
}

START_TEST(every_kind_of_drawable_answers_queries)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;
    const GLXDrawable drawables[][2] = {
        {all.scene.window, GLX_WINDOW_BIT}, {scene_add_window(&all.scene, 0), GLX_WINDOW_BIT},
        {all.window, GLX_WINDOW_BIT},       {all.pixmap, GLX_PIXMAP_BIT},
        {all.pbuffer, GLX_PBUFFER_BIT},
    };

    for (size_t i = 0; i < QB_COUNT(drawables); i++) {
        GLXDrawable drawable = drawables[i][0];
        unsigned long mask = 1;

        ck_assert_uint_eq(drawable_value(display, drawable, GLX_WIDTH), WIDTH);
        ck_assert_uint_eq(drawable_value(display, drawable, GLX_HEIGHT), HEIGHT);
        ck_assert_uint_eq(drawable_value(display, drawable, GLX_DRAWABLE_TYPE), drawables[i][1]);
        ck_assert_int_eq(drawable_value(display, drawable, GLX_FBCONFIG_ID),
                         config_value(display, all.config, GLX_FBCONFIG_ID));
        glXGetSelectedEvent(display, drawable, &mask);
        ck_assert_uint_eq(mask, 0);
        glXSelectEvent(display, drawable, GLX_PBUFFER_CLOBBER_MASK);
        glXGetSelectedEvent(display, drawable, &mask);
        ck_assert_uint_eq(mask, GLX_PBUFFER_CLOBBER_MASK);
    }
    ck_assert_uint_eq(drawable_value(display, all.pbuffer, GLX_PRESERVED_CONTENTS), True);
    ck_assert_uint_eq(drawable_value(display, all.pbuffer, GLX_LARGEST_PBUFFER), False);
    scene_close(&all.scene);
}
END_TEST

/* Its surface is made late, by whichever call needs it first. */
START_TEST(a_glxwindow_that_was_never_current_has_its_config_and_can_swap)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    GLXFBConfig config = choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, True, GLX_STEREO, True));
    PFNGLXGETSYNCVALUESOMLPROC get_counts =
        (PFNGLXGETSYNCVALUESOMLPROC)glXGetProcAddress((const GLubyte *)"glXGetSyncValuesOML");
    int id = 0;

    glXGetFBConfigAttrib(scene.display, config, GLX_FBCONFIG_ID, &id);
    for (int swaps = 0; swaps < 2; swaps++) {
        GLXWindow window = glXCreateWindow(scene.display, config, scene_add_window(&scene, 0), NULL);
        int64_t time = 0, refreshes = 0, count = -1;

        ck_assert_int_eq(drawable_value(scene.display, window, GLX_FBCONFIG_ID), id);
        if (swaps) {
            glXSwapBuffers(scene.display, window);
        }
        ck_assert(get_counts(scene.display, window, &time, &refreshes, &count));
        ck_assert_int_eq(count, swaps);
        glXDestroyWindow(scene.display, window);
    }
    Window input_only =
        XCreateWindow(scene.display, scene.window, 0, 0, 4, 4, 0, 0, InputOnly, CopyFromParent, 0, NULL);

    ck_assert_int_eq(take_error(scene.display), Success);
    ck_assert(!glXCreateWindow(scene.display, config, input_only, NULL));
    ck_assert_int_eq(take_error(scene.display), BadMatch);
    scene_close(&scene);
}
END_TEST

START_TEST(wrong_creations_give_the_errors_of_the_spec)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;

    ck_assert(!glXCreateWindow(display, all.config, all.x_window, NULL));
    ck_assert_int_eq(take_error(display), BadAlloc);
    ck_assert(!glXCreateWindow(display, all.config, all.x_pixmap, NULL));
    ck_assert_int_eq(take_error(display), BadWindow);
    ck_assert(!glXCreatePixmap(display, all.config, all.x_window, NULL));
    ck_assert_int_eq(take_error(display), BadPixmap);
    ck_assert(!glXCreatePixmap(display, all.config, None, NULL));
    ck_assert_int_eq(take_error(display), BadPixmap);
    ck_assert(!glXCreatePixmap(display, all.config, XCreatePixmap(display, all.x_window, 4, 4, 1), NULL));
    ck_assert_int_eq(take_error(display), BadMatch);
    ck_assert(!glXCreatePixmap(display, choose_config(display, LIST(GLX_RED_SIZE, 10)), all.x_pixmap, NULL));
    ck_assert_int_eq(take_error(display), BadMatch);
    ck_assert(!create_pbuffer(display, all.config, -1, 1));
    ck_assert_int_eq(take_error(display), BadValue);
    scene_close(&all.scene);
}
END_TEST

START_TEST(a_drawable_is_destroyed_once_and_only_as_what_it_is)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;
    const struct {
        void (*destroy)(Display *, XID);
        GLXDrawable drawable;
        int error;
    } rows[] = {
        {glXDestroyWindow, all.scene.window, GLX_CODE(GLXBadWindow)},
        {glXDestroyWindow, all.pbuffer, GLX_CODE(GLXBadWindow)},
        {glXDestroyPixmap, all.window, GLX_CODE(GLXBadPixmap)},
        {glXDestroyPbuffer, all.pixmap, GLX_CODE(GLXBadPbuffer)},
        {glXDestroyWindow, all.window, Success},
        {glXDestroyGLXPixmap, all.pixmap, Success},
        {glXDestroyPbuffer, all.pbuffer, Success},
        {glXDestroyWindow, all.window, GLX_CODE(GLXBadWindow)},
        {glXDestroyPixmap, all.pixmap, GLX_CODE(GLXBadPixmap)},
        {glXDestroyPbuffer, all.pbuffer, GLX_CODE(GLXBadPbuffer)},
        {glXSwapBuffers, all.pbuffer, GLX_CODE(GLXBadDrawable)},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        rows[i].destroy(display, rows[i].drawable);
        int error = take_error(display);
        ck_assert_msg(error == rows[i].error, "row %zu: error %d, not %d", i, error, rows[i].error);
    }
    scene_close(&all.scene);
}
END_TEST

START_TEST(a_window_can_get_another_config_once_its_glxwindow_is_destroyed)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;
    GLXFBConfig stereo = choose_config(display, LIST(GLX_DOUBLEBUFFER, True, GLX_STEREO, True));

    ck_assert(glXMakeCurrent(display, all.window, all.scene.context));
    glXDestroyWindow(display, all.window);
    require_frame(display, all.x_window, RED);
    GLXWindow again = glXCreateWindow(display, stereo, all.x_window, NULL);
    ck_assert(glXMakeCurrent(display, again, create_context(display, stereo, NULL, NULL)));
    ck_assert_int_eq(gl_integer(GL_STEREO), 1);
    require_frame(display, all.x_window, GREEN);
    scene_close(&all.scene);
}
END_TEST

START_TEST(a_pbuffer_that_is_destroyed_while_current_lasts_until_it_is_released)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;

    ck_assert(glXMakeCurrent(display, all.pbuffer, all.scene.context));
    glXDestroyPbuffer(display, all.pbuffer);
    clear_to(ORANGE);
    ck_assert_uint_eq(read_pixel(1, 1), ORANGE);
    ck_assert(glXMakeCurrent(display, None, NULL));
    ck_assert(!glXMakeCurrent(display, all.pbuffer, all.scene.context));
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadDrawable));
    scene_close(&all.scene);
}
END_TEST

START_TEST(draw_and_read_drawables_may_differ)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;

    ck_assert(glXMakeCurrent(display, all.pbuffer, all.scene.context));
    clear_to(ORANGE);
    ck_assert(glXMakeContextCurrent(display, all.window, all.pbuffer, all.scene.context));
    glWindowPos2i(0, 0);
    glCopyPixels(0, 0, WIDTH, HEIGHT, GL_COLOR);
    glXSwapBuffers(display, all.window);
    require_shown(display, all.x_window, ORANGE);
    scene_close(&all.scene);
}
END_TEST

static void fill_with_x(Display *display, Pixmap pixmap, uint32_t color, int x, int y, unsigned width, unsigned height)
{
    GC gc = XCreateGC(display, pixmap, GCForeground, &(XGCValues){.foreground = color});

    XFillRectangle(display, pixmap, gc, x, y, width, height);
    XFreeGC(display, gc);
}

static int pixmap_visuals[][6] = {{GLX_RGBA},
                                  {GLX_RGBA, GLX_X_VISUAL_TYPE, GLX_DIRECT_COLOR},
                                  {GLX_RGBA, GLX_SAMPLES, 2},
                                  {GLX_RGBA, GLX_SAMPLES, 2, GLX_ALPHA_SIZE, 1}};

START_TEST(x_and_gl_both_draw_to_a_pixmap)
{
    struct scene scene = scene_open(connect_to(NULL), pixmap_visuals[_i]);
    Display *display = scene.display;
    Pixmap pixmap = XCreatePixmap(display, scene.window, WIDTH, HEIGHT, 24);

    fill_with_x(display, pixmap, BLUE, 0, 0, WIDTH, HEIGHT);
    ck_assert(glXMakeCurrent(display, glXCreateGLXPixmap(display, scene.visual, pixmap), scene.context));
    ck_assert_uint_eq(read_pixel(0, 0), BLUE);
    clear_part(ORANGE, 0, 0, 10, 10);
    glXWaitGL();
    fill_with_x(display, pixmap, GREEN, 0, 0, 10, 10);
    glXWaitX();
    ck_assert_uint_eq(read_pixel(0, HEIGHT - 1), GREEN);
    clear_part(RED, 20, 0, 10, 10);
    glXWaitGL();
    ck_assert_uint_eq(shown_pixel(display, pixmap, 0, 0), GREEN);
    ck_assert_uint_eq(shown_pixel(display, pixmap, 0, HEIGHT - 1), ORANGE);
    ck_assert_uint_eq(shown_pixel(display, pixmap, 20, HEIGHT - 1), RED);
    ck_assert_uint_eq(shown_pixel(display, pixmap, WIDTH - 1, 0), BLUE);
    scene_close(&scene);
}
END_TEST

START_TEST(swapping_a_double_buffered_pixmap_does_nothing_but_a_pbuffer_swaps)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;
    const GLXDrawable drawables[][2] = {{all.pixmap, GREEN}, {all.pbuffer, RED}};

    for (size_t i = 0; i < QB_COUNT(drawables); i++) {
        ck_assert(glXMakeCurrent(display, drawables[i][0], all.scene.context));
        glDrawBuffer(GL_FRONT);
        clear_to(GREEN);
        glDrawBuffer(GL_BACK);
        clear_to(RED);
        glXSwapBuffers(display, drawables[i][0]);
        glReadBuffer(GL_FRONT);
        ck_assert_uint_eq(read_pixel(0, 0), drawables[i][1]);
    }
    require_shown(display, all.x_pixmap, GREEN);
    scene_close(&all.scene);
}
END_TEST

START_TEST(a_glxpixmap_outlives_the_name_of_its_pixmap)
{
    struct drawables all = open_drawables();

    XFreePixmap(all.scene.display, all.x_pixmap);
    ck_assert(glXMakeCurrent(all.scene.display, all.pixmap, all.scene.context));
    glDrawBuffer(GL_FRONT);
    glReadBuffer(GL_FRONT);
    clear_to(ORANGE);
    glXWaitGL();
    glXWaitX();
    ck_assert_uint_eq(read_pixel(0, 0), ORANGE);
    ck_assert_uint_eq(drawable_value(all.scene.display, all.pixmap, GLX_WIDTH), WIDTH);
    glXDestroyPixmap(all.scene.display, all.pixmap);
    scene_close(&all.scene);
}
END_TEST

START_TEST(an_empty_pbuffer_can_be_current)
{
    struct drawables all = open_drawables();
    GLXPbuffer empty = glXCreatePbuffer(all.scene.display, all.config, NULL);

    ck_assert(glXMakeCurrent(all.scene.display, empty, all.scene.context));
    clear_to(RED);
    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    ck_assert_uint_eq(drawable_value(all.scene.display, empty, GLX_WIDTH), 0);
    scene_close(&all.scene);
}
END_TEST

START_TEST(a_pbuffer_over_the_drivers_limit_is_a_bad_alloc_and_a_window_is_clamped)
{
    struct drawables all = open_drawables();
    Display *display = all.scene.display;
    int most = config_value(display, all.config, GLX_MAX_PBUFFER_WIDTH);
    Window wide = x11_create_window(display, all.scene.visual, 0, 0, most + 1, 2);

    ck_assert(!create_pbuffer(display, all.config, most + 1, 1));
    ck_assert_int_eq(take_error(display), BadAlloc);
    ck_assert(!create_pbuffer(display, all.config, INT_MAX, INT_MAX));
    ck_assert_int_eq(take_error(display), BadAlloc);
    ck_assert(glXMakeCurrent(display, wide, all.scene.context));
    clear_to(ORANGE);
    ck_assert_uint_eq(read_pixel(most - 1, 0), ORANGE);

    GLXPbuffer largest = glXCreatePbuffer(
        display, all.config, LIST(GLX_PBUFFER_WIDTH, INT_MAX, GLX_PBUFFER_HEIGHT, 2, GLX_LARGEST_PBUFFER, True));
    ck_assert_int_eq(drawable_value(display, largest, GLX_WIDTH), most);
    ck_assert_uint_eq(drawable_value(display, largest, GLX_HEIGHT), 2);
    scene_close(&all.scene);
}
END_TEST

TEST_CASE(drawables)
{
    tcase_add_test(tests, every_kind_of_drawable_answers_queries);
    tcase_add_test(tests, a_glxwindow_that_was_never_current_has_its_config_and_can_swap);
    tcase_add_test(tests, wrong_creations_give_the_errors_of_the_spec);
    tcase_add_test(tests, a_drawable_is_destroyed_once_and_only_as_what_it_is);
    tcase_add_test(tests, a_window_can_get_another_config_once_its_glxwindow_is_destroyed);
    tcase_add_test(tests, a_pbuffer_that_is_destroyed_while_current_lasts_until_it_is_released);
    tcase_add_test(tests, draw_and_read_drawables_may_differ);
    tcase_add_loop_test(tests, x_and_gl_both_draw_to_a_pixmap, 0, QB_COUNT(pixmap_visuals));
    tcase_add_test(tests, swapping_a_double_buffered_pixmap_does_nothing_but_a_pbuffer_swaps);
    tcase_add_test(tests, a_glxpixmap_outlives_the_name_of_its_pixmap);
    tcase_add_test(tests, an_empty_pbuffer_can_be_current);
    tcase_add_test(tests, a_pbuffer_over_the_drivers_limit_is_a_bad_alloc_and_a_window_is_clamped);
}
