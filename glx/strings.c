#include "glx/strings.h"

#include "core/base/util.h"
#include "core/driver/driver.h"
#include "glx/display.h"

#include <pthread.h>
#include <stdio.h>

static const struct {
    const char *name;
    const char *needs; /* of the driver's EGL; NULL if nothing */
} extensions[] = {
    {"GLX_ARB_context_flush_control", "EGL_KHR_context_flush_control"},
    {"GLX_ARB_create_context", NULL},
    {"GLX_ARB_create_context_no_error", "EGL_KHR_create_context_no_error"},
    {"GLX_ARB_create_context_profile", NULL},
    {"GLX_ARB_create_context_robustness", "EGL_EXT_create_context_robustness"},
    {"GLX_ARB_fbconfig_float", NULL},
    {"GLX_ARB_framebuffer_sRGB", NULL},
    {"GLX_ARB_get_proc_address", NULL},
    {"GLX_ARB_multisample", NULL},
    {"GLX_EXT_buffer_age", NULL},
    /* Two names of one extension, which promises no version of ES. */
    {"GLX_EXT_create_context_es2_profile", NULL},
    {"GLX_EXT_create_context_es_profile", NULL},
    {"GLX_EXT_framebuffer_sRGB", NULL},
    {"GLX_EXT_get_drawable_type", NULL},
    {"GLX_EXT_no_config_context", NULL},
    {"GLX_EXT_swap_control", NULL},
    {"GLX_EXT_texture_from_pixmap", NULL},
    {"GLX_EXT_visual_info", NULL},
    {"GLX_EXT_visual_rating", NULL},
    {"GLX_MESA_copy_sub_buffer", NULL},
    {"GLX_MESA_query_renderer", NULL},
    {"GLX_MESA_swap_control", NULL},
    {"GLX_OML_swap_method", NULL},
    {"GLX_OML_sync_control", NULL},
    {"GLX_SGIS_multisample", NULL},
    {"GLX_SGIX_fbconfig", NULL},
    {"GLX_SGIX_pbuffer", NULL},
    {"GLX_SGIX_visual_select_group", NULL},
    {"GLX_SGI_make_current_read", NULL},
    {"GLX_SGI_swap_control", NULL},
    {"GLX_SGI_video_sync", NULL},
};

enum { LONGEST_NAME = 40 };

/* Each name ends with a space, which programs that search the string carelessly rely on. */
static char extension_list[QB_COUNT(extensions) * (LONGEST_NAME + 1) + 1];

static void list_extensions(void)
{
    const struct qb_driver *driver = qb_driver_get();
    size_t length = 0;

    for (size_t i = 0; driver && i < QB_COUNT(extensions); i++) {
        if (!extensions[i].needs || qb_has_word(driver->egl_extensions, extensions[i].needs)) {
            length += (size_t)snprintf(extension_list + length, sizeof extension_list - length, "%.*s ", LONGEST_NAME,
                                       extensions[i].name);
        }
    }
}

const char *glx_get_client_string(Display *x_display, int name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    /* Xlib learns the names of GLX's errors here, and the driver which GPU to use. */
    glx_display_get(x_display);
    switch (name) {
    case GLX_VENDOR:
        return "quadbuf";
    case GLX_VERSION:
        return "1.4 quadbuf " QB_VERSION;
    case GLX_EXTENSIONS:
        pthread_once(&once, list_extensions);
        return extension_list;
    default:
        return NULL;
    }
}

const char *glx_query_server_string(Display *x_display, int screen, int name)
{
    (void)screen;
    return glx_get_client_string(x_display, name == GLX_VENDOR_NAMES_EXT ? GLX_VENDOR : name);
}

const char *glx_query_extensions_string(Display *x_display, int screen)
{
    return glx_query_server_string(x_display, screen, GLX_EXTENSIONS);
}
