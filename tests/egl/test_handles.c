/* Bad handles, and calls that do not suit what is current. */
#include "tests/egl/rig.h"

#include <string.h>

/* Every call that takes the handle, with good values for the rest. */
static void expect_bad_surface(const struct rig *rig, EGLDisplay display, EGLSurface surface, EGLint error)
{
    PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC swap_with_damage =
        EGL_FUNCTION(PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC, eglSwapBuffersWithDamageKHR);
    EGLint value = 0;

    EXPECT_ERROR(eglQuerySurface(display, surface, EGL_WIDTH, &value), error);
    EXPECT_ERROR(eglSurfaceAttrib(display, surface, EGL_MIPMAP_LEVEL, 0), error);
    EXPECT_ERROR(eglSwapBuffers(display, surface), error);
    EXPECT_ERROR(swap_with_damage(display, surface, NULL, 0), error);
    EXPECT_ERROR(eglCopyBuffers(display, surface, 0), error);
    EXPECT_ERROR(eglBindTexImage(display, surface, EGL_BACK_BUFFER), error);
    EXPECT_ERROR(eglReleaseTexImage(display, surface, EGL_BACK_BUFFER), error);
    EXPECT_ERROR(eglMakeCurrent(display, surface, rig->surface, rig->context), error);
    EXPECT_ERROR(eglMakeCurrent(display, rig->surface, surface, rig->context), error);
    EXPECT_ERROR(eglDestroySurface(display, surface), error);
}

static void expect_bad_context(const struct rig *rig, EGLDisplay display, EGLContext context, EGLint error)
{
    EGLint value = 0;

    EXPECT_ERROR(eglQueryContext(display, context, EGL_CONFIG_ID, &value), error);
    EXPECT_ERROR(eglCreateContext(display, rig->config, context, NULL), error);
    EXPECT_ERROR(eglCreateImage(display, context, EGL_GL_TEXTURE_2D, (EGLClientBuffer)1, NULL), error);
    EXPECT_ERROR(eglMakeCurrent(display, rig->surface, rig->surface, context), error);
    EXPECT_ERROR(eglDestroyContext(display, context), error);
}

static void expect_bad_config(EGLDisplay display, EGLConfig config, EGLint error)
{
    Window window = DefaultRootWindow(x11_display());
    EGLint value = 0;

    EXPECT_ERROR(eglGetConfigAttrib(display, config, EGL_RED_SIZE, &value), error);
    EXPECT_ERROR(eglCreateContext(display, config, EGL_NO_CONTEXT, NULL), error);
    EXPECT_ERROR(eglCreateWindowSurface(display, config, window, NULL), error);
    EXPECT_ERROR(eglCreatePlatformWindowSurface(display, config, &window, NULL), error);
    EXPECT_ERROR(eglCreatePixmapSurface(display, config, window, NULL), error);
    EXPECT_ERROR(eglCreatePbufferSurface(display, config, NULL), error);
    EXPECT_ERROR(eglCreatePbufferFromClientBuffer(display, EGL_OPENVG_IMAGE, NULL, config, NULL), error);
}

static void expect_bad_sync_or_image(EGLDisplay display, void *handle, EGLint error)
{
    EGLAttrib value = 0;

    EXPECT_ERROR(eglGetSyncAttrib(display, handle, EGL_SYNC_TYPE, &value), error);
    EXPECT_ERROR(eglClientWaitSync(display, handle, 0, 0), error);
    EXPECT_ERROR(eglWaitSync(display, handle, 0), error);
    EXPECT_ERROR(EGL_FUNCTION(PFNEGLSIGNALSYNCKHRPROC, eglSignalSyncKHR)(display, handle, EGL_SIGNALED), error);
    EXPECT_ERROR(eglDestroySync(display, handle), error);
    EXPECT_ERROR(eglDestroyImage(display, handle), error);
}

START_TEST(a_bad_or_uninitialized_display_is_named_first)
{
    struct rig rig = rig_open_plain(&egl_x11_platform);
    EGLDisplay uninitialized = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    const EGLDisplay displays[] = {uninitialized, EGL_NO_DISPLAY, (EGLDisplay)1, rig.config};
    EGLint count = 0;

    for (size_t i = 0; i < QB_COUNT(displays); i++) {
        EGLint error = i == 0 ? EGL_NOT_INITIALIZED : EGL_BAD_DISPLAY;

        require_context("display %zu", i);
        expect_bad_surface(&rig, displays[i], rig.surface, error);
        expect_bad_context(&rig, displays[i], rig.context, error);
        expect_bad_config(displays[i], rig.config, error);
        expect_bad_sync_or_image(displays[i], NULL, error);
        EXPECT_ERROR(eglGetConfigs(displays[i], NULL, 0, &count), error);
        EXPECT_ERROR(eglChooseConfig(displays[i], NULL, NULL, 0, &count), error);
        EXPECT_ERROR(eglCreateSync(displays[i], EGL_SYNC_FENCE, NULL), error);
        EXPECT_ERROR(eglSwapInterval(displays[i], 0), error);
        EXPECT_ERROR(eglQueryString(displays[i], EGL_VENDOR), error);
    }
    rig_swap(&rig);
    rig_close(&rig);
}
END_TEST

START_TEST(a_handle_that_is_stray_stale_or_anothers_is_refused)
{
    struct rig other = rig_open_plain(&egl_surfaceless_platform);
    struct rig rig = rig_open_plain(&egl_x11_platform);
    EGLSurface dead_surface = eglCreatePbufferSurface(rig.display, rig.config, NULL);
    EGLContext dead_context = eglCreateContext(rig.display, rig.config, EGL_NO_CONTEXT, NULL);

    EXPECT_SUCCESS(eglDestroySurface(rig.display, dead_surface));
    EXPECT_SUCCESS(eglDestroyContext(rig.display, dead_context));
    EXPECT_SUCCESS(eglCreatePbufferSurface(rig.display, rig.config, NULL));
    void *const handles[] = {(void *)1,     (void *)UINTPTR_MAX, &rig,         dead_surface, dead_context,
                             other.surface, other.context,       other.config, rig.display};
    for (size_t i = 0; i < QB_COUNT(handles); i++) {
        require_context("handle %zu", i);
        expect_bad_surface(&rig, rig.display, handles[i], EGL_BAD_SURFACE);
        expect_bad_context(&rig, rig.display, handles[i], EGL_BAD_CONTEXT);
        expect_bad_config(rig.display, handles[i], EGL_BAD_CONFIG);
        expect_bad_sync_or_image(rig.display, handles[i], EGL_BAD_PARAMETER);
    }
    require_context("a handle of another class");
    expect_bad_surface(&rig, rig.display, rig.context, EGL_BAD_SURFACE);
    expect_bad_context(&rig, rig.display, rig.surface, EGL_BAD_CONTEXT);
    expect_bad_sync_or_image(rig.display, rig.surface, EGL_BAD_PARAMETER);

    ck_assert_ptr_eq(eglGetCurrentContext(), rig.context);
    fill(AMBER);
    rig_swap(&rig);
    rig_expect_shown(&rig, AMBER, AMBER);
    rig_close(&rig);
    rig_close(&other);
}
END_TEST

START_TEST(a_bad_native_object_is_refused)
{
    struct rig wayland = rig_open_plain(&egl_wayland_platform);
    struct rig headless = rig_open_plain(&egl_surfaceless_platform);
    struct rig x11 = rig_open_plain(&egl_x11_platform);
    const struct wayland_window *window = &wayland.drawable->wayland;
    void *const pointers[] = {NULL, (void *)1, (void *)x11.drawable->x11, (void *)UINTPTR_MAX, window->surface};
    Pixmap pixmap = XCreatePixmap(x11_display(), x11.drawable->x11, 1, 1, 24);

    for (size_t i = 0; i < QB_COUNT(pointers); i++) {
        EXPECT_ERROR(eglCreatePlatformWindowSurface(wayland.display, wayland.config, pointers[i], NULL),
                     EGL_BAD_NATIVE_WINDOW);
    }
    EXPECT_ERROR(eglCreatePlatformWindowSurface(wayland.display, wayland.config, window->native, NULL), EGL_BAD_ALLOC);

    /* The default display is a connection of its own. */
    EGLDisplay other = eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, EGL_DEFAULT_DISPLAY, NULL);
    egl_require_quadbuf(other);
    EXPECT_SUCCESS(eglDestroySurface(wayland.display, wayland.surface));
    EXPECT_ERROR(eglCreatePlatformWindowSurface(other, egl_find_config(other, &(struct qb_config){0}, DRAWABLE_WINDOW),
                                                window->native, NULL),
                 EGL_BAD_NATIVE_WINDOW);

    EXPECT_ERROR(eglCreatePlatformPixmapSurface(wayland.display, wayland.config, &pixmap, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglCreateWindowSurface(headless.display, headless.config, 1, NULL), EGL_BAD_NATIVE_WINDOW);
    EXPECT_ERROR(eglCreatePixmapSurface(headless.display, headless.config, 1, NULL), EGL_BAD_NATIVE_PIXMAP);
    EXPECT_ERROR(eglCreateWindowSurface(x11.display, x11.config, None, NULL), EGL_BAD_NATIVE_WINDOW);
    EXPECT_ERROR(eglCreateWindowSurface(x11.display, x11.config, pixmap, NULL), EGL_BAD_NATIVE_WINDOW);
    EXPECT_ERROR(eglCreateWindowSurface(x11.display, x11.config, pixmap + 100, NULL), EGL_BAD_NATIVE_WINDOW);
    EXPECT_ERROR(eglCreatePixmapSurface(x11.display, x11.config, pixmap + 100, NULL), EGL_BAD_NATIVE_PIXMAP);
    EXPECT_ERROR(eglCopyBuffers(x11.display, x11.surface, pixmap + 100), EGL_BAD_NATIVE_PIXMAP);
    EXPECT_ERROR(eglCopyBuffers(x11.display, x11.surface, pixmap), EGL_BAD_MATCH);
    XSync(x11_display(), False);
    rig_close(&x11);
    rig_close(&headless);
    rig_close(&wayland);
}
END_TEST

START_TEST(calls_that_do_not_suit_what_is_current_are_refused)
{
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    EGLConfig multisample = egl_find_config(rig.display, &(struct qb_config){.samples = 4}, DRAWABLE_PBUFFER);
    EGLSurface other = eglCreatePbufferSurface(rig.display, multisample, NULL);
    EGLint value = 0;

    EXPECT_ERROR(eglMakeCurrent(rig.display, other, other, rig.context), EGL_BAD_MATCH);
    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, EGL_NO_SURFACE, rig.context), EGL_BAD_MATCH);
    EXPECT_ERROR(eglMakeCurrent(rig.display, rig.surface, rig.surface, EGL_NO_CONTEXT), EGL_BAD_MATCH);
    EXPECT_ERROR(eglSwapBuffers(rig.display, other), EGL_BAD_SURFACE);
    EXPECT_ERROR(eglQuerySurface(rig.display, other, EGL_BUFFER_AGE_EXT, &value), EGL_BAD_SURFACE);
    EXPECT_ERROR(eglWaitNative(0), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglQueryString(rig.display, EGL_WIDTH), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglCreateContext(rig.display, rig.config, NULL, LIST(EGL_WIDTH)), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglCreateContext(rig.display, rig.config, NULL, LIST(EGL_CONTEXT_MAJOR_VERSION, 9)), EGL_BAD_MATCH);

    EXPECT_SUCCESS(eglBindAPI(EGL_OPENGL_ES_API));
    if (egl_has_es1()) {
        EXPECT_SUCCESS(eglMakeCurrent(rig.display, other, other, eglCreateContext(rig.display, NULL, NULL, NULL)));
    } else {
        EXPECT_ERROR(eglCreateContext(rig.display, multisample, EGL_NO_CONTEXT, NULL), EGL_BAD_CONFIG);
    }
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, EGL_NO_SURFACE, EGL_NO_SURFACE, rig.context));
    EXPECT_ERROR(eglSwapInterval(rig.display, 1), EGL_BAD_SURFACE);
    EXPECT_SUCCESS(eglReleaseThread());
    EXPECT_ERROR(eglSwapInterval(rig.display, 1), EGL_BAD_CONTEXT);
    EXPECT_ERROR(eglSwapBuffers(rig.display, rig.surface), EGL_BAD_SURFACE);
    EXPECT_ERROR(eglCreateSync(rig.display, EGL_SYNC_FENCE, NULL), EGL_BAD_MATCH);
    rig_close(&rig);
}
END_TEST

static struct {
    int count;
    EGLenum error;
    EGLint type;
    const char *command;
    EGLLabelKHR thread, object;
} heard;

static void listen(EGLenum error, const char *command, EGLint type, EGLLabelKHR thread, EGLLabelKHR object,
                   const char *message)
{
    ck_assert_uint_gt(strlen(message), 0);
    heard.count++;
    heard.error = error;
    heard.type = type;
    heard.command = command;
    heard.thread = thread;
    heard.object = object;
}

START_TEST(a_debug_callback_hears_of_errors_with_their_labels)
{
    PFNEGLDEBUGMESSAGECONTROLKHRPROC control =
        EGL_FUNCTION(PFNEGLDEBUGMESSAGECONTROLKHRPROC, eglDebugMessageControlKHR);
    PFNEGLLABELOBJECTKHRPROC label = EGL_FUNCTION(PFNEGLLABELOBJECTKHRPROC, eglLabelObjectKHR);
    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    char labels[3];

    ck_assert_int_eq(control(listen, NULL), EGL_SUCCESS);
    ck_assert_int_eq(label(NULL, EGL_OBJECT_THREAD_KHR, NULL, &labels[0]), EGL_SUCCESS);
    ck_assert_int_eq(label(rig.display, EGL_OBJECT_DISPLAY_KHR, rig.display, &labels[1]), EGL_SUCCESS);
    ck_assert_int_eq(label(rig.display, EGL_OBJECT_SURFACE_KHR, rig.surface, &labels[2]), EGL_SUCCESS);
    rig_swap(&rig);
    ck_assert_int_eq(heard.count, 0);

    EXPECT_ERROR(eglSurfaceAttrib(rig.display, rig.surface, EGL_WIDTH, 0), EGL_BAD_ATTRIBUTE);
    ck_assert_str_eq(heard.command, "eglSurfaceAttrib");
    ck_assert(heard.count == 1 && heard.error == EGL_BAD_ATTRIBUTE && heard.type == EGL_DEBUG_MSG_ERROR_KHR);
    ck_assert(heard.thread == &labels[0] && heard.object == &labels[2]);
    ck_assert_int_eq(label(rig.display, EGL_OBJECT_CONTEXT_KHR, rig.surface, labels), EGL_BAD_PARAMETER);

    heard.count = 0;
    ck_assert_int_eq(control(listen, WIDE_LIST(EGL_DEBUG_MSG_ERROR_KHR, EGL_FALSE)), EGL_SUCCESS);
    EXPECT_ERROR(eglSurfaceAttrib(rig.display, rig.surface, EGL_WIDTH, 0), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, INT32_MAX, EGL_HEIGHT, 1)),
                 EGL_BAD_ALLOC);
    ck_assert(heard.count == 1 && heard.type == EGL_DEBUG_MSG_CRITICAL_KHR && heard.object == &labels[1]);
    rig_close(&rig);
}
END_TEST

TEST_CASE(handles)
{
    tcase_add_test(tests, a_bad_or_uninitialized_display_is_named_first);
    tcase_add_test(tests, a_handle_that_is_stray_stale_or_anothers_is_refused);
    tcase_add_test(tests, a_bad_native_object_is_refused);
    tcase_add_test(tests, calls_that_do_not_suit_what_is_current_are_refused);
    tcase_add_test(tests, a_debug_callback_hears_of_errors_with_their_labels);
}
