#include "egl/passthrough/extensions.h"

#include "core/base/words.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Extensions that have no functions, or whose functions libEGL or egl/dispatch.c has stubs for. */
static const char reachable[] =
    "EGL_ANDROID_blob_cache EGL_ANDROID_native_fence_sync EGL_EXT_buffer_age EGL_EXT_config_select_group "
    "EGL_EXT_create_context_robustness EGL_EXT_gl_colorspace_bt2020_linear EGL_EXT_gl_colorspace_bt2020_pq "
    "EGL_EXT_gl_colorspace_scrgb EGL_EXT_gl_colorspace_scrgb_linear EGL_EXT_image_dma_buf_import "
    "EGL_EXT_image_dma_buf_import_modifiers EGL_EXT_image_gl_colorspace EGL_EXT_pixel_format_float "
    "EGL_EXT_present_opaque EGL_EXT_protected_content EGL_EXT_protected_surface "
    "EGL_EXT_query_reset_notification_strategy EGL_EXT_swap_buffers_with_damage EGL_IMG_context_priority "
    "EGL_KHR_cl_event2 EGL_KHR_config_attribs EGL_KHR_context_flush_control EGL_KHR_create_context "
    "EGL_KHR_create_context_no_error EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace "
    "EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image "
    "EGL_KHR_gl_texture_cubemap_image EGL_KHR_image EGL_KHR_image_base EGL_KHR_image_pixmap "
    "EGL_KHR_mutable_render_buffer EGL_KHR_no_config_context EGL_KHR_partial_update EGL_KHR_reusable_sync "
    "EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage EGL_KHR_wait_sync EGL_MESA_configless_context "
    "EGL_MESA_drm_image EGL_MESA_image_dma_buf_export EGL_MESA_query_driver EGL_NV_context_priority_realtime "
    "EGL_NV_robustness_video_memory_purge EGL_WL_bind_wayland_display";

struct extension_string {
    struct extension_string *next;
    char text[sizeof(reachable)];
};

const char *passthrough_extensions(const char *offered)
{
    static struct extension_string *_Atomic strings;
    char text[sizeof(reachable)] = "";

    qb_words_append_common(text, reachable, offered);
    for (const struct extension_string *known = strings; known; known = known->next) {
        if (strcmp(known->text, text) == 0) {
            return known->text;
        }
    }
    struct extension_string *added = malloc(sizeof(*added));
    if (!added) {
        return NULL;
    }
    memcpy(added->text, text, sizeof(text));
    added->next = strings;
    while (!atomic_compare_exchange_weak(&strings, &added->next, added)) {
    }
    return added->text;
}
