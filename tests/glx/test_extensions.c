/* The extensions with functions of their own, and glXUseXFont. */
#include "tests/glx/scene.h"

#include <stdio.h>
#include <string.h>

START_TEST(the_extensions_that_toolkits_use_are_in_every_string)
{
    static const char *const wanted[] = {
        "GLX_ARB_create_context",
        "GLX_ARB_create_context_profile",
        "GLX_ARB_context_flush_control",
        "GLX_ARB_fbconfig_float",
        "GLX_EXT_buffer_age",
        "GLX_EXT_create_context_es2_profile",
        "GLX_EXT_no_config_context",
        "GLX_EXT_swap_control",
        "GLX_EXT_texture_from_pixmap",
        "GLX_MESA_copy_sub_buffer",
        "GLX_MESA_query_renderer",
        "GLX_MESA_swap_control",
        "GLX_OML_sync_control",
        "GLX_SGIX_fbconfig",
        "GLX_SGIX_pbuffer",
        "GLX_SGI_swap_control",
        "GLX_SGI_video_sync",
    };
    Display *display = connect_to(NULL);

    for (size_t i = 0; i < QB_COUNT(wanted); i++) {
        ck_assert_msg(qb_has_word(glXQueryExtensionsString(display, 0), wanted[i]) &&
                          qb_has_word(glXGetClientString(display, GLX_EXTENSIONS), wanted[i]) &&
                          qb_has_word(glXQueryServerString(display, 0, GLX_EXTENSIONS), wanted[i]),
                      "%s is missing", wanted[i]);
    }
    ck_assert(!qb_has_word(glXQueryExtensionsString(display, 0), "GLX_EXT_import_context"));
    ck_assert_ptr_null(glXQueryServerString(display, 0, 0x7777));
    XCloseDisplay(display);
}
END_TEST

START_TEST(the_three_swap_controls_set_one_interval_for_each_drawable)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    Window other = scene_add_window(&scene, WIDTH);
    PFNGLXSWAPINTERVALEXTPROC set_ext = GLX_FUNCTION(PFNGLXSWAPINTERVALEXTPROC, "glXSwapIntervalEXT");
    PFNGLXSWAPINTERVALSGIPROC set_sgi = GLX_FUNCTION(PFNGLXSWAPINTERVALSGIPROC, "glXSwapIntervalSGI");
    PFNGLXSWAPINTERVALMESAPROC set_mesa = GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA");
    PFNGLXGETSWAPINTERVALMESAPROC get = GLX_FUNCTION(PFNGLXGETSWAPINTERVALMESAPROC, "glXGetSwapIntervalMESA");

    ck_assert_int_eq(get(), 0);
    set_ext(display, other, 5);
    ck_assert_int_eq(set_sgi(2), 0);
    ck_assert_int_eq(set_sgi(0), GLX_BAD_VALUE);
    ck_assert_int_eq(get(), 2);
    ck_assert_int_eq(set_mesa(3), 0);
    ck_assert_uint_eq(drawable_value(display, scene.window, GLX_SWAP_INTERVAL_EXT), 3);
    set_ext(display, scene.window, INT32_MAX);
    ck_assert_int_eq(get(), drawable_value(display, scene.window, GLX_MAX_SWAP_INTERVAL_EXT));
    ck_assert(glXMakeCurrent(display, other, scene.context));
    ck_assert_int_eq(get(), 5);

    set_ext(display, other, -1);
    ck_assert_int_eq(take_error(display), BadValue);
    set_ext(display, 0x1234567, 1);
    ck_assert_int_eq(take_error(display), BadWindow);
    ck_assert(glXMakeCurrent(display, None, NULL));
    ck_assert_int_eq(set_mesa(1), GLX_BAD_CONTEXT);
    scene_close(&scene);
}
END_TEST

/* Throttled swaps never get this far ahead of 60 Hz. Others need to only once; the time limit ends a wait in vain. */
START_TEST(swaps_are_not_throttled_unless_the_program_asks)
{
    enum { SWAPS = 12, REFRESHES = 9 };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    double start;

    do {
        start = seconds_now();
        for (int i = 0; i < SWAPS; i++) {
            glXSwapBuffers(scene.display, scene.window);
        }
    } while (seconds_now() - start > REFRESHES / 60.0);
    ck_assert_uint_eq(drawable_value(scene.display, scene.window, GLX_SWAP_INTERVAL_EXT), 0);
    scene_close(&scene);
}
END_TEST

START_TEST(the_back_buffer_has_age_one_after_a_swap_at_the_same_size)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);

    ck_assert_uint_eq(drawable_value(scene.display, scene.window, GLX_BACK_BUFFER_AGE_EXT), 0);
    require_frame(scene.display, scene.window, ORANGE);
    ck_assert_uint_eq(drawable_value(scene.display, scene.window, GLX_BACK_BUFFER_AGE_EXT), 1);
    ck_assert_uint_eq(read_pixel(0, 0), ORANGE);
    x11_resize_window(scene.display, scene.window, 60, 60);
    ck_assert_uint_eq(drawable_value(scene.display, scene.window, GLX_BACK_BUFFER_AGE_EXT), 0);
    drawable_value(scene.display, scene_add_window(&scene, 0), GLX_BACK_BUFFER_AGE_EXT);
    ck_assert_int_eq(take_error(scene.display), GLX_CODE(GLXBadDrawable));
    scene_close(&scene);
}
END_TEST

START_TEST(copy_sub_buffer_sends_only_its_rectangle)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    PFNGLXCOPYSUBBUFFERMESAPROC copy = GLX_FUNCTION(PFNGLXCOPYSUBBUFFERMESAPROC, "glXCopySubBufferMESA");

    require_frame(display, scene.window, RED);
    XSetWindowBackground(display, scene.window, BLUE);
    XClearWindow(display, scene.window);
    clear_to(GREEN);
    copy(display, scene.window, 10, -5, INT32_MAX, 10);

    struct picture picture = x11_picture(display, scene.window);
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        REQUIRE(picture.pixels[i] == (i % WIDTH >= 10 && i / WIDTH >= HEIGHT - 5 ? GREEN : BLUE), "pixel %d", i);
    }
    free(picture.pixels);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(read_pixel(10, 4), GREEN);
    ck_assert_uint_eq(read_pixel(10, 5), RED);
    copy(display, scene.window, 0, 0, -1, 1);
    ck_assert_int_eq(take_error(display), BadValue);
    scene_close(&scene);
}
END_TEST

START_TEST(the_renderer_is_described_as_a_context_sees_it)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    PFNGLXQUERYRENDERERINTEGERMESAPROC integer =
        GLX_FUNCTION(PFNGLXQUERYRENDERERINTEGERMESAPROC, "glXQueryRendererIntegerMESA");
    PFNGLXQUERYCURRENTRENDERERINTEGERMESAPROC current_integer =
        GLX_FUNCTION(PFNGLXQUERYCURRENTRENDERERINTEGERMESAPROC, "glXQueryCurrentRendererIntegerMESA");
    PFNGLXQUERYRENDERERSTRINGMESAPROC string =
        GLX_FUNCTION(PFNGLXQUERYRENDERERSTRINGMESAPROC, "glXQueryRendererStringMESA");
    PFNGLXQUERYCURRENTRENDERERSTRINGMESAPROC current_string =
        GLX_FUNCTION(PFNGLXQUERYCURRENTRENDERERSTRINGMESAPROC, "glXQueryCurrentRendererStringMESA");
    unsigned values[3] = {0};
    char version[64];

    ck_assert_str_eq(string(scene.display, 0, 0, GLX_RENDERER_DEVICE_ID_MESA), (const char *)glGetString(GL_RENDERER));
    ck_assert_str_eq(current_string(GLX_RENDERER_VENDOR_ID_MESA), (const char *)glGetString(GL_VENDOR));
    ck_assert(integer(scene.display, 0, 0, GLX_RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION_MESA, values));
    ck_assert_int_eq(values[0], gl_integer(GL_MAJOR_VERSION));
    ck_assert_int_eq(values[1], gl_integer(GL_MINOR_VERSION));
    ck_assert(current_integer(GLX_RENDERER_VERSION_MESA, values));
    snprintf(version, sizeof version, "Mesa %u.%u.%u", values[0], values[1], values[2]);
    ck_assert_ptr_nonnull(strstr((const char *)glGetString(GL_VERSION), version));
    ck_assert(!integer(scene.display, 0, 1, GLX_RENDERER_VERSION_MESA, values));
    ck_assert(!current_integer(0x7777, values));
    require_frame(scene.display, scene.window, ORANGE);
    scene_close(&scene);
}
END_TEST

START_TEST(the_sgi_forerunners_of_glx_1_3_work)
{
    struct scene scene = scene_open(connect_to(NULL), LIST(GLX_RGBA, GLX_STEREO));
    Display *display = scene.display;
    Pixmap pixmap = XCreatePixmap(display, scene.window, 6, 5, 24);
    GLXFBConfig config =
        GLX_FUNCTION(PFNGLXGETFBCONFIGFROMVISUALSGIXPROC, "glXGetFBConfigFromVisualSGIX")(display, scene.visual);
    GLXContext context = GLX_FUNCTION(PFNGLXCREATECONTEXTWITHCONFIGSGIXPROC,
                                      "glXCreateContextWithConfigSGIX")(display, config, GLX_RGBA_TYPE, NULL, True);
    GLXPbuffer pbuffer =
        GLX_FUNCTION(PFNGLXCREATEGLXPBUFFERSGIXPROC, "glXCreateGLXPbufferSGIX")(display, config, 6, 5, NULL);
    GLXPixmap target = GLX_FUNCTION(PFNGLXCREATEGLXPIXMAPWITHCONFIGSGIXPROC,
                                    "glXCreateGLXPixmapWithConfigSGIX")(display, config, pixmap);
    unsigned width = 0;
    int stereo = 0;

    GLX_FUNCTION(PFNGLXGETFBCONFIGATTRIBSGIXPROC, "glXGetFBConfigAttribSGIX")(display, config, GLX_STEREO, &stereo);
    ck_assert(stereo);
    GLX_FUNCTION(PFNGLXQUERYGLXPBUFFERSGIXPROC, "glXQueryGLXPbufferSGIX")(display, pbuffer, GLX_WIDTH_SGIX, &width);
    ck_assert_uint_eq(width, 6);
    ck_assert(GLX_FUNCTION(PFNGLXMAKECURRENTREADSGIPROC, "glXMakeCurrentReadSGI")(display, target, pbuffer, context));
    ck_assert_ptr_eq(glXGetCurrentContext(), context);
    ck_assert_uint_eq(GLX_FUNCTION(PFNGLXGETCURRENTREADDRAWABLESGIPROC, "glXGetCurrentReadDrawableSGI")(), pbuffer);
    clear_to(ORANGE);
    glXWaitGL();
    require_shown(display, pixmap, ORANGE);
    ck_assert_uint_eq(read_pixel(0, 0), BLACK);
    GLX_FUNCTION(PFNGLXDESTROYGLXPBUFFERSGIXPROC, "glXDestroyGLXPbufferSGIX")(display, pbuffer);
    scene_close(&scene);
}
END_TEST

START_TEST(a_pixmap_binds_as_a_texture_with_its_top_row_first)
{
    static const struct {
        int depth, format, target;
        GLenum gl_target;
        uint32_t alpha;
    } rows[] = {
        {24, GLX_TEXTURE_FORMAT_RGB_EXT, GLX_TEXTURE_2D_EXT, GL_TEXTURE_2D, 0xff000000},
        {32, GLX_TEXTURE_FORMAT_RGBA_EXT, GLX_TEXTURE_RECTANGLE_EXT, GL_TEXTURE_RECTANGLE, 0x40000000},
        {32, GLX_TEXTURE_FORMAT_RGB_EXT, GLX_TEXTURE_2D_EXT, GL_TEXTURE_2D, 0xff000000},
    };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    GLXFBConfig config = choose_config(display, LIST(GLX_BIND_TO_TEXTURE_RGBA_EXT, True));
    PFNGLXBINDTEXIMAGEEXTPROC bind = GLX_FUNCTION(PFNGLXBINDTEXIMAGEEXTPROC, "glXBindTexImageEXT");

    ck_assert(config_value(display, config, GLX_Y_INVERTED_EXT));
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        Pixmap native = XCreatePixmap(display, scene.window, 1, 2, (unsigned)rows[i].depth);
        GLXPixmap pixmap =
            glXCreatePixmap(display, config, native,
                            LIST(GLX_TEXTURE_FORMAT_EXT, rows[i].format, GLX_TEXTURE_TARGET_EXT, rows[i].target));
        GC gc = XCreateGC(display, native, 0, NULL);

        ck_assert_int_eq(drawable_value(display, pixmap, GLX_TEXTURE_TARGET_EXT), rows[i].target);
        for (uint32_t top = ORANGE; top < ORANGE + 2; top++) {
            uint32_t texels[2] = {0};

            XSetForeground(display, gc, 0x40000000 | top);
            XDrawPoint(display, native, gc, 0, 0);
            XSetForeground(display, gc, 0x40000000 | BLUE);
            XDrawPoint(display, native, gc, 0, 1);
            bind(display, pixmap, GLX_FRONT_LEFT_EXT, NULL);
            glGetTexImage(rows[i].gl_target, 0, GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, texels);
            ck_assert_uint_eq(texels[0], rows[i].alpha | top);
            ck_assert_uint_eq(texels[1], rows[i].alpha | BLUE);
            GLX_FUNCTION(PFNGLXRELEASETEXIMAGEEXTPROC, "glXReleaseTexImageEXT")(display, pixmap, GLX_FRONT_LEFT_EXT);
        }
        bind(display, pixmap, GLX_AUX0_EXT, NULL);
        ck_assert_int_eq(take_error(display), BadValue);
        bind(display, glXCreatePixmap(display, config, native, NULL), GLX_FRONT_LEFT_EXT, NULL);
        ck_assert_int_eq(take_error(display), BadMatch);
        XFreeGC(display, gc);
    }
    bind(display, scene.window, GLX_FRONT_LEFT_EXT, NULL);
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadPixmap));
    scene_close(&scene);
}
END_TEST

/* Both fonts are built into the server. "cursor" has glyphs of many sizes, on all sides of their origin. */
START_TEST(text_from_an_x_font_looks_as_the_server_draws_it)
{
    enum { UNDEFINED_GLYPH = 0x9f };
    static const char *const fonts[][2] = {{"fixed", "Ag~\xe9."}, {"cursor", "D\x8e."}};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    Window reference = scene_add_window(&scene, WIDTH);
    GLuint buffer = 0;

    glGenBuffers(1, &buffer);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, buffer);
    glPixelStorei(GL_UNPACK_SKIP_ROWS, 3);
    glColor3f(1, 1, 0);
    glListBase(1000);
    XSetWindowBackground(display, reference, BLACK);
    for (size_t i = 0; i < QB_COUNT(fonts); i++) {
        const char *text = fonts[i][1];
        XGCValues values = {.foreground = YELLOW, .font = XLoadFont(display, fonts[i][0])};
        GC gc = XCreateGC(display, reference, GCForeground | GCFont, &values);

        XClearWindow(display, reference);
        XDrawString(display, reference, gc, 8, 15, text, (int)strlen(text));
        glXUseXFont(values.font, 10, 300, 1010);
        ck_assert(glIsList(1309) && !glIsList(1310));
        clear_to(BLACK);
        glWindowPos2i(8, HEIGHT - 15);
        glCallList(1000 + UNDEFINED_GLYPH);
        glCallLists((GLsizei)strlen(text), GL_UNSIGNED_BYTE, text);
        glXSwapBuffers(display, scene.window);

        struct picture ours = x11_picture(display, scene.window);
        struct picture servers = x11_picture(display, reference);
        size_t size = sizeof(uint32_t) * WIDTH * HEIGHT;
        ck_assert_msg(memchr(servers.pixels, 0xff, size) && !memcmp(ours.pixels, servers.pixels, size), "%s",
                      fonts[i][0]);
        free(ours.pixels);
        free(servers.pixels);
        XFreeGC(display, gc);
    }
    ck_assert_int_eq(gl_integer(GL_UNPACK_SKIP_ROWS), 3);
    ck_assert_int_eq(gl_integer(GL_PIXEL_UNPACK_BUFFER_BINDING), buffer);

    glXUseXFont(0x1234567, 0, 1, 1);
    ck_assert_int_eq(take_error(display), BadFont);
    glNewList(1, GL_COMPILE);
    glXUseXFont(XLoadFont(display, "fixed"), 0, 1, 2);
    glEndList();
    ck_assert_int_eq(take_error(display), GLX_CODE(GLXBadContextState));
    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    scene_close(&scene);
}
END_TEST

START_TEST(a_context_can_ask_not_to_be_flushed_on_release)
{
    struct scene scene = scene_open(connect_to(NULL), SINGLE_BUFFERED);
    GLXContext context =
        create_context(scene.display, choose_config(scene.display, LIST(GLX_DOUBLEBUFFER, False)), NULL,
                       LIST(GLX_CONTEXT_RELEASE_BEHAVIOR_ARB, GLX_CONTEXT_RELEASE_BEHAVIOR_NONE_ARB));

    ck_assert_int_eq(gl_integer(GL_CONTEXT_RELEASE_BEHAVIOR), GL_CONTEXT_RELEASE_BEHAVIOR_FLUSH);
    ck_assert(context && glXMakeCurrent(scene.display, scene.window, context));
    ck_assert_int_eq(gl_integer(GL_CONTEXT_RELEASE_BEHAVIOR), GL_NONE);
    scene_close(&scene);
}
END_TEST

TEST_CASE(extensions)
{
    tcase_add_test(tests, the_extensions_that_toolkits_use_are_in_every_string);
    tcase_add_test(tests, the_three_swap_controls_set_one_interval_for_each_drawable);
    tcase_add_test(tests, swaps_are_not_throttled_unless_the_program_asks);
    tcase_add_test(tests, the_back_buffer_has_age_one_after_a_swap_at_the_same_size);
    tcase_add_test(tests, copy_sub_buffer_sends_only_its_rectangle);
    tcase_add_test(tests, the_renderer_is_described_as_a_context_sees_it);
    tcase_add_test(tests, the_sgi_forerunners_of_glx_1_3_work);
    tcase_add_test(tests, a_pixmap_binds_as_a_texture_with_its_top_row_first);
    tcase_add_test(tests, text_from_an_x_font_looks_as_the_server_draws_it);
    tcase_add_test(tests, a_context_can_ask_not_to_be_flushed_on_release);
}
