#include "tests/egl/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct platform *const platforms[] = {&egl_wayland_platform, &egl_x11_platform, &egl_xcb_platform,
                                                   &egl_surfaceless_platform, &egl_device_platform};

START_TEST(every_platform_is_egl_1_5_and_draws)
{
    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        struct rig rig = rig_open_plain(platforms[i]);
        EGLint major = 0, minor = 0;

        EXPECT_SUCCESS(eglInitialize(rig.display, &major, &minor));
        ck_assert(major == 1 && minor == 5);
        ck_assert(strncmp(eglQueryString(rig.display, EGL_VERSION), "1.5 ", 4) == 0);
        ck_assert_str_eq(eglQueryString(rig.display, EGL_CLIENT_APIS), "OpenGL OpenGL_ES");
        ck_assert_ptr_eq(egl_display_of(platforms[i]), rig.display);
        fill(AMBER);
        ck_assert_uint_eq(pixel(0, 0), AMBER);
        rig_close(&rig);
    }
}
END_TEST

START_TEST(other_platforms_and_wrong_attributes_give_no_display)
{
    int something = 0;

    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, NULL, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, &something, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, &something, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, NULL, WIDE_LIST(EGL_WIDTH, 1)), EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, NULL, WIDE_LIST(EGL_PLATFORM_X11_SCREEN_KHR, 0)),
                 EGL_BAD_ATTRIBUTE);
    EXPECT_ERROR(eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, NULL, WIDE_LIST(EGL_DEVICE_EXT, (EGLAttrib)&something)),
                 EGL_BAD_DEVICE_EXT);
}
END_TEST

START_TEST(a_display_without_a_server_does_not_initialize)
{
    const EGLenum names[] = {EGL_PLATFORM_X11_KHR, EGL_PLATFORM_XCB_EXT, EGL_PLATFORM_WAYLAND_KHR};
    EGLDisplay no_screen =
        eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, x11_display(), WIDE_LIST(EGL_PLATFORM_X11_SCREEN_KHR, 7));

    EXPECT_ERROR(eglInitialize(no_screen, NULL, NULL), EGL_NOT_INITIALIZED);
    EXPECT_ERROR(eglInitialize(eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, x11_display(), NULL), NULL, NULL),
                 EGL_NOT_INITIALIZED);
    unsetenv("DISPLAY");
    setenv("WAYLAND_DISPLAY", "absent", 1);
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        EXPECT_ERROR(eglInitialize(eglGetPlatformDisplay(names[i], NULL, NULL), NULL, NULL), EGL_NOT_INITIALIZED);
        EXPECT_ERROR(eglInitialize(eglGetPlatformDisplay(names[i], (void *)8, NULL), NULL, NULL), EGL_NOT_INITIALIZED);
    }
}
END_TEST

static void expect_default(EGLenum platform)
{
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);

    ck_assert_ptr_eq(display, eglGetPlatformDisplay(platform, EGL_DEFAULT_DISPLAY, NULL));
    egl_require_quadbuf(display);
    EXPECT_SUCCESS(eglTerminate(display));
}

START_TEST(the_default_display_follows_the_environment)
{
    setenv("EGL_PLATFORM", "surfaceless", 1);
    expect_default(EGL_PLATFORM_SURFACELESS_MESA);
    unsetenv("EGL_PLATFORM");
    expect_default(EGL_PLATFORM_X11_KHR);
    unsetenv("DISPLAY");
    expect_default(EGL_PLATFORM_WAYLAND_KHR);
    unsetenv("WAYLAND_DISPLAY");
    expect_default(EGL_PLATFORM_SURFACELESS_MESA);
}
END_TEST

START_TEST(a_native_display_is_recognised)
{
    ck_assert_ptr_eq(eglGetDisplay(x11_display()), egl_display_of(&egl_x11_platform));
    ck_assert_ptr_eq(eglGetDisplay(wayland_connection()->display), egl_display_of(&egl_wayland_platform));
}
END_TEST

START_TEST(references_are_counted_on_request)
{
    PFNEGLQUERYDISPLAYATTRIBKHRPROC query = EGL_FUNCTION(PFNEGLQUERYDISPLAYATTRIBKHRPROC, eglQueryDisplayAttribKHR);

    for (int counted = 0; counted < 2; counted++) {
        EGLDisplay display =
            eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, WIDE_LIST(EGL_TRACK_REFERENCES_KHR, counted));
        EGLAttrib value = -1;

        egl_require_quadbuf(display);
        egl_require_quadbuf(display);
        EXPECT_SUCCESS(query(display, EGL_TRACK_REFERENCES_KHR, &value));
        ck_assert_int_eq(value, counted);
        EXPECT_SUCCESS(eglTerminate(display));
        EXPECT_ERROR(eglQueryString(display, EGL_VENDOR), counted ? EGL_SUCCESS : EGL_NOT_INITIALIZED);
        EXPECT_SUCCESS(eglTerminate(display));
        EXPECT_ERROR(eglQueryString(display, EGL_VENDOR), EGL_NOT_INITIALIZED);
    }
}
END_TEST

START_TEST(the_first_device_is_that_of_every_display)
{
    PFNEGLQUERYDEVICESEXTPROC list = EGL_FUNCTION(PFNEGLQUERYDEVICESEXTPROC, eglQueryDevicesEXT);
    PFNEGLQUERYDEVICESTRINGEXTPROC string = EGL_FUNCTION(PFNEGLQUERYDEVICESTRINGEXTPROC, eglQueryDeviceStringEXT);
    PFNEGLQUERYDEVICEATTRIBEXTPROC attribute = EGL_FUNCTION(PFNEGLQUERYDEVICEATTRIBEXTPROC, eglQueryDeviceAttribEXT);
    PFNEGLQUERYDISPLAYATTRIBEXTPROC query = EGL_FUNCTION(PFNEGLQUERYDISPLAYATTRIBEXTPROC, eglQueryDisplayAttribEXT);
    EGLDeviceEXT devices[4];
    EGLAttrib value = 0;
    EGLint count = 0;

    EXPECT_SUCCESS(list(4, devices, &count));
    ck_assert_int_ge(count, 1);
    for (int i = 1; i < count; i++) { /* the driver serves these */
        ck_assert_ptr_nonnull(string(devices[i], EGL_EXTENSIONS));
        ck_assert_ptr_nonnull(eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, devices[i], NULL));
    }
    ck_assert_ptr_nonnull(string(devices[0], EGL_EXTENSIONS));
    EXPECT_ERROR(string(devices[0], EGL_WIDTH), EGL_BAD_PARAMETER);
    EXPECT_ERROR(string(&count, EGL_EXTENSIONS), EGL_BAD_DEVICE_EXT);
    EXPECT_ERROR(attribute(devices[0], EGL_WIDTH, &value), EGL_BAD_ATTRIBUTE);
    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        EXPECT_SUCCESS(query(egl_display_of(platforms[i]), EGL_DEVICE_EXT, &value));
        ck_assert_ptr_eq((EGLDeviceEXT)value, devices[0]);
    }
    egl_require_quadbuf(eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, NULL, WIDE_LIST(EGL_DEVICE_EXT, value)));
}
END_TEST

static bool driver_is_loaded(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char line[1024];
    bool found = false;

    ck_assert_ptr_nonnull(maps);
    while (fgets(line, sizeof(line), maps)) {
        found |= strstr(line, "libEGL_mesa") != NULL;
    }
    fclose(maps);
    return found;
}

START_TEST(the_driver_is_not_loaded_until_a_display_is_initialized)
{
    const char *extensions = eglQueryString(EGL_NO_DISPLAY, EGL_EXTENSIONS);
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);

    ck_assert(qb_has_word(extensions, "EGL_KHR_platform_wayland") && qb_has_word(extensions, "EGL_EXT_device_base"));
    ck_assert(qb_has_word(extensions, "EGL_KHR_platform_gbm"));
    egl_function("eglCreateImageKHR");
    EXPECT_SUCCESS(eglBindAPI(EGL_OPENGL_API));
    EXPECT_SUCCESS(eglReleaseThread());
    ck_assert(!driver_is_loaded());
    egl_require_quadbuf(display);
    ck_assert(driver_is_loaded());
}
END_TEST

TEST_CASE(displays)
{
    tcase_add_test(tests, every_platform_is_egl_1_5_and_draws);
    tcase_add_test(tests, other_platforms_and_wrong_attributes_give_no_display);
    tcase_add_test(tests, a_display_without_a_server_does_not_initialize);
    tcase_add_test(tests, the_default_display_follows_the_environment);
    tcase_add_test(tests, a_native_display_is_recognised);
    tcase_add_test(tests, references_are_counted_on_request);
    tcase_add_test(tests, the_first_device_is_that_of_every_display);
    tcase_add_test(tests, the_driver_is_not_loaded_until_a_display_is_initialized);
}
