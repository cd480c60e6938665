/* Displays that the driver serves alone. Without a render node, a stand-in driver supplies the GBM platform. */
#include "tests/egl/rig.h"

#include "tests/support/files.h"
#include "tests/support/glx.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <gbm.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 16 };

#define GBM(name) ((__typeof__(&(name)))dlsym(gbm_library, #name))

static void *gbm_library;

static struct gbm_surface *native;
static EGLDisplay display;
static EGLSurface surface;
static EGLContext context;

static struct gbm_device *open_gbm(void)
{
    int fd = open("/dev/dri/renderD128", O_RDWR | O_CLOEXEC);

    if (fd < 0) {
        setenv("QUADBUF_DRIVER", build_path("tests/shims/gbm_driver.so").text, 1);
        return NULL;
    }
    gbm_library = dlopen("libgbm.so.1", RTLD_LAZY | RTLD_GLOBAL);
    REQUIRE(gbm_library, "%s", dlerror());
    return GBM(gbm_create_device)(fd);
}

static EGLConfig choose_config(bool window)
{
    EGLConfig configs[256];
    EGLint count = 0;

    EXPECT_SUCCESS(eglChooseConfig(display, LIST(EGL_SURFACE_TYPE, window ? EGL_WINDOW_BIT : EGL_PBUFFER_BIT), configs,
                                   QB_COUNT(configs), &count));
    for (int i = 0; i < count; i++) {
        if (window ? egl_config_attribute(display, configs[i], EGL_NATIVE_VISUAL_ID) == (EGLint)GBM_FORMAT_XRGB8888
                   : egl_config_attribute(display, configs[i], EGL_RED_SIZE) == 8) {
            return configs[i];
        }
    }
    require_fail(__FILE__, __LINE__, "the driver has no 8-bit config");
}

static void start_on_gbm(void)
{
    struct gbm_device *device = open_gbm();

    EXPECT_SUCCESS(display =
                       device ? eglGetDisplay(device) : eglGetPlatformDisplay(EGL_PLATFORM_GBM_KHR, &native, NULL));
    EXPECT_SUCCESS(eglInitialize(display, NULL, NULL));
    ck_assert_ptr_null(strstr(eglQueryString(display, EGL_VENDOR), "quadbuf"));

    EGLConfig config = choose_config(device);
    native = device ? GBM(gbm_surface_create)(device, SIDE, SIDE, GBM_FORMAT_XRGB8888, GBM_BO_USE_RENDERING) : NULL;
    EXPECT_SUCCESS(surface = device
                                 ? eglCreatePlatformWindowSurface(display, config, native, NULL)
                                 : eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, SIDE, EGL_HEIGHT, SIDE)));
    EXPECT_SUCCESS(eglBindAPI(EGL_OPENGL_ES_API));
    EXPECT_SUCCESS(context = eglCreateContext(display, config, EGL_NO_CONTEXT, LIST(EGL_CONTEXT_MAJOR_VERSION, 2)));
    EXPECT_SUCCESS(eglMakeCurrent(display, surface, surface, context));
}

static void expect_front_buffer_object(uint32_t color)
{
    struct gbm_bo *buffer = GBM(gbm_surface_lock_front_buffer)(native);
    uint32_t stride = 0;
    void *mapping = NULL;

    ck_assert_ptr_nonnull(buffer);
    const uint32_t *pixels = GBM(gbm_bo_map)(buffer, 0, 0, SIDE, SIDE, GBM_BO_TRANSFER_READ, &stride, &mapping);
    ck_assert_ptr_nonnull(pixels);
    ck_assert_uint_eq(pixels[0] & 0xffffff, color);
    GBM(gbm_bo_unmap)(buffer, mapping);
    GBM(gbm_surface_release_buffer)(native, buffer);
}

START_TEST(a_gbm_display_draws_with_the_drivers_own_buffers)
{
    EGLint value = 0;

    start_on_gbm();
    ck_assert_ptr_nonnull(strstr((const char *)glGetString(GL_VERSION), "OpenGL ES"));
    fill(AMBER);
    ck_assert_uint_eq(pixel(1, 1), AMBER);
    EXPECT_SUCCESS(eglSwapBuffers(display, surface));
    if (native) {
        expect_front_buffer_object(AMBER);
    }
    EGLSync fence = EGL_FUNCTION(PFNEGLCREATESYNCKHRPROC, eglCreateSyncKHR)(display, EGL_SYNC_FENCE, NULL);
    ck_assert_int_eq(eglClientWaitSync(display, fence, EGL_SYNC_FLUSH_COMMANDS_BIT, EGL_FOREVER),
                     EGL_CONDITION_SATISFIED);
    EXPECT_ERROR(eglQuerySurface(display, surface, EGL_AUX_BUFFERS_QUADBUF, &value), EGL_BAD_ATTRIBUTE);

    /* Functions of this one have no stubs. */
    const char *extensions = eglQueryString(display, EGL_EXTENSIONS);
    ck_assert(qb_has_word(extensions, "EGL_KHR_image_base") && !qb_has_word(extensions, "EGL_EXT_surface_compression"));
    EXPECT_SUCCESS(eglReleaseThread());
    EXPECT_SUCCESS(eglTerminate(display));
}
END_TEST

START_TEST(one_thread_can_use_gbm_and_the_layer_in_turn)
{
    start_on_gbm();
    fill(AMBER);

    struct drawable_spec spec = {.kind = DRAWABLE_PBUFFER, .config = {.stereo = true, .depth_bits = 24}};
    struct rig rig = rig_open(&egl_surfaceless_platform, spec, API_COMPAT);
    glDrawBuffer(GL_FRONT_RIGHT);
    fill(TEAL);
    glReadBuffer(GL_FRONT_RIGHT);
    ck_assert_uint_eq(pixel(0, 0), TEAL);

    /* These make the layer bind contexts of its own, and then the driver's again. */
    EXPECT_SUCCESS(eglMakeCurrent(display, surface, surface, context));
    EXPECT_SUCCESS(eglCreatePbufferSurface(rig.display, rig.config, LIST(EGL_WIDTH, 4, EGL_HEIGHT, 4)));
    EXPECT_SUCCESS(eglTerminate(rig.display));
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    EXPECT_SUCCESS(eglSwapBuffers(display, surface));
    rig_close(&rig);

    struct fixture glx = fixture_open(&glx_platform, &(struct drawable_spec){.kind = DRAWABLE_PBUFFER}, API_COMPAT);
    fill(GREEN);
    EXPECT_SUCCESS(eglReleaseThread());
    ck_assert_uint_eq(pixel(0, 0), GREEN);
    fixture_close(&glx);
    EXPECT_SUCCESS(eglTerminate(display));
}
END_TEST

START_TEST(the_device_of_a_gbm_display_can_be_asked_and_opened_without_harm_to_the_layer)
{
    EGLAttrib device = 0;

    setenv("QUADBUF_DEVICE", "0", 1); /* the core's own display is then on the device platform too */
    start_on_gbm();
    EXPECT_SUCCESS(eglReleaseThread());
    EXPECT_SUCCESS(
        EGL_FUNCTION(PFNEGLQUERYDISPLAYATTRIBEXTPROC, eglQueryDisplayAttribEXT)(display, EGL_DEVICE_EXT, &device));
    EXPECT_SUCCESS(
        EGL_FUNCTION(PFNEGLQUERYDEVICESTRINGEXTPROC, eglQueryDeviceStringEXT)((EGLDeviceEXT)device, EGL_EXTENSIONS));

    EGLDisplay on_device = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, (EGLDeviceEXT)device, NULL);
    EXPECT_SUCCESS(eglInitialize(on_device, NULL, NULL));
    EXPECT_SUCCESS(eglTerminate(on_device));

    struct rig rig = rig_open_plain(&egl_surfaceless_platform);
    fill(TEAL);
    ck_assert_uint_eq(pixel(0, 0), TEAL);
    rig_close(&rig);
}
END_TEST

TEST_CASE(passthrough)
{
    tcase_add_test(tests, a_gbm_display_draws_with_the_drivers_own_buffers);
    tcase_add_test(tests, one_thread_can_use_gbm_and_the_layer_in_turn);
    tcase_add_test(tests, the_device_of_a_gbm_display_can_be_asked_and_opened_without_harm_to_the_layer);
}
