/* Creating and destroying surfaces. */
#include "egl/entry.h"

#include "core/settings/settings.h"
#include "core/surface/largest.h"
#include "egl/call.h"
#include "egl/lock.h"
#include "egl/surface.h"
#include "egl/wayland.h"

/* The program may now destroy its window or close its connection, even though the surface is still current. */
static void retire(struct egl_object *object)
{
    struct egl_surface *surface = (struct egl_surface *)object;

    surface->retired = true;
    if (surface->native && object->references > 1) {
        qb_surface_set_presenter(surface->core, NULL);
    }
}

static void finish(struct egl_object *object)
{
    qb_surface_unref(((struct egl_surface *)object)->core);
}

const struct egl_class egl_surface_class = {EGL_OBJECT_SURFACE_KHR, EGL_BAD_SURFACE, retire, finish};

/* Toolkits never ask EGL for stereo or aux buffers, so the settings can ask in their place. */
static void apply_settings(struct egl_surface_attributes *attributes)
{
    const struct qb_settings *settings = qb_settings_get();

    if (settings->force_stereo) {
        attributes->view_count = qb_max(attributes->view_count, 2);
    }
    attributes->aux_count = qb_max(attributes->aux_count, settings->aux);
}

static struct qb_config buffers_of(const struct egl_surface *surface)
{
    const struct egl_surface_attributes *attributes = &surface->attributes;
    struct qb_config buffers = surface->config.buffers;

    buffers.double_buffered = surface->kind == QB_SURFACE_WINDOW && attributes->render_buffer == EGL_BACK_BUFFER;
    buffers.stereo = attributes->view_count > 1;
    buffers.aux_count = attributes->aux_count;
    buffers.encoding = attributes->colorspace == EGL_GL_COLORSPACE_SRGB ? QB_ENCODING_SRGB : QB_ENCODING_LINEAR;
    return buffers;
}

/* Checks the arguments and makes a surface without buffers. The caller must check the call for errors. */
static struct egl_surface *prepare(struct egl_call *call, enum qb_surface_kind kind, EGLConfig config_handle,
                                   struct egl_attribute_list list)
{
    static const EGLint kind_bits[] = {[QB_SURFACE_WINDOW] = EGL_WINDOW_BIT,
                                       [QB_SURFACE_PBUFFER] = EGL_PBUFFER_BIT,
                                       [QB_SURFACE_PIXMAP] = EGL_PIXMAP_BIT};
    const struct egl_config *config = egl_call_config(call, config_handle);
    struct egl_attribute refused;
    struct egl_surface *surface = egl_call_new_object(call, &egl_surface_class, sizeof(*surface));

    if (!surface) {
        return NULL;
    }
    egl_call_require(call, config->surface_types & kind_bits[kind], EGL_BAD_MATCH,
                     "the config does not support this kind of surface");
    egl_call_check_attribute(call, egl_surface_attributes_parse(&surface->attributes, kind, config, list, &refused),
                             &refused);
    if (kind != QB_SURFACE_PIXMAP) {
        apply_settings(&surface->attributes);
    }
    surface->kind = kind;
    surface->config = *config;
    surface->buffers = buffers_of(surface);
    surface->interval = QB_INTERVAL_UNSET;
    return surface;
}

/* A wl_egl_window knows whether it is taken, and its address may be used again once it is destroyed. */
static bool xid_is_taken(const struct egl_session *session, uintptr_t native)
{
    bool taken = false;

    egl_lock();
    QB_MAP_FOR_EACH (entry, &session->objects) {
        const struct egl_surface *surface = (const struct egl_surface *)(uintptr_t)entry->value;

        taken |= surface->object.class == &egl_surface_class && surface->native == native;
    }
    egl_unlock();
    return taken && native && session->platform != &egl_platform_wayland;
}

static void open_native(struct egl_call *call, struct egl_surface *surface, uintptr_t native)
{
    const struct egl_session *session = call->session;
    struct qb_surface_request request = {
        .kind = surface->kind, .config = surface->buffers, .size_is_fresh = surface->kind == QB_SURFACE_WINDOW};
    bool opaque = surface->attributes.present_opaque || qb_config_color_bits(&surface->buffers).alpha == 0;

    if (!egl_call_require(call, !xid_is_taken(session, native), EGL_BAD_ALLOC, "the drawable already has a surface")) {
        return;
    }
    EGLint error = surface->kind == QB_SURFACE_WINDOW
                       ? session->platform->open_window(session->connection, native, opaque, &request.presenter)
                       : session->platform->open_pixmap(session->connection, native, &request.presenter);
    if (egl_call_check(call, error, "the native object is not valid, or already has a surface") &&
        egl_call_check(call, qb_surface_create(&request, &surface->core), "cannot make the buffers")) {
        surface->native = native;
    }
}

/* The errors that the platform extensions name. */
static void require_native_kind(struct egl_call *call, enum qb_surface_kind kind)
{
    const struct egl_platform *platform = call->session->platform;

    if (kind == QB_SURFACE_WINDOW) {
        egl_call_require(call, platform->open_window, EGL_BAD_NATIVE_WINDOW, "the platform has no windows");
    } else {
        egl_call_require(call, platform->open_pixmap,
                         platform == &egl_platform_wayland ? EGL_BAD_PARAMETER : EGL_BAD_NATIVE_PIXMAP,
                         "the platform has no pixmaps");
    }
}

/* The older calls pass the native object itself, and the Platform calls pass a pointer to it. */
static EGLSurface create_native(const char *name, enum qb_surface_kind kind, EGLDisplay display, EGLConfig config,
                                uintptr_t native, void *pointer, struct egl_attribute_list list)
{
    struct egl_call call = egl_call_begin(name, display);

    if (egl_call_require_connection(&call)) {
        require_native_kind(&call, kind);
    }
    struct egl_surface *surface = prepare(&call, kind, config, list);
    if (surface && egl_call_ok(&call)) {
        open_native(&call, surface, pointer ? call.session->platform->from_pointer(pointer) : native);
    }
    return egl_call_end_creation(&call, surface);
}

static EGLSurface create_window(EGLDisplay display, EGLConfig config, EGLNativeWindowType window, const EGLint *list)
{
    return create_native("eglCreateWindowSurface", QB_SURFACE_WINDOW, display, config, window, NULL,
                         (struct egl_attribute_list){.narrow = list});
}

static EGLSurface create_platform_window(EGLDisplay display, EGLConfig config, void *window, const EGLAttrib *list)
{
    return create_native("eglCreatePlatformWindowSurface", QB_SURFACE_WINDOW, display, config, 0, window,
                         (struct egl_attribute_list){.wide = list});
}

static EGLSurface create_platform_window_ext(EGLDisplay display, EGLConfig config, void *window, const EGLint *list)
{
    return create_native("eglCreatePlatformWindowSurfaceEXT", QB_SURFACE_WINDOW, display, config, 0, window,
                         (struct egl_attribute_list){.narrow = list});
}

static EGLSurface create_pixmap(EGLDisplay display, EGLConfig config, EGLNativePixmapType pixmap, const EGLint *list)
{
    return create_native("eglCreatePixmapSurface", QB_SURFACE_PIXMAP, display, config, pixmap, NULL,
                         (struct egl_attribute_list){.narrow = list});
}

static EGLSurface create_platform_pixmap(EGLDisplay display, EGLConfig config, void *pixmap, const EGLAttrib *list)
{
    return create_native("eglCreatePlatformPixmapSurface", QB_SURFACE_PIXMAP, display, config, 0, pixmap,
                         (struct egl_attribute_list){.wide = list});
}

static EGLSurface create_platform_pixmap_ext(EGLDisplay display, EGLConfig config, void *pixmap, const EGLint *list)
{
    return create_native("eglCreatePlatformPixmapSurfaceEXT", QB_SURFACE_PIXMAP, display, config, 0, pixmap,
                         (struct egl_attribute_list){.narrow = list});
}

static EGLint open_pbuffer(struct egl_surface *surface)
{
    struct qb_surface_request request = {.kind = QB_SURFACE_PBUFFER,
                                         .config = surface->buffers,
                                         .width = surface->attributes.width,
                                         .height = surface->attributes.height,
                                         .back_names_front = true};

    return surface->attributes.largest ? qb_surface_create_largest(&request, EGL_PBUFFER_PIXEL_LIMIT, &surface->core)
                                       : qb_surface_create(&request, &surface->core);
}

static EGLSurface create_pbuffer(EGLDisplay display, EGLConfig config, const EGLint *list)
{
    struct egl_call call = egl_call_begin("eglCreatePbufferSurface", display);
    struct egl_surface *surface =
        prepare(&call, QB_SURFACE_PBUFFER, config, (struct egl_attribute_list){.narrow = list});

    if (surface && egl_call_ok(&call)) {
        egl_call_check(&call, open_pbuffer(surface), "the pbuffer is larger than the driver or the memory allows");
    }
    return egl_call_end_creation(&call, surface);
}

/* The only kind of client buffer is an OpenVG image, which needs a current OpenVG context. */
static EGLSurface create_from_client_buffer(EGLDisplay display, EGLenum type, EGLClientBuffer buffer, EGLConfig config,
                                            const EGLint *list)
{
    struct egl_call call = egl_call_begin("eglCreatePbufferFromClientBuffer", display);

    (void)buffer, (void)list;
    egl_call_config(&call, config);
    egl_call_check(&call, type == EGL_OPENVG_IMAGE ? EGL_BAD_ACCESS : EGL_BAD_PARAMETER, "there is no OpenVG");
    return egl_call_end_creation(&call, NULL);
}

static EGLBoolean destroy_surface(EGLDisplay display, EGLSurface handle)
{
    return egl_destroy_object("eglDestroySurface", display, &egl_surface_class, handle);
}

const struct egl_entry egl_surface_entries[] = {
    EGL_ENTRY(eglCreateWindowSurface, create_window),
    EGL_ENTRY(eglCreatePlatformWindowSurface, create_platform_window),
    EGL_ENTRY(eglCreatePlatformWindowSurfaceEXT, create_platform_window_ext),
    EGL_ENTRY(eglCreatePixmapSurface, create_pixmap),
    EGL_ENTRY(eglCreatePlatformPixmapSurface, create_platform_pixmap),
    EGL_ENTRY(eglCreatePlatformPixmapSurfaceEXT, create_platform_pixmap_ext),
    EGL_ENTRY(eglCreatePbufferSurface, create_pbuffer),
    EGL_ENTRY(eglCreatePbufferFromClientBuffer, create_from_client_buffer),
    EGL_ENTRY(eglDestroySurface, destroy_surface),
    {0},
};
