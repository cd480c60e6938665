/* What the layer says of itself and of the driver. It is both the client and the server that GLX speaks of. */
#include "core/driver/renderer.h"
#include "core/base/util.h"
#include "core/driver/driver.h"
#include "glx/context.h"

#include <ctype.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_NAME = 40 };

static const struct {
    char name[LONGEST_NAME]; /* a longer one does not compile */
    const char *needs;       /* of the driver's EGL; NULL if nothing */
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

static const char *get_client_string(Display *x_display, int name)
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

static const char *query_server_string(Display *x_display, int screen, int name)
{
    (void)screen;
    return get_client_string(x_display, name == GLX_VENDOR_NAMES_EXT ? GLX_VENDOR : name);
}

static const char *query_extensions_string(Display *x_display, int screen)
{
    return query_server_string(x_display, screen, GLX_EXTENSIONS);
}

/* ---- GLX_MESA_query_renderer. Every screen has the one renderer ---- */

/* Versions are written as 10 * major + minor. */
static const struct version_query {
    int attribute, profile;
    int newest, oldest;
} version_queries[] = {
    {GLX_RENDERER_OPENGL_CORE_PROFILE_VERSION_MESA, GLX_CONTEXT_CORE_PROFILE_BIT_ARB, 46, 32},
    {GLX_RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION_MESA, GLX_CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB, 46, 10},
    {GLX_RENDERER_OPENGL_ES_PROFILE_VERSION_MESA, GLX_CONTEXT_ES_PROFILE_BIT_EXT, 11, 10},
    {GLX_RENDERER_OPENGL_ES2_PROFILE_VERSION_MESA, GLX_CONTEXT_ES_PROFILE_BIT_EXT, 32, 20},
};

static bool driver_has_version(int profile, int version)
{
    const int attributes[] = {GLX_CONTEXT_PROFILE_MASK_ARB,
                              profile,
                              GLX_CONTEXT_MAJOR_VERSION_ARB,
                              version / 10,
                              GLX_CONTEXT_MINOR_VERSION_ARB,
                              version % 10,
                              None};
    struct glx_context_request request;
    EGLint list[GLX_EGL_ATTRIBUTE_ROOM];
    struct qb_context *context = NULL;

    if (glx_context_request_init(&request, attributes) != Success ||
        qb_context_create(glx_context_request_to_egl(&request, list), list, NULL, &context) != EGL_SUCCESS) {
        return false;
    }
    qb_context_destroy(context);
    return true;
}

/* EGL has no query for it, so we try each. 0 if the driver lacks the profile. */
static int newest_version(size_t index)
{
    static atomic_int known[QB_COUNT(version_queries)];
    const struct version_query *query = &version_queries[index];

    for (int version = query->newest; !known[index] && version >= query->oldest; version--) {
        if (driver_has_version(query->profile, version)) {
            known[index] = version;
        }
    }
    return known[index];
}

/* GL_VERSION ends with the driver's own version: "4.5 (Core Profile) Mesa 22.3.6". */
static void read_driver_version(const char *gl_version, unsigned value[3])
{
    const char *at = gl_version + strcspn(gl_version, " ");

    at += strcspn(at, "0123456789");
    for (int i = 0; i < 3; i++) {
        char *end = NULL;

        value[i] = isdigit((unsigned char)*at) ? (unsigned)strtoul(at, &end, 10) : 0;
        at = end && *end == '.' ? end + 1 : "";
    }
}

static Bool query_current_renderer_integer(int attribute, unsigned *value)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    for (size_t i = 0; renderer && i < QB_COUNT(version_queries); i++) {
        if (version_queries[i].attribute == attribute) {
            value[0] = (unsigned)newest_version(i) / 10;
            value[1] = (unsigned)newest_version(i) % 10;
            return True;
        }
    }
    switch (renderer ? attribute : None) {
    case GLX_RENDERER_VENDOR_ID_MESA:
    case GLX_RENDERER_DEVICE_ID_MESA: {
        const struct qb_device *device = &qb_driver_get()->drm;
        uint32_t id = attribute == GLX_RENDERER_VENDOR_ID_MESA ? device->vendor_id : device->device_id;

        *value = device->vendor_id ? id : UINT32_MAX; /* not a PCI device */
        return True;
    }
    case GLX_RENDERER_VERSION_MESA:
        read_driver_version(renderer->version, value);
        return True;
    case GLX_RENDERER_ACCELERATED_MESA:
        *value = !renderer->software;
        return True;
    case GLX_RENDERER_UNIFIED_MEMORY_ARCHITECTURE_MESA:
        *value = renderer->software;
        return True;
    case GLX_RENDERER_VIDEO_MEMORY_MESA:
        *value = renderer->software ? (unsigned)((int64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) >> 20) : 0;
        return True;
    case GLX_RENDERER_PREFERRED_PROFILE_MESA:
        *value = newest_version(0) ? GLX_CONTEXT_CORE_PROFILE_BIT_ARB : GLX_CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB;
        return True;
    default:
        return False;
    }
}

static const char *query_current_renderer_string(int attribute)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    if (renderer && attribute == GLX_RENDERER_VENDOR_ID_MESA) {
        return renderer->vendor;
    }
    return renderer && attribute == GLX_RENDERER_DEVICE_ID_MESA ? renderer->name : NULL;
}

static Bool query_renderer_integer(Display *x_display, int screen, int index, int attribute, unsigned *value)
{
    glx_display_get(x_display); /* the driver learns which GPU to use */
    (void)screen;
    return index == 0 && query_current_renderer_integer(attribute, value);
}

static const char *query_renderer_string(Display *x_display, int screen, int index, int attribute)
{
    glx_display_get(x_display); /* the driver learns which GPU to use */
    (void)screen;
    return index == 0 ? query_current_renderer_string(attribute) : NULL;
}

const struct glx_entry glx_renderer_entries[] = {
    GLX_ENTRY(glXGetClientString, get_client_string),
    GLX_ENTRY(glXQueryCurrentRendererIntegerMESA, query_current_renderer_integer),
    GLX_ENTRY(glXQueryCurrentRendererStringMESA, query_current_renderer_string),
    GLX_ENTRY(glXQueryExtensionsString, query_extensions_string),
    GLX_ENTRY(glXQueryRendererIntegerMESA, query_renderer_integer),
    GLX_ENTRY(glXQueryRendererStringMESA, query_renderer_string),
    GLX_ENTRY(glXQueryServerString, query_server_string),
    {0},
};
