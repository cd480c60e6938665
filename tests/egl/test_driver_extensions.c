/* What is passed on to the driver: context attributes, images and syncs. */
#include "tests/egl/rig.h"

#include "tests/support/files.h"

#include <stdlib.h>
#include <string.h>

START_TEST(context_attributes_reach_the_driver)
{
    static const struct {
        const char *extension;
        EGLint name, value;
        GLenum query;
        GLint bits;
    } rows[] = {
        {"EGL_KHR_create_context", EGL_CONTEXT_FLAGS_KHR, EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR, GL_CONTEXT_FLAGS,
         GL_CONTEXT_FLAG_DEBUG_BIT},
        {"EGL_KHR_create_context", EGL_CONTEXT_OPENGL_DEBUG, EGL_TRUE, GL_CONTEXT_FLAGS, GL_CONTEXT_FLAG_DEBUG_BIT},
        {"EGL_EXT_create_context_robustness", EGL_CONTEXT_OPENGL_ROBUST_ACCESS, EGL_TRUE, GL_CONTEXT_FLAGS,
         GL_CONTEXT_FLAG_ROBUST_ACCESS_BIT},
        {"EGL_EXT_create_context_robustness", EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, EGL_LOSE_CONTEXT_ON_RESET,
         GL_RESET_NOTIFICATION_STRATEGY, GL_LOSE_CONTEXT_ON_RESET},
        {"EGL_KHR_create_context_no_error", EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_TRUE, GL_CONTEXT_FLAGS,
         GL_CONTEXT_FLAG_NO_ERROR_BIT},
        {"EGL_EXT_create_context_robustness", EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
         EGL_LOSE_CONTEXT_ON_RESET, GL_RESET_NOTIFICATION_STRATEGY, GL_LOSE_CONTEXT_ON_RESET},
        {"EGL_KHR_context_flush_control", EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR,
         GL_CONTEXT_RELEASE_BEHAVIOR, GL_NONE},
    };
    struct rig rig = rig_open(&egl_surfaceless_platform, (struct drawable_spec){.kind = DRAWABLE_PBUFFER}, API_ES3);
    const char *extensions = eglQueryString(rig.display, EGL_EXTENSIONS);

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        EGLContext context = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT,
                                              LIST(EGL_CONTEXT_CLIENT_VERSION, 3, rows[i].name, rows[i].value));
        GLint value = -1;

        require_context("%s", rows[i].extension);
        if (!qb_has_word(extensions, rows[i].extension)) {
            REQUIRE(!context, "is not offered, but taken");
            continue;
        }
        EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, context));
        glGetIntegerv(rows[i].query, &value);
        REQUIRE(value == rows[i].bits, "GL reports %#x", value);
        fill(TEAL + (uint32_t)i);
        ck_assert_uint_eq(pixel(0, 0), TEAL + i);
    }
    rig_close(&rig);
}
END_TEST

START_TEST(the_attributes_of_egl_1_5_work_on_a_driver_of_egl_1_4)
{
    setenv("LIBGL_ALWAYS_SOFTWARE", "1", 1);
    setenv("GALLIUM_DRIVER", "softpipe", 1);
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    GLint flags = 0;

    EXPECT_SUCCESS(rig.context = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT,
                                                  LIST(EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_OPENGL_DEBUG, EGL_TRUE,
                                                       EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE, EGL_TRUE,
                                                       EGL_CONTEXT_OPENGL_ROBUST_ACCESS, EGL_FALSE)));
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    ck_assert_str_eq((const char *)glGetString(GL_RENDERER), "softpipe");
    glGetIntegerv(GL_CONTEXT_FLAGS, &flags);
    ck_assert_int_eq(flags, GL_CONTEXT_FLAG_DEBUG_BIT | GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT);
    EXPECT_SUCCESS(eglCreateSync(rig.display, EGL_SYNC_FENCE, NULL));
    rig_close(&rig);
}
END_TEST

static uint32_t pixel_of_image(EGLImage image)
{
    GLuint texture = 0;
    uint8_t bytes[4] = {0};

    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    EGL_FUNCTION(PFNGLEGLIMAGETARGETTEXTURE2DOESPROC, glEGLImageTargetTexture2DOES)(GL_TEXTURE_2D, image);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, bytes);
    return (uint32_t)(bytes[0] << 16 | bytes[1] << 8 | bytes[2]);
}

START_TEST(an_image_carries_a_texture_or_renderbuffer_to_another_context)
{
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    EGLContext other = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, NULL);
    GLuint renderbuffer = 0, framebuffer = 0;
    EGLImage of_texture, of_renderbuffer;

    glBindTexture(GL_TEXTURE_2D, 7);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, "\xe0\xa0\x20\xff");
    EXPECT_SUCCESS(of_texture = eglCreateImage(rig.display, rig.context, EGL_GL_TEXTURE_2D, (EGLClientBuffer)7,
                                               WIDE_LIST(EGL_IMAGE_PRESERVED, EGL_TRUE)));
    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 1, 1);
    EXPECT_SUCCESS(of_renderbuffer = EGL_FUNCTION(PFNEGLCREATEIMAGEKHRPROC, eglCreateImageKHR)(
                       rig.display, rig.context, EGL_GL_RENDERBUFFER, (EGLClientBuffer)(uintptr_t)renderbuffer, NULL));
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    fill(TEAL);
    glFinish();

    /* The layer's own renderbuffers are out of reach. */
    for (uintptr_t name = 0; name < 16; name++) {
        if (name != renderbuffer) {
            EXPECT_ERROR(eglCreateImage(rig.display, rig.context, EGL_GL_RENDERBUFFER, (EGLClientBuffer)name, NULL),
                         EGL_BAD_PARAMETER);
        }
    }
    EXPECT_ERROR(eglCreateImage(rig.display, NULL, EGL_GL_TEXTURE_2D, (EGLClientBuffer)7, NULL), EGL_BAD_CONTEXT);
    EXPECT_ERROR(eglCreateImage(rig.display, NULL, EGL_NATIVE_PIXMAP_KHR, (EGLClientBuffer)7, NULL), EGL_BAD_PARAMETER);

    EXPECT_SUCCESS(eglMakeCurrent(rig.display, EGL_NO_SURFACE, EGL_NO_SURFACE, other));
    ck_assert_uint_eq(pixel_of_image(of_texture), AMBER);
    ck_assert_uint_eq(pixel_of_image(of_renderbuffer), TEAL);
    EXPECT_SUCCESS(eglDestroyImage(rig.display, of_texture));
    EXPECT_ERROR(eglDestroyImage(rig.display, of_texture), EGL_BAD_PARAMETER);
    rig_close(&rig);
}
END_TEST

START_TEST(a_fence_is_signalled_when_drawing_is_done)
{
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    EGLAttrib value = 0;
    EGLSync fence;

    fill(RED);
    EXPECT_SUCCESS(fence = eglCreateSync(rig.display, EGL_SYNC_FENCE, NULL));
    EXPECT_SUCCESS(eglWaitSync(rig.display, fence, 0));
    ck_assert_int_eq(eglClientWaitSync(rig.display, fence, EGL_SYNC_FLUSH_COMMANDS_BIT, EGL_FOREVER),
                     EGL_CONDITION_SATISFIED);
    EXPECT_SUCCESS(eglGetSyncAttrib(rig.display, fence, EGL_SYNC_STATUS, &value));
    ck_assert_int_eq(value, EGL_SIGNALED);
    EXPECT_ERROR(eglGetSyncAttrib(rig.display, fence, EGL_WIDTH, &value), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglGetSyncAttrib(rig.display, fence, EGL_SYNC_STATUS, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglCreateSync(rig.display, EGL_SYNC_FENCE, WIDE_LIST(EGL_WIDTH, 1)), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglCreateSync(egl_display_of(&egl_device_platform), EGL_SYNC_FENCE, NULL), EGL_BAD_MATCH);
    EXPECT_SUCCESS(eglDestroySync(rig.display, fence));
    rig_close(&rig);
}
END_TEST

START_TEST(a_reusable_sync_is_signalled_by_the_program)
{
    EGLDisplay display = egl_display_of(&egl_surfaceless_platform);
    EGLSync sync = EGL_FUNCTION(PFNEGLCREATESYNCKHRPROC, eglCreateSyncKHR)(display, EGL_SYNC_REUSABLE_KHR, NULL);
    PFNEGLCLIENTWAITSYNCKHRPROC wait = EGL_FUNCTION(PFNEGLCLIENTWAITSYNCKHRPROC, eglClientWaitSyncKHR);

    ck_assert_int_eq(wait(display, sync, 0, 0), EGL_TIMEOUT_EXPIRED);
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLSIGNALSYNCKHRPROC, eglSignalSyncKHR)(display, sync, EGL_SIGNALED));
    ck_assert_int_eq(wait(display, sync, 0, 0), EGL_CONDITION_SATISFIED);
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLDESTROYSYNCKHRPROC, eglDestroySyncKHR)(display, sync));
}
END_TEST

START_TEST(the_driver_says_who_it_is)
{
    EGLDisplay display = egl_display_of(&egl_wayland_platform);
    char *config = EGL_FUNCTION(PFNEGLGETDISPLAYDRIVERCONFIGPROC, eglGetDisplayDriverConfig)(display);

    ck_assert_uint_gt(strlen(EGL_FUNCTION(PFNEGLGETDISPLAYDRIVERNAMEPROC, eglGetDisplayDriverName)(display)), 0);
    ck_assert_ptr_nonnull(strstr(config, "<driinfo>"));
    free(config);
}
END_TEST

START_TEST(dma_buf_and_native_fence_calls_reach_a_driver_that_has_them)
{
    struct path driver = build_path("tests/shims/extended_driver.so");

    setenv("QUADBUF_DRIVER", driver.text, 1);
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    const char *extensions = eglQueryString(rig.display, EGL_EXTENSIONS);
    EGLDisplay display = rig.display;
    EGLuint64KHR modifier = 0;
    EGLBoolean external = EGL_FALSE;
    EGLint a = 0, b = 0, c = 0;
    EGLImage image;

    ck_assert(qb_has_word(extensions, "EGL_EXT_image_dma_buf_import"));
    ck_assert(!qb_has_word(extensions, "EGL_KHR_partial_update") && !qb_has_word(extensions, "EGL_KHR_image_pixmap"));
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLQUERYDMABUFMODIFIERSEXTPROC,
                                eglQueryDmaBufModifiersEXT)(display, 11, 1, &modifier, &external, &c));
    ck_assert(modifier == 11ULL << 32 && external && c == 1);
    EXPECT_SUCCESS(image = eglCreateImage(display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, NULL,
                                          WIDE_LIST(EGL_LINUX_DRM_FOURCC_EXT, (EGLAttrib)UINT32_MAX)));
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLEXPORTDMABUFIMAGEQUERYMESAPROC, eglExportDMABUFImageQueryMESA)(display, image, &a,
                                                                                                     &b, &modifier));
    ck_assert(a == -1 && b == 1 && modifier == 2);
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLEXPORTDMABUFIMAGEMESAPROC, eglExportDMABUFImageMESA)(display, image, &a, &b, &c));
    ck_assert(a == 3 && b == 4 && c == 5);

    EGLSync fence = eglCreateSync(display, EGL_SYNC_FENCE, NULL);
    ck_assert_int_eq(EGL_FUNCTION(PFNEGLDUPNATIVEFENCEFDANDROIDPROC, eglDupNativeFenceFDANDROID)(display, fence), 6);

    /* The driver's image must go with eglTerminate, though the driver's display never ends. */
    PFNEGLQUERYDMABUFFORMATSEXTPROC formats = EGL_FUNCTION(PFNEGLQUERYDMABUFFORMATSEXTPROC, eglQueryDmaBufFormatsEXT);
    ck_assert(formats(display, 1, &a, &b) && a == -1 && b == 1);
    EXPECT_SUCCESS(eglTerminate(display));
    egl_require_quadbuf(display);
    ck_assert(formats(display, 1, &a, &b) && a == 0);
    rig_close(&rig);
}
END_TEST

TEST_CASE(driver_extensions)
{
    tcase_add_test(tests, context_attributes_reach_the_driver);
    tcase_add_test(tests, the_attributes_of_egl_1_5_work_on_a_driver_of_egl_1_4);
    tcase_add_test(tests, an_image_carries_a_texture_or_renderbuffer_to_another_context);
    tcase_add_test(tests, a_fence_is_signalled_when_drawing_is_done);
    tcase_add_test(tests, a_reusable_sync_is_signalled_by_the_program);
    tcase_add_test(tests, the_driver_says_who_it_is);
    tcase_add_test(tests, dma_buf_and_native_fence_calls_reach_a_driver_that_has_them);
}
