#include "tests/egl/rig.h"

#include <stdlib.h>

enum { UNTOUCHED = -2 };

static GLint gl_integer(GLenum name)
{
    GLint value = -1;

    glGetIntegerv(name, &value);
    return value;
}

static EGLint context_attribute(const struct rig *rig, EGLint name)
{
    EGLint value = UNTOUCHED;

    EXPECT_SUCCESS(eglQueryContext(rig->display, rig->context, name, &value));
    return value;
}

START_TEST(each_kind_of_surface_has_its_defaults)
{
    static const EGLint rows[][4] = {
        /* window, pbuffer, pixmap */
        {EGL_WIDTH, DEFAULT_WIDTH, DEFAULT_WIDTH, DEFAULT_WIDTH},
        {EGL_HEIGHT, DEFAULT_HEIGHT, DEFAULT_HEIGHT, DEFAULT_HEIGHT},
        {EGL_CONFIG_ID, 1, 1, 1},
        {EGL_RENDER_BUFFER, EGL_BACK_BUFFER, EGL_BACK_BUFFER, EGL_SINGLE_BUFFER},
        {EGL_LARGEST_PBUFFER, UNTOUCHED, EGL_FALSE, UNTOUCHED},
        {EGL_TEXTURE_FORMAT, UNTOUCHED, EGL_NO_TEXTURE, UNTOUCHED},
        {EGL_MIPMAP_LEVEL, UNTOUCHED, 0, UNTOUCHED},
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, 1, UNTOUCHED, UNTOUCHED},
        {EGL_AUX_BUFFERS_QUADBUF, 0, 0, 0},
        {EGL_PRESENT_OPAQUE_EXT, EGL_FALSE, EGL_FALSE, EGL_FALSE},
        {EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED, EGL_BUFFER_PRESERVED, EGL_BUFFER_PRESERVED},
        {EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_LINEAR, EGL_GL_COLORSPACE_LINEAR, EGL_GL_COLORSPACE_LINEAR},
        {EGL_PIXEL_ASPECT_RATIO, EGL_UNKNOWN, EGL_UNKNOWN, EGL_UNKNOWN},
    };
    struct rig rig = rig_open_plain(&egl_x11_platform);
    Pixmap pixmap = XCreatePixmap(x11_display(), rig.drawable->x11, DEFAULT_WIDTH, DEFAULT_HEIGHT, 24);

    rig_replace_surface(&rig, NULL);
    const EGLSurface surfaces[] = {
        rig.surface,
        eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, DEFAULT_WIDTH, EGL_HEIGHT, DEFAULT_HEIGHT)),
        eglCreatePlatformPixmapSurface(rig.display, rig.config, &pixmap, NULL),
    };
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        for (size_t kind = 0; kind < QB_COUNT(surfaces); kind++) {
            EGLint value = egl_surface_attribute(rig.display, surfaces[kind], rows[i][0]);

            ck_assert_msg(value == rows[i][1 + kind], "kind %zu has %d for %#x", kind, value, rows[i][0]);
        }
    }
    rig_close(&rig);
}
END_TEST

START_TEST(attributes_decide_the_buffers)
{
    static const struct {
        EGLint views, aux, render_buffer;
    } rows[] = {{1, 0, EGL_BACK_BUFFER}, {2, 4, EGL_BACK_BUFFER}, {5, 1, EGL_SINGLE_BUFFER}};
    struct rig rig = rig_open_plain(&egl_wayland_platform);

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        rig_replace_surface(&rig, LIST(EGL_MULTIVIEW_VIEW_COUNT_EXT, rows[i].views, EGL_AUX_BUFFERS_QUADBUF,
                                       rows[i].aux, EGL_RENDER_BUFFER, rows[i].render_buffer));
        ck_assert_int_eq(gl_integer(GL_STEREO), rows[i].views > 1);
        ck_assert_int_eq(gl_integer(GL_AUX_BUFFERS), rows[i].aux);
        ck_assert_int_eq(gl_integer(GL_DOUBLEBUFFER), rows[i].render_buffer == EGL_BACK_BUFFER);
        ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_MULTIVIEW_VIEW_COUNT_EXT), rows[i].views);
        ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_AUX_BUFFERS_QUADBUF), rows[i].aux);
        ck_assert_int_eq(context_attribute(&rig, EGL_MULTIVIEW_VIEW_COUNT_EXT), qb_min(rows[i].views, 2));
        ck_assert_int_eq(context_attribute(&rig, EGL_RENDER_BUFFER), rows[i].render_buffer);
    }
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, EGL_NO_SURFACE, EGL_NO_SURFACE, rig.context));
    ck_assert_int_eq(context_attribute(&rig, EGL_RENDER_BUFFER), EGL_NONE);
    ck_assert_uint_eq(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_UNDEFINED);
    ck_assert_int_eq(context_attribute(&rig, EGL_CONTEXT_CLIENT_TYPE), EGL_OPENGL_API);
    ck_assert_int_eq(context_attribute(&rig, EGL_CONFIG_ID), 1);
    rig_close(&rig);
}
END_TEST

START_TEST(settings_add_stereo_and_aux_buffers)
{
    const struct platform *const platforms[] = {&egl_wayland_platform, &egl_surfaceless_platform};

    setenv("QUADBUF_FORCE_STEREO", "1", 1);
    setenv("QUADBUF_AUX", "2", 1);
    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        struct rig rig = rig_open_plain(platforms[i]);

        ck_assert_int_eq(gl_integer(GL_STEREO), GL_TRUE);
        ck_assert_int_eq(gl_integer(GL_AUX_BUFFERS), 2);
        ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_MULTIVIEW_VIEW_COUNT_EXT), 2);
        rig_close(&rig);
    }
}
END_TEST

START_TEST(wrong_attributes_give_the_errors_of_the_spec)
{
    static const EGLint rows[][4] = {
        /* the errors for a window and for a pbuffer */
        {EGL_WIDTH, -1, EGL_BAD_ATTRIBUTE, EGL_BAD_PARAMETER},
        {EGL_RENDER_BUFFER, 0, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
        {EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, 0, EGL_BAD_PARAMETER, EGL_BAD_PARAMETER},
        {EGL_AUX_BUFFERS_QUADBUF, 5, EGL_BAD_PARAMETER, EGL_BAD_PARAMETER},
        {EGL_AUX_BUFFERS_QUADBUF, -1, EGL_BAD_PARAMETER, EGL_BAD_PARAMETER},
        {EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_BT2020_PQ_EXT, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
        {EGL_PRESENT_OPAQUE_EXT, 2, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
        {EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGB, EGL_BAD_ATTRIBUTE, EGL_BAD_MATCH},
        {EGL_VG_ALPHA_FORMAT, 1, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
        {EGL_RED_SIZE, 8, EGL_BAD_ATTRIBUTE, EGL_BAD_ATTRIBUTE},
    };
    struct rig rig = rig_open_plain(&egl_x11_platform);
    Window root = DefaultRootWindow(x11_display());
    EGLConfig deep = egl_find_config(rig.display, &(struct qb_config){.color = QB_COLOR_RGB10_A2}, DRAWABLE_PBUFFER);
    EGLint value = 0;

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        require_context("row %zu", i);
        EXPECT_ERROR(eglCreateWindowSurface(rig.display, rig.config, root, LIST(rows[i][0], rows[i][1])), rows[i][2]);
        EXPECT_ERROR(eglCreatePbufferSurface(rig.display, rig.config, LIST(rows[i][0], rows[i][1])), rows[i][3]);
    }
    EXPECT_ERROR(eglCreatePbufferSurface(rig.display, deep, LIST(EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB)),
                 EGL_BAD_MATCH);
    EXPECT_ERROR(eglCreatePixmapSurface(rig.display, deep, root, NULL), EGL_BAD_MATCH);
    EXPECT_ERROR(eglQuerySurface(rig.display, rig.surface, EGL_RED_SIZE, &value), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglQuerySurface(rig.display, rig.surface, EGL_WIDTH, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglQueryContext(rig.display, rig.context, EGL_RED_SIZE, &value), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglSurfaceAttrib(rig.display, rig.surface, EGL_WIDTH, 1), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglSurfaceAttrib(rig.display, rig.surface, EGL_SWAP_BEHAVIOR, 1), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglSurfaceAttrib(rig.display, rig.surface, EGL_MULTISAMPLE_RESOLVE, EGL_MULTISAMPLE_RESOLVE_BOX),
                 EGL_BAD_MATCH);
    EXPECT_SUCCESS(eglSurfaceAttrib(rig.display, rig.surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_DESTROYED));
    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_SWAP_BEHAVIOR), EGL_BUFFER_DESTROYED);
    rig_close(&rig);
}
END_TEST

START_TEST(the_platform_calls_take_a_pointer_to_the_x_window)
{
    for (int xcb = 0; xcb < 2; xcb++) {
        struct rig rig = rig_open_plain(xcb ? &egl_xcb_platform : &egl_x11_platform);
        Window window = rig.drawable->x11;
        uint32_t ids[2] = {(uint32_t)window, UINT32_MAX};
        void *pointer = xcb ? (void *)ids : &window;
        EGLSurface surface;

        EXPECT_ERROR(eglCreatePlatformWindowSurface(rig.display, rig.config, pointer, NULL), EGL_BAD_ALLOC);
        EXPECT_SUCCESS(eglDestroySurface(rig.display, rig.surface));
        EXPECT_ERROR(eglCreatePlatformWindowSurface(rig.display, rig.config, (void *)window, NULL),
                     EGL_BAD_NATIVE_WINDOW);
        EXPECT_SUCCESS(surface = eglCreatePlatformWindowSurface(rig.display, rig.config, pointer, NULL));
        EXPECT_SUCCESS(eglDestroySurface(rig.display, surface));
        EXPECT_SUCCESS(surface =
                           EGL_FUNCTION(PFNEGLCREATEPLATFORMWINDOWSURFACEEXTPROC, eglCreatePlatformWindowSurfaceEXT)(
                               rig.display, rig.config, pointer, LIST(EGL_AUX_BUFFERS_QUADBUF, 1)));
        ck_assert_int_eq(egl_surface_attribute(rig.display, surface, EGL_WIDTH), DEFAULT_WIDTH);
        EXPECT_SUCCESS(eglTerminate(rig.display));
        rig_close(&rig);
    }
}
END_TEST

START_TEST(an_oversize_pbuffer_is_refused_or_made_as_large_as_can_be)
{
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    EGLint limit = egl_config_attribute(rig.display, rig.config, EGL_MAX_PBUFFER_WIDTH);
    EGLSurface surface;

    ck_assert_int_ge(limit, 2048);
    EXPECT_ERROR(eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, limit + 1, EGL_HEIGHT, 1)),
                 EGL_BAD_ALLOC);
    EXPECT_ERROR(eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, INT32_MAX, EGL_HEIGHT, INT32_MAX)),
                 EGL_BAD_ALLOC);
    EXPECT_SUCCESS(surface = eglCreatePbufferSurface(
                       rig.display, rig.config, LIST(EGL_WIDTH, INT32_MAX, EGL_HEIGHT, 2, EGL_LARGEST_PBUFFER, 1)));
    ck_assert_int_eq(egl_surface_attribute(rig.display, surface, EGL_WIDTH), limit);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, surface, surface, rig.context));
    fill(TEAL);
    ck_assert_uint_eq(pixel(limit - 1, 1), TEAL);

    EXPECT_SUCCESS(surface = eglCreatePbufferSurface(rig.display, rig.config, NULL));
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, surface, surface, rig.context));
    ck_assert_int_eq(egl_surface_attribute(rig.display, surface, EGL_WIDTH), 0);
    fill(TEAL);
    EXPECT_SUCCESS(eglSwapBuffers(rig.display, surface));
    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    rig_close(&rig);
}
END_TEST

START_TEST(only_an_srgb_surface_encodes)
{
    for (int i = 0; i < 4; i++) {
        bool srgb = i & 1, es = i & 2;
        struct drawable_spec spec = {.config = {.double_buffered = true, .encoding = srgb ? QB_ENCODING_SRGB : 0}};
        struct rig rig = rig_open(&egl_x11_platform, spec, es ? API_ES3 : API_COMPAT);

        if (!es) {
            glEnable(GL_FRAMEBUFFER_SRGB);
        }
        fill(0x800000);
        rig_swap(&rig);
        rig_expect_shown(&rig, srgb ? 0xbc0000 : 0x800000, srgb ? 0xbc0000 : 0x800000);
        rig_close(&rig);
    }
}
END_TEST

START_TEST(a_pbuffer_can_be_bound_to_a_texture)
{
    struct rig rig = rig_open_plain(&egl_x11_platform);
    EGLSurface plain = eglCreatePbufferSurface(rig.display, rig.config, NULL);
    EGLSurface pbuffer = eglCreatePbufferSurface(
        rig.display, rig.config,
        LIST(EGL_WIDTH, 1, EGL_HEIGHT, 2, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGBA, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D));
    uint8_t texels[8];

    EXPECT_SUCCESS(eglMakeCurrent(rig.display, pbuffer, pbuffer, rig.context));
    fill(RED);
    fill_part((struct qb_rect){0, 0, 1, 1}, BLUE);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    glBindTexture(GL_TEXTURE_2D, 1);
    EXPECT_SUCCESS(eglBindTexImage(rig.display, pbuffer, EGL_BACK_BUFFER));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    ck_assert_mem_eq(texels, "\0\0\xff\xff\xff\0\0\xff", sizeof(texels));

    /* Drawing while it is bound reaches the texture, whichever one is selected then. */
    glBindTexture(GL_TEXTURE_2D, 2);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, pbuffer, pbuffer, rig.context));
    fill(GREEN);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    ck_assert_int_eq(gl_integer(GL_TEXTURE_BINDING_2D), 2);
    glGetTextureImage(1, 0, GL_RGBA, GL_UNSIGNED_BYTE, sizeof(texels), texels);
    ck_assert_mem_eq(texels, "\0\xff\0\xff\0\xff\0\xff", sizeof(texels));

    EXPECT_ERROR(eglBindTexImage(rig.display, pbuffer, EGL_BACK_BUFFER), EGL_BAD_ACCESS);
    glDeleteTextures(1, &(GLuint){1});
    EXPECT_SUCCESS(eglBindTexImage(rig.display, pbuffer, EGL_BACK_BUFFER));
    EXPECT_SUCCESS(eglReleaseTexImage(rig.display, pbuffer, EGL_BACK_BUFFER));
    EXPECT_SUCCESS(eglBindTexImage(rig.display, pbuffer, EGL_BACK_BUFFER));
    EXPECT_ERROR(eglBindTexImage(rig.display, pbuffer, EGL_SINGLE_BUFFER), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglBindTexImage(rig.display, plain, EGL_BACK_BUFFER), EGL_BAD_MATCH);
    EXPECT_ERROR(eglBindTexImage(rig.display, rig.surface, EGL_BACK_BUFFER), EGL_BAD_SURFACE);
    rig_close(&rig);
}
END_TEST

TEST_CASE(surfaces)
{
    tcase_add_test(tests, each_kind_of_surface_has_its_defaults);
    tcase_add_test(tests, attributes_decide_the_buffers);
    tcase_add_test(tests, settings_add_stereo_and_aux_buffers);
    tcase_add_test(tests, wrong_attributes_give_the_errors_of_the_spec);
    tcase_add_test(tests, the_platform_calls_take_a_pointer_to_the_x_window);
    tcase_add_test(tests, an_oversize_pbuffer_is_refused_or_made_as_large_as_can_be);
    tcase_add_test(tests, only_an_srgb_surface_encodes);
    tcase_add_test(tests, a_pbuffer_can_be_bound_to_a_texture);
}
