#include "egl/extensions.h"

#include "core/base/util.h"
#include "core/base/words.h"
#include "egl/driver.h"

#include <pthread.h>
#include <string.h>

const char egl_client_extensions[] = "EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration "
                                     "EGL_EXT_device_query EGL_EXT_platform_base "
                                     "EGL_KHR_client_get_all_proc_addresses EGL_KHR_debug";

const char egl_platform_extensions[] = "EGL_EXT_explicit_device EGL_EXT_platform_device EGL_EXT_platform_wayland "
                                       "EGL_EXT_platform_x11 EGL_EXT_platform_xcb EGL_KHR_display_reference "
                                       "EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";

static const char own[] = "EGL_EXT_buffer_age EGL_EXT_multiview_window EGL_EXT_pixel_format_float "
                          "EGL_EXT_present_opaque EGL_EXT_swap_buffers_with_damage EGL_KHR_config_attribs "
                          "EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace EGL_KHR_no_config_context "
                          "EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage EGL_MESA_configless_context "
                          "EGL_QUADBUF_aux_buffers";

/* The driver's extensions that concern only contexts, images and syncs. Those about its surfaces cannot work. */
static const char passed_on[] =
    "EGL_ANDROID_blob_cache EGL_ANDROID_native_fence_sync EGL_EXT_create_context_robustness "
    "EGL_EXT_image_dma_buf_import EGL_EXT_image_dma_buf_import_modifiers EGL_EXT_image_gl_colorspace "
    "EGL_EXT_query_reset_notification_strategy EGL_IMG_context_priority EGL_KHR_cl_event2 "
    "EGL_KHR_context_flush_control EGL_KHR_create_context EGL_KHR_create_context_no_error EGL_KHR_fence_sync "
    "EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image "
    "EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base EGL_KHR_reusable_sync EGL_KHR_wait_sync "
    "EGL_MESA_image_dma_buf_export EGL_MESA_query_driver EGL_NV_context_priority_realtime "
    "EGL_NV_robustness_video_memory_purge EGL_WL_bind_wayland_display";

static const char pixmap_images[] = "EGL_KHR_image EGL_KHR_image_pixmap ";

/* Those of the driver's device that need only eglQueryDeviceStringEXT. */
static const char passed_on_for_device[] = "EGL_EXT_device_drm EGL_EXT_device_drm_render_node "
                                           "EGL_EXT_device_query_name EGL_MESA_device_software";

/* A display without images of pixmaps gets the tail of the same string. */
static char full_list[sizeof(pixmap_images) + sizeof(own) + sizeof(passed_on)];
static char *const display_list = full_list + sizeof(pixmap_images) - 1;
static char device_list[sizeof(passed_on_for_device)];

static void build_lists(void)
{
    const struct egl_driver *driver = egl_driver();

    memcpy(full_list, pixmap_images, sizeof(pixmap_images));
    memcpy(display_list, own, sizeof(own));
    qb_words_append_common(display_list, passed_on, driver->core->egl_extensions);
    if (driver->core->device && driver->QueryDeviceStringEXT) {
        qb_words_append_common(device_list, passed_on_for_device,
                               driver->QueryDeviceStringEXT(driver->core->device, EGL_EXTENSIONS));
    }
}

static pthread_once_t once = PTHREAD_ONCE_INIT;

const char *egl_display_extensions(bool with_pixmap_images)
{
    pthread_once(&once, build_lists);
    return with_pixmap_images ? full_list : display_list;
}

const char *egl_device_extensions(void)
{
    pthread_once(&once, build_lists);
    return device_list;
}

bool egl_has_extension(const char *name)
{
    return qb_has_word(egl_display_extensions(false), name);
}
