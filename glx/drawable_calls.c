/* The calls that create, destroy and describe GLXWindows, GLXPixmaps and pbuffers, and bind pixmaps to textures. */
#include "core/context/context.h"
#include "core/surface/resize.h"
#include "core/swapchain/swapchain.h"
#include "core/swapchain/x11/connection.h"
#include "glx/choice.h"
#include "glx/present.h"
#include "glx/visuals.h"

#include <xcb/glx.h>

/* ---- GLX 1.4 sections 3.3.4, 3.3.5 and 3.4.3 ---- */

/*
 * An XID for a pixmap or a pbuffer. It names a GLXPixmap of one pixel on the server, because libGLX asks the server
 * about an XID that it has not seen on a Display, and because the server hands out unused XIDs again.
 */
static XID create_stand_in(const struct glx_display *display, int screen)
{
    xcb_connection_t *connection = display->connection.xcb;
    const Screen *x_screen = ScreenOfDisplay(display->x_display, screen);
    bool has_company = glx_display_has_company(display);

    qb_x11_lock(&display->connection);
    uint32_t id = xcb_generate_id(connection);
    if (display->opcode) {
        xcb_pixmap_t pixel = xcb_generate_id(connection);
        xcb_visualid_t visual = (xcb_visualid_t)x_screen->root_visual->visualid;

        qb_x11_ignore(connection, xcb_create_pixmap_checked(connection, (uint8_t)x_screen->root_depth, pixel,
                                                            (xcb_window_t)x_screen->root, 1, 1));
        xcb_void_cookie_t created = xcb_glx_create_glx_pixmap_checked(connection, (uint32_t)screen, visual, pixel, id);
        qb_x11_ignore(connection, xcb_free_pixmap_checked(connection, pixel));
        /* Another Display may ask at once. If the server refuses, the XID still works on this one. */
        if (has_company) {
            qb_x11_succeeded(connection, created);
        } else {
            qb_x11_ignore(connection, created);
            xcb_flush(connection);
        }
    }
    qb_x11_unlock(&display->connection);
    return xcb_connection_has_error(connection) ? None : id;
}

static void destroy_stand_in(const struct glx_display *display, XID id)
{
    if (display->opcode) {
        qb_x11_lock(&display->connection);
        qb_x11_ignore(display->connection.xcb,
                      xcb_glx_destroy_glx_pixmap_checked(display->connection.xcb, (uint32_t)id));
        qb_x11_unlock(&display->connection);
    }
}

/* Ends every creation. Takes the reference to `drawable`, which may be NULL if there was an error. */
static XID publish(Display *x_display, struct glx_drawable *drawable, int error, int request, XID blamed)
{
    struct glx_display *display = glx_display_get(x_display);
    XID id = None;

    if (error == Success) {
        bool needs_id = drawable->id == None;

        if (needs_id) {
            drawable->id = create_stand_in(display, drawable->screen);
        }
        if (drawable->id != None && glx_drawable_list(drawable, display)) {
            id = drawable->id;
        } else if (needs_id) {
            destroy_stand_in(display, drawable->id);
        }
        error = id != None ? Success : BadAlloc;
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, request, blamed);
    return id;
}

static bool supports(const struct glx_config *config, int drawable_bit)
{
    return glx_config_value(config, GLX_DRAWABLE_TYPE) & drawable_bit;
}

/* A bare window of the same config keeps its buffers. */
static int open_window(struct glx_display *display, const struct glx_config *config, Window window,
                       struct glx_drawable **drawable)
{
    *drawable = glx_drawable_look_up_fresh(display, window);
    if (*drawable && (*drawable)->creator) {
        return (*drawable)->kind == QB_SURFACE_WINDOW ? BadAlloc : BadWindow;
    }
    if (!*drawable || ((*drawable)->surface && (*drawable)->config != config)) {
        glx_drawable_unref(*drawable);
        int error = glx_drawable_create_for_window(display, window, drawable);
        if (error != Success) {
            return error;
        }
    }
    if ((*drawable)->screen != config->screen || !supports(config, GLX_WINDOW_BIT)) {
        return BadMatch;
    }
    (*drawable)->is_bare = false;
    if ((*drawable)->surface || !(*drawable)->is_safe) {
        return glx_drawable_prepare(*drawable, display, config);
    }
    /* The surface's round trip can stand in for the one that the first make-current would need. */
    glx_lock();
    if (!(*drawable)->config) {
        (*drawable)->buffers = glx_config_surface_buffers(config);
        (*drawable)->config = config;
    }
    glx_unlock();
    return Success;
}

static GLXWindow create_window(Display *x_display, GLXFBConfig config, Window window, const int *attributes)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = display ? open_window(display, glx_config_from(config), window, &drawable) : BadAlloc;

    (void)attributes;
    return publish(x_display, drawable, error == GLX_ERROR(GLXBadDrawable) ? BadWindow : error, X_GLXCreateWindow,
                   window);
}

/* The pixmap's depth need not be the config's: programs make it as deep as the visual, or as GLX_BUFFER_SIZE. */
static GLXPixmap open_pixmap(Display *x_display, const struct glx_config *config, Pixmap pixmap, const int *attributes,
                             int request)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = display ? glx_drawable_create(display, QB_SURFACE_PIXMAP, config->screen) : NULL;
    int error = drawable ? glx_texture_request_init(&drawable->texture, attributes) : BadAlloc;

    if (error == Success && !supports(config, GLX_PIXMAP_BIT)) {
        error = BadMatch;
    }
    if (error == Success) {
        drawable->native = pixmap;
        error = pixmap != None ? glx_drawable_prepare(drawable, display, config) : BadPixmap;
    }
    return publish(x_display, drawable, error == GLX_ERROR(GLXBadDrawable) ? BadPixmap : error, request, pixmap);
}

static GLXPixmap create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap, const int *attributes)
{
    return open_pixmap(x_display, glx_config_from(config), pixmap, attributes, X_GLXCreatePixmap);
}

static GLXPixmap create_glx_pixmap(Display *x_display, XVisualInfo *visual, Pixmap pixmap)
{
    const struct glx_config *config = glx_config_from(glx_get_fbconfig_from_visual(x_display, visual));

    if (!config) {
        glx_report(x_display, BadValue, X_GLXCreateGLXPixmap, visual->visualid);
        return None;
    }
    return open_pixmap(x_display, config, pixmap, NULL, X_GLXCreateGLXPixmap);
}

static GLXPbuffer create_pbuffer(Display *x_display, GLXFBConfig config, const int *attributes)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable =
        display ? glx_drawable_create(display, QB_SURFACE_PBUFFER, glx_config_from(config)->screen) : NULL;
    int error = drawable ? glx_pbuffer_request_init(&drawable->pbuffer, attributes) : BadAlloc;

    if (error == Success) {
        error = glx_drawable_prepare(drawable, display, glx_config_from(config));
    }
    return publish(x_display, drawable, error, X_GLXCreatePbuffer, None);
}

/* `error` is for an XID that is no drawable of that kind which the program has created. */
static void destroy(Display *x_display, XID id, enum qb_surface_kind kind, int error, int request)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = display ? glx_drawable_look_up_recent(display, id) : NULL;
    bool found = drawable && drawable->creator && drawable->kind == kind;

    if (found) {
        glx_drawable_unlist(drawable);
        if (kind != QB_SURFACE_WINDOW) {
            destroy_stand_in(display, id);
        }
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, found ? Success : GLX_ERROR(error), request, id);
}

/* A GLXWindow ends with its X window. */
static void destroy_window(Display *x_display, GLXWindow window)
{
    destroy(x_display, window, QB_SURFACE_WINDOW, GLXBadWindow, X_GLXDestroyWindow);
}

static void destroy_pixmap(Display *x_display, GLXPixmap pixmap)
{
    destroy(x_display, pixmap, QB_SURFACE_PIXMAP, GLXBadPixmap, X_GLXDestroyPixmap);
}

static void destroy_glx_pixmap(Display *x_display, GLXPixmap pixmap)
{
    destroy(x_display, pixmap, QB_SURFACE_PIXMAP, GLXBadPixmap, X_GLXDestroyGLXPixmap);
}

static void destroy_pbuffer(Display *x_display, GLXPbuffer pbuffer)
{
    destroy(x_display, pbuffer, QB_SURFACE_PBUFFER, GLXBadPbuffer, X_GLXDestroyPbuffer);
}

/* ---- Attributes and events: sections 3.3.6 and 3.3.8 ---- */

static int query_size(struct glx_drawable *drawable, struct glx_display *display, int *width, int *height)
{
    /* A window's presenter may be on another connection, which knows nothing of the requests queued on this one. */
    bool surface_knows = drawable->surface && (drawable->kind != QB_SURFACE_WINDOW || drawable->presenting == display);

    if (surface_knows && qb_surface_size(drawable->surface, true, width, height) == EGL_SUCCESS) {
        return Success;
    }
    qb_x11_lock(&display->connection);
    unsigned cookie = xcb_get_geometry(display->connection.xcb, (xcb_drawable_t)drawable->native).sequence;
    qb_x11_unlock(&display->connection);
    xcb_get_geometry_reply_t *geometry = qb_x11_reply(display->connection.xcb, cookie);

    if (geometry) {
        *width = geometry->width;
        *height = geometry->height;
    }
    /* A drawable that is current keeps its buffers when its window goes, and a GLXPixmap outlives its X pixmap. */
    bool exists = geometry || drawable == glx_current()->draw || drawable == glx_current()->read ||
                  drawable->kind == QB_SURFACE_PIXMAP;
    free(geometry);
    return exists ? Success : GLX_ERROR(GLXBadDrawable);
}

static void query_setting(const struct glx_drawable *drawable, int attribute, int *value)
{
    static const int type_bits[] = {
        [QB_SURFACE_WINDOW] = GLX_WINDOW_BIT,
        [QB_SURFACE_PBUFFER] = GLX_PBUFFER_BIT,
        [QB_SURFACE_PIXMAP] = GLX_PIXMAP_BIT,
    };
    bool pbuffer = drawable->kind == QB_SURFACE_PBUFFER;
    bool pixmap = drawable->kind == QB_SURFACE_PIXMAP;
    const struct {
        bool applies;
        int attribute, value;
    } rows[] = {
        {true, GLX_SCREEN, drawable->screen},
        {true, GLX_DRAWABLE_TYPE, type_bits[drawable->kind]},
        {true, GLX_EVENT_MASK, (int)drawable->event_mask},
        {true, GLX_SWAP_INTERVAL_EXT, qb_max(qb_swap_interval(drawable->interval), 0)},
        {true, GLX_MAX_SWAP_INTERVAL_EXT, GLX_LONGEST_INTERVAL},
        {true, GLX_Y_INVERTED_EXT, True},
        {pbuffer, GLX_PRESERVED_CONTENTS, True},
        {pbuffer, GLX_LARGEST_PBUFFER, drawable->pbuffer.largest},
        {pixmap, GLX_TEXTURE_FORMAT_EXT, drawable->texture.format},
        {pixmap, GLX_TEXTURE_TARGET_EXT, drawable->texture.target},
        {pixmap, GLX_MIPMAP_TEXTURE_EXT, drawable->texture.mipmaps},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (rows[i].applies && rows[i].attribute == attribute) {
            *value = rows[i].value;
        }
    }
}

static int query(struct glx_drawable *drawable, struct glx_display *display, int attribute, int *value)
{
    const struct glx_config *config = drawable->config;
    int unwanted = 0;

    switch (attribute) {
    case GLX_WIDTH:
        return query_size(drawable, display, value, &unwanted);
    case GLX_HEIGHT:
        return query_size(drawable, display, &unwanted, value);
    case GLX_FBCONFIG_ID:
        config =
            config ? config
                   : glx_config_of_visual(glx_screen_get(display->x_display, drawable->screen), drawable->visual, NULL);
        *value = config ? config->id : 0;
        return Success;
    case GLX_BACK_BUFFER_AGE_EXT:
        if (drawable != glx_current()->draw) {
            return GLX_ERROR(GLXBadDrawable);
        }
        *value = qb_surface_buffer_age(drawable->surface);
        return Success;
    default:
        query_setting(drawable, attribute, value);
        return Success;
    }
}

static void query_drawable(Display *x_display, GLXDrawable id, int attribute, unsigned *value)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(display, id, &drawable);

    *value = 0; /* as on Mesa, for an error and for an attribute that the drawable does not have */
    if (error == Success) {
        error = query(drawable, display, attribute, (int *)value);
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXGetDrawableAttributes, id);
}

/* The one GLX event says that a pbuffer was clobbered, which ours never are. */
static void select_event(Display *x_display, GLXDrawable id, unsigned long mask)
{
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(glx_display_get(x_display), id, &drawable);

    if (error == Success) {
        drawable->event_mask = mask;
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXChangeDrawableAttributes, id);
}

static void get_selected_event(Display *x_display, GLXDrawable id, unsigned long *mask)
{
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(glx_display_get(x_display), id, &drawable);

    *mask = error == Success ? drawable->event_mask : 0;
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXGetDrawableAttributes, id);
}

/* ---- GLX_EXT_texture_from_pixmap. Binding copies the pixmap, so releasing has nothing to undo ---- */

/* The extension numbers the colour buffers in the same order as the core. */
static int check(const struct glx_drawable *drawable, int buffer)
{
    if (drawable->kind != QB_SURFACE_PIXMAP) {
        return GLX_ERROR(GLXBadPixmap);
    }
    if (drawable->texture.format == GLX_TEXTURE_FORMAT_NONE_EXT) {
        return BadMatch;
    }
    if (buffer < GLX_FRONT_LEFT_EXT || buffer >= GLX_FRONT_LEFT_EXT + QB_BUFFER_COUNT) {
        return BadValue;
    }
    const struct glx_config *config = drawable->config;

    return qb_config_buffers(&config->buffers) & 1U << (buffer - GLX_FRONT_LEFT_EXT) ? Success : BadValue;
}

static int load(struct glx_drawable *drawable, struct glx_display *display, int buffer)
{
    GLenum target = drawable->texture.target == GLX_TEXTURE_2D_EXT ? GL_TEXTURE_2D : GL_TEXTURE_RECTANGLE;
    GLenum format = drawable->texture.format == GLX_TEXTURE_FORMAT_RGB_EXT ? GL_RGB : GL_RGBA;

    glx_drawable_prepare(drawable, display, NULL);
    EGLint result =
        qb_context_load_texture(drawable->surface, (enum qb_buffer)(buffer - GLX_FRONT_LEFT_EXT), target, format, true);

    return result == EGL_BAD_NATIVE_WINDOW ? Success : glx_error_from_egl(result);
}

static void bind_or_release(Display *x_display, GLXDrawable id, int buffer, bool bind)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = display ? glx_drawable_look_up(display, id) : NULL;
    int error = drawable ? check(drawable, buffer) : GLX_ERROR(GLXBadPixmap);

    if (error == Success && bind && glx_current()->context) {
        error = load(drawable, display, buffer);
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXVendorPrivate, id);
}

static void bind_tex_image(Display *x_display, GLXDrawable id, int buffer, const int *attributes)
{
    (void)attributes;
    bind_or_release(x_display, id, buffer, true);
}

static void release_tex_image(Display *x_display, GLXDrawable id, int buffer)
{
    bind_or_release(x_display, id, buffer, false);
}

const struct glx_entry glx_drawable_entries[] = {
    GLX_ENTRY(glXBindTexImageEXT, bind_tex_image), GLX_ENTRY(glXCreateGLXPixmap, create_glx_pixmap),
    GLX_ENTRY(glXCreatePbuffer, create_pbuffer),   GLX_ENTRY(glXCreatePixmap, create_pixmap),
    GLX_ENTRY(glXCreateWindow, create_window),     GLX_ENTRY(glXDestroyGLXPixmap, destroy_glx_pixmap),
    GLX_ENTRY(glXDestroyPbuffer, destroy_pbuffer), GLX_ENTRY(glXDestroyPixmap, destroy_pixmap),
    GLX_ENTRY(glXDestroyWindow, destroy_window),   GLX_ENTRY(glXGetSelectedEvent, get_selected_event),
    GLX_ENTRY(glXQueryDrawable, query_drawable),   GLX_ENTRY(glXReleaseTexImageEXT, release_tex_image),
    GLX_ENTRY(glXSelectEvent, select_event),       {0},
};
