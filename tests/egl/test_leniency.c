/* What Mesa takes although it need not, and the words in which the layer refuses the rest. */
#include "tests/egl/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

START_TEST(config_requests_that_mesa_meets_are_met)
{
    const EGLint *const requests[] = {
        LIST(EGL_NATIVE_RENDERABLE, EGL_TRUE),
        LIST(EGL_RED_SIZE, 10, EGL_CONFIG_CAVEAT, EGL_NONE),
        LIST(EGL_SAMPLES, 4),
        LIST(EGL_MATCH_NATIVE_PIXMAP, None),
    };
    EGLDisplay display = egl_display_of(&egl_wayland_platform);

    for (size_t i = 0; i < QB_COUNT(requests); i++) {
        EGLint count = 0;

        EXPECT_SUCCESS(eglChooseConfig(display, requests[i], NULL, 0, &count));
        ck_assert_msg(count > 0, "request %zu has no config", i);
    }
}
END_TEST

START_TEST(attributes_that_mesa_takes_are_taken)
{
    static const EGLint rows[][3] = {
        /* given, and reported */
        {EGL_LARGEST_PBUFFER, 4, EGL_TRUE},
        {EGL_MIPMAP_TEXTURE, -1, EGL_TRUE},
        {EGL_VG_ALPHA_FORMAT, EGL_VG_ALPHA_FORMAT_PRE, EGL_VG_ALPHA_FORMAT_PRE},
        {EGL_VG_COLORSPACE, EGL_VG_COLORSPACE_LINEAR, EGL_VG_COLORSPACE_LINEAR},
    };
    struct rig rig = rig_open(&egl_wayland_platform, (struct drawable_spec){.config.double_buffered = true}, API_ES2);
    EGLSurface surface;

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        EXPECT_SUCCESS(surface = eglCreatePbufferSurface(rig.display, rig.config, LIST(rows[i][0], rows[i][1])));
        ck_assert_int_eq(egl_surface_attribute(rig.display, surface, rows[i][0]), rows[i][2]);
    }
    EXPECT_SUCCESS(eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT,
                                    LIST(EGL_CONTEXT_MAJOR_VERSION, 2, EGL_CONTEXT_OPENGL_DEBUG, 2,
                                         EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE, EGL_FALSE)));
    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_POST_SUB_BUFFER_SUPPORTED_NV), EGL_FALSE);
    wayland_close(&rig.drawable->wayland);
    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_WIDTH), DEFAULT_WIDTH);
    rig_close(&rig);
}
END_TEST

static const struct platform *const with_windows[] = {&egl_wayland_platform, &egl_x11_platform};

START_TEST(a_context_that_starts_on_a_pbuffer_shows_its_window)
{
    struct rig rig = rig_open_plain(with_windows[_i]);
    EGLSurface pbuffer = eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, 1, EGL_HEIGHT, 1));
    EGLContext context = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, NULL);
    GLint draw = 0, read = 0;

    EXPECT_SUCCESS(eglMakeCurrent(rig.display, pbuffer, pbuffer, context));
    glGetIntegerv(GL_DRAW_BUFFER, &draw);
    glGetIntegerv(GL_READ_BUFFER, &read);
    ck_assert(draw == GL_BACK && read == GL_BACK);
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, context));
    fill(AMBER);
    rig_swap(&rig);
    rig_expect_shown(&rig, AMBER, AMBER);
    rig_close(&rig);
}
END_TEST

START_TEST(a_call_that_the_layer_lacks_fails)
{
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    EGLint value = 0;

    EXPECT_ERROR(EGL_FUNCTION(PFNEGLSETDAMAGEREGIONKHRPROC, eglSetDamageRegionKHR)(rig.display, rig.surface, NULL, 0),
                 EGL_BAD_DISPLAY);
    EXPECT_ERROR(
        EGL_FUNCTION(PFNEGLEXPORTDRMIMAGEMESAPROC, eglExportDRMImageMESA)(rig.display, NULL, &value, &value, &value),
        EGL_BAD_DISPLAY);
    ck_assert(!eglGetProcAddress("eglQuerySupportedCompressionRatesEXT"));
    rig_close(&rig);
}
END_TEST

START_TEST(the_log_names_the_attribute_that_is_refused)
{
    static const char *const lines[] = {
        "eglChooseConfig: cannot take EGL_RED_SIZE = -2 (EGL_BAD_ATTRIBUTE)",
        "eglChooseConfig: no config has EGL_DEPTH_SIZE = 48 ",
        "eglCreatePbufferSurface: cannot take EGL_AUX_BUFFERS_QUADBUF = 5 (EGL_BAD_PARAMETER)",
        "eglCreatePbufferSurface: cannot take 0x3fff = 1 (EGL_BAD_ATTRIBUTE)",
        "eglCreateContext: cannot take EGL_WIDTH = 1 (EGL_BAD_ATTRIBUTE)",
        "eglCreateContext: the driver was asked for OpenGL, EGL_CONTEXT_MAJOR_VERSION = 9",
        "eglSurfaceAttrib: cannot take EGL_SWAP_BEHAVIOR = 0x3038 (EGL_BAD_PARAMETER)",
        "eglQuerySurface: cannot give EGL_RED_SIZE (EGL_BAD_ATTRIBUTE)",
        "eglGetPlatformDisplay: cannot take EGL_HEIGHT = 2 (EGL_BAD_ATTRIBUTE)",
    };
    static char log[1 << 14];
    FILE *file = tmpfile();
    int saved = dup(STDERR_FILENO);
    EGLint value = 0;

    ck_assert(file && saved >= 0 && dup2(fileno(file), STDERR_FILENO) >= 0);
    setenv("QUADBUF_LOG", "1", 1);
    struct rig rig = rig_open_plain(&egl_x11_platform);
    eglChooseConfig(rig.display, LIST(EGL_BLUE_SIZE, 8, EGL_RED_SIZE, -2), NULL, 0, &value);
    eglChooseConfig(rig.display, LIST(EGL_BLUE_SIZE, 8, EGL_DEPTH_SIZE, 48, EGL_STENCIL_SIZE, 8), NULL, 0, &value);
    eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, 1, EGL_AUX_BUFFERS_QUADBUF, 5));
    eglCreatePbufferSurface(rig.display, rig.config, LIST(0x3fff, 1));
    eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, LIST(EGL_WIDTH, 1));
    eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, LIST(EGL_CONTEXT_MAJOR_VERSION, 9));
    eglSurfaceAttrib(rig.display, rig.surface, EGL_SWAP_BEHAVIOR, EGL_NONE);
    eglQuerySurface(rig.display, rig.surface, EGL_RED_SIZE, &value);
    eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, NULL, WIDE_LIST(EGL_HEIGHT, 2));
    rig_close(&rig);
    dup2(saved, STDERR_FILENO);

    ck_assert_int_gt(pread(fileno(file), log, sizeof(log) - 1, 0), 0);
    for (size_t i = 0; i < QB_COUNT(lines); i++) {
        ck_assert_msg(strstr(log, lines[i]), "the log lacks \"%s\"", lines[i]);
    }
    fclose(file);
}
END_TEST

TEST_CASE(leniency)
{
    tcase_add_test(tests, config_requests_that_mesa_meets_are_met);
    tcase_add_test(tests, attributes_that_mesa_takes_are_taken);
    tcase_add_table_test(tests, a_context_that_starts_on_a_pbuffer_shows_its_window, with_windows);
    tcase_add_test(tests, a_call_that_the_layer_lacks_fails);
    tcase_add_test(tests, the_log_names_the_attribute_that_is_refused);
}
