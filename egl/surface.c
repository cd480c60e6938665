#include "egl/entry.h"

#include "core/settings/settings.h"
#include "core/surface/lifetime.h"
#include "core/surface/resize.h"
#include "egl/call.h"
#include "egl/surface.h"

#include <EGL/eglext_quadbuf.h>

/* ---- Attribute lists ---- */

enum {
    WINDOW = 1 << QB_SURFACE_WINDOW,
    PBUFFER = 1 << QB_SURFACE_PBUFFER,
    PIXMAP = 1 << QB_SURFACE_PIXMAP,
    ANY = WINDOW | PBUFFER | PIXMAP,
    LATER = 0, /* not at creation, but with eglSurfaceAttrib */
};

#define MEMBER(name) offsetof(struct egl_surface_attributes, name)
/* clang-format off */
#define RANGE(low, high) false, {low, high}
#define ONE_OF(...) true, {__VA_ARGS__}
/* clang-format on */
#define BOOLEAN RANGE(EGL_FALSE, EGL_TRUE)

/* EGL 1.5 sections 3.5.1 to 3.5.6, and the extensions. */
static const struct attribute_rule {
    size_t member;
    EGLint name;
    unsigned given_for, reported_for;
    EGLint initial;
    EGLint error; /* for a value that is not allowed */
    bool listed;
    EGLint allowed[3];
} rules[] = {
    {MEMBER(width), EGL_WIDTH, PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, INT32_MAX)},
    {MEMBER(height), EGL_HEIGHT, PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, INT32_MAX)},
    {MEMBER(largest), EGL_LARGEST_PBUFFER, PBUFFER, PBUFFER, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(texture_format), EGL_TEXTURE_FORMAT, PBUFFER, PBUFFER, EGL_NO_TEXTURE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_NO_TEXTURE, EGL_TEXTURE_RGB, EGL_TEXTURE_RGBA)},
    {MEMBER(texture_target), EGL_TEXTURE_TARGET, PBUFFER, PBUFFER, EGL_NO_TEXTURE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_NO_TEXTURE, EGL_TEXTURE_2D)},
    {MEMBER(mipmap_texture), EGL_MIPMAP_TEXTURE, PBUFFER, PBUFFER, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(mipmap_level), EGL_MIPMAP_LEVEL, LATER, PBUFFER, 0, EGL_BAD_PARAMETER, RANGE(INT32_MIN, INT32_MAX)},
    {MEMBER(render_buffer), EGL_RENDER_BUFFER, WINDOW, ANY, EGL_BACK_BUFFER, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_BACK_BUFFER, EGL_SINGLE_BUFFER)},
    {MEMBER(colorspace), EGL_GL_COLORSPACE, ANY, ANY, EGL_GL_COLORSPACE_LINEAR, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_GL_COLORSPACE_LINEAR, EGL_GL_COLORSPACE_SRGB)},
    {MEMBER(present_opaque), EGL_PRESENT_OPAQUE_EXT, WINDOW, ANY, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(view_count), EGL_MULTIVIEW_VIEW_COUNT_EXT, WINDOW | PBUFFER, WINDOW | PBUFFER, 0, EGL_BAD_PARAMETER,
     RANGE(1, INT32_MAX)},
    {MEMBER(aux_count), EGL_AUX_BUFFERS_QUADBUF, WINDOW | PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, QB_MAX_AUX)},
    {MEMBER(swap_behavior), EGL_SWAP_BEHAVIOR, LATER, ANY, EGL_BUFFER_PRESERVED, EGL_BAD_PARAMETER,
     ONE_OF(EGL_BUFFER_PRESERVED, EGL_BUFFER_DESTROYED)},
    {MEMBER(multisample_resolve), EGL_MULTISAMPLE_RESOLVE, LATER, ANY, EGL_MULTISAMPLE_RESOLVE_DEFAULT,
     EGL_BAD_PARAMETER, ONE_OF(EGL_MULTISAMPLE_RESOLVE_DEFAULT, EGL_MULTISAMPLE_RESOLVE_BOX)},
    /* Only OpenVG would heed these. Mesa takes them with any config. */
    {MEMBER(vg_colorspace), EGL_VG_COLORSPACE, ANY, ANY, EGL_VG_COLORSPACE_sRGB, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_VG_COLORSPACE_sRGB, EGL_VG_COLORSPACE_LINEAR)},
    {MEMBER(vg_alpha_format), EGL_VG_ALPHA_FORMAT, ANY, ANY, EGL_VG_ALPHA_FORMAT_NONPRE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_VG_ALPHA_FORMAT_NONPRE, EGL_VG_ALPHA_FORMAT_PRE)},
};

static const struct attribute_rule *find_rule(EGLAttrib name)
{
    for (size_t i = 0; i < QB_COUNT(rules); i++) {
        if (rules[i].name == name) {
            return &rules[i];
        }
    }
    return NULL;
}

static EGLint *member(struct egl_surface_attributes *attributes, const struct attribute_rule *rule)
{
    return (EGLint *)((char *)attributes + rule->member);
}

static EGLint store(struct egl_surface_attributes *attributes, const struct attribute_rule *rule, EGLAttrib value)
{
    const EGLint *allowed = rule->allowed;

    if (rule->name == EGL_LARGEST_PBUFFER || rule->name == EGL_MIPMAP_TEXTURE) {
        value = value != 0; /* as on Mesa */
    }
    bool valid = rule->listed ? value != 0 && (value == allowed[0] || value == allowed[1] || value == allowed[2])
                              : value >= allowed[0] && value <= allowed[1];

    if (!valid) {
        return rule->error;
    }
    *member(attributes, rule) = (EGLint)value;
    return EGL_SUCCESS;
}

static EGLint check_against_config(const struct egl_surface_attributes *attributes, const struct egl_config *config,
                                   struct egl_attribute *refused)
{
    bool textured = attributes->texture_format != EGL_NO_TEXTURE;

    if (textured != (attributes->texture_target != EGL_NO_TEXTURE)) {
        *refused = (struct egl_attribute){EGL_TEXTURE_TARGET, attributes->texture_target};
        return EGL_BAD_MATCH;
    }
    if (attributes->colorspace == EGL_GL_COLORSPACE_SRGB && egl_config_value(config, EGL_RED_SIZE) != 8) {
        *refused = (struct egl_attribute){EGL_GL_COLORSPACE, attributes->colorspace};
        return EGL_BAD_MATCH;
    }
    *refused = (struct egl_attribute){EGL_TEXTURE_FORMAT, attributes->texture_format};
    return textured && !egl_config_value(config, EGL_BIND_TO_TEXTURE_RGB) ? EGL_BAD_ATTRIBUTE : EGL_SUCCESS;
}

EGLint egl_surface_attributes_parse(struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                    const struct egl_config *config, struct egl_attribute_list list,
                                    struct egl_attribute *refused)
{
    EGLAttrib name, value;

    for (size_t i = 0; i < QB_COUNT(rules); i++) {
        *member(attributes, &rules[i]) = rules[i].initial;
    }
    attributes->view_count = kind == QB_SURFACE_WINDOW;
    attributes->render_buffer = kind == QB_SURFACE_PIXMAP ? EGL_SINGLE_BUFFER : EGL_BACK_BUFFER;
    while (egl_attribute_list_next(&list, &name, &value)) {
        const struct attribute_rule *rule = find_rule(name);
        EGLint error = rule && rule->given_for & 1U << kind ? store(attributes, rule, value) : EGL_BAD_ATTRIBUTE;

        if (error != EGL_SUCCESS) {
            *refused = (struct egl_attribute){name, value};
            return error;
        }
    }
    return check_against_config(attributes, config, refused);
}

EGLint egl_surface_attributes_set(struct egl_surface_attributes *attributes, EGLint name, EGLint value)
{
    const struct attribute_rule *rule = find_rule(name);

    if (!rule || rule->given_for != LATER) {
        return EGL_BAD_ATTRIBUTE;
    }
    /* No config has EGL_MULTISAMPLE_RESOLVE_BOX_BIT. */
    if (name == EGL_MULTISAMPLE_RESOLVE && value == EGL_MULTISAMPLE_RESOLVE_BOX) {
        return EGL_BAD_MATCH;
    }
    return store(attributes, rule, value);
}

EGLint egl_surface_attributes_get(const struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                  EGLint name, EGLint *value)
{
    const struct attribute_rule *rule = find_rule(name);

    if (!rule) {
        return EGL_BAD_ATTRIBUTE;
    }
    if (rule->reported_for & 1U << kind && (name != EGL_MULTIVIEW_VIEW_COUNT_EXT || attributes->view_count)) {
        *value = *(const EGLint *)((const char *)attributes + rule->member);
    }
    return EGL_SUCCESS;
}

/* ---- Creating and destroying ---- */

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
    /* Toolkits never ask EGL for stereo or aux buffers, so the settings can ask in their place. */
    if (kind != QB_SURFACE_PIXMAP) {
        surface->attributes.view_count =
            qb_max(surface->attributes.view_count, qb_settings_get()->force_stereo ? 2 : 0);
        surface->attributes.aux_count = qb_max(surface->attributes.aux_count, qb_settings_get()->aux);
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
    return taken && native && session->platform->id_size;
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
                         platform->name == EGL_PLATFORM_WAYLAND_KHR ? EGL_BAD_PARAMETER : EGL_BAD_NATIVE_PIXMAP,
                         "the platform has no pixmaps");
    }
}

/* 0 if it cannot be read. */
static uintptr_t native_at(const struct egl_platform *platform, const void *pointer)
{
    if (platform->id_size == 0) {
        return (uintptr_t)pointer;
    }
    if (!qb_is_mapped(pointer, platform->id_size)) {
        return 0;
    }
    return platform->id_size == sizeof(uint32_t) ? *(const uint32_t *)pointer : *(const unsigned long *)pointer;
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
        open_native(&call, surface, pointer ? native_at(call.session->platform, pointer) : native);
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

static EGLSurface create_pbuffer(EGLDisplay display, EGLConfig config, const EGLint *list)
{
    struct egl_call call = egl_call_begin("eglCreatePbufferSurface", display);
    struct egl_surface *surface =
        prepare(&call, QB_SURFACE_PBUFFER, config, (struct egl_attribute_list){.narrow = list});

    if (surface && egl_call_ok(&call)) {
        struct qb_surface_request request = {.kind = QB_SURFACE_PBUFFER,
                                             .config = surface->buffers,
                                             .width = surface->attributes.width,
                                             .height = surface->attributes.height,
                                             .back_names_front = true};
        EGLint error = surface->attributes.largest
                           ? qb_surface_create_largest(&request, EGL_PBUFFER_PIXEL_LIMIT, &surface->core)
                           : qb_surface_create(&request, &surface->core);

        egl_call_check(&call, error, "the pbuffer is larger than the driver or the memory allows");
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

/* A reference to a window or pixmap surface that still uses the connection, which is marked as closed. Or NULL. */
static struct egl_surface *take_connected_surface(const struct egl_display *display)
{
    struct egl_surface *found = NULL;

    egl_lock();
    if (display->session) {
        display->session->disconnected = true;
        QB_MAP_FOR_EACH (entry, &display->session->objects) {
            struct egl_surface *surface = (struct egl_surface *)(uintptr_t)entry->value;

            if (!found && surface->object.class == &egl_surface_class && surface->native && !surface->disconnected) {
                found = surface;
                found->disconnected = true;
                egl_object_ref(&found->object);
            }
        }
    }
    egl_unlock();
    return found;
}

void egl_display_disconnect_native(void *native)
{
    for (struct egl_display *display = egl_display_first(); display; display = display->next) {
        struct egl_surface *surface;

        while (display->key.native == native && (surface = take_connected_surface(display))) {
            qb_surface_set_presenter(surface->core, NULL);
            egl_object_unref(&surface->object);
        }
    }
}

/* ---- Querying and changing attributes ---- */

static void get_size(struct egl_call *call, const struct egl_surface *surface, EGLint attribute, EGLint *value)
{
    int width = 0, height = 0;
    EGLint error = qb_surface_size(surface->core, true, &width, &height);

    /* Mesa never asks a compositor, so it answers after the wl_egl_window has gone. */
    if (error == EGL_BAD_NATIVE_WINDOW && call->session->platform->name == EGL_PLATFORM_WAYLAND_KHR) {
        error = EGL_SUCCESS;
    }
    if (egl_call_check(call, error, "cannot get the size of the window")) {
        *value = attribute == EGL_WIDTH ? width : height;
    }
}

static void get_attribute(struct egl_call *call, struct egl_surface *surface, EGLint attribute, EGLint *value)
{
    switch (attribute) {
    case EGL_WIDTH:
    case EGL_HEIGHT:
        get_size(call, surface, attribute, value);
        break;
    case EGL_POST_SUB_BUFFER_SUPPORTED_NV: /* Mesa answers without the extension */
        *value = EGL_FALSE;
        break;
    case EGL_BUFFER_AGE_EXT:
        if (egl_call_require_draw_surface(call, surface)) {
            *value = surface->buffers.double_buffered ? qb_surface_buffer_age(surface->core) : 0;
        }
        break;
    case EGL_CONFIG_ID:
        *value = surface->config.id;
        break;
    case EGL_HORIZONTAL_RESOLUTION:
    case EGL_VERTICAL_RESOLUTION:
    case EGL_PIXEL_ASPECT_RATIO:
        *value = EGL_UNKNOWN;
        break;
    default:
        egl_lock();
        egl_call_check_name(call, egl_surface_attributes_get(&surface->attributes, surface->kind, attribute, value),
                            attribute);
        egl_unlock();
    }
}

static EGLBoolean query_surface(EGLDisplay display, EGLSurface handle, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglQuerySurface", display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);

    if (egl_call_require_output(&call, value)) {
        get_attribute(&call, surface, attribute, value);
    }
    return egl_call_end(&call);
}

static EGLBoolean set_attribute(EGLDisplay display, EGLSurface handle, EGLint attribute, EGLint value)
{
    struct egl_call call = egl_call_begin("eglSurfaceAttrib", display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);

    if (surface) {
        egl_lock();
        egl_call_check_attribute(&call, egl_surface_attributes_set(&surface->attributes, attribute, value),
                                 &(struct egl_attribute){attribute, value});
        egl_unlock();
    }
    return egl_call_end(&call);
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
    EGL_ENTRY(eglQuerySurface, query_surface),
    EGL_ENTRY(eglSurfaceAttrib, set_attribute),
    {0},
};
