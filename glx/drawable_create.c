#include "glx/drawable_create.h"

#include "core/swapchain/x11/request.h"
#include "glx/config_query.h"
#include "glx/drawable_find.h"
#include "glx/drawable_surface.h"
#include "glx/error.h"
#include "glx/lock.h"
#include "glx/sweep.h"

#include <xcb/glx.h>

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

static bool was_created(struct glx_drawable *drawable)
{
    glx_lock();
    bool created = drawable && drawable->creator;
    glx_unlock();
    return created;
}

/* A bare window of the same config keeps its buffers. */
static int open_window(struct glx_display *display, const struct glx_config *config, Window window,
                       struct glx_drawable **drawable)
{
    glx_sweep(display);
    *drawable = glx_drawable_look_up_fresh(display, window);
    if (was_created(*drawable)) {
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
    return glx_drawable_prepare(*drawable, display, config);
}

GLXWindow glx_create_window(Display *x_display, GLXFBConfig config, Window window, const int *attributes)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = display ? open_window(display, glx_config_from(config), window, &drawable) : BadAlloc;

    (void)attributes;
    return publish(x_display, drawable, error == GLX_ERROR(GLXBadDrawable) ? BadWindow : error, X_GLXCreateWindow,
                   window);
}

/* The pixmap's depth need not be the config's: programs make it as deep as the visual, or as GLX_BUFFER_SIZE. */
static GLXPixmap create_pixmap(Display *x_display, const struct glx_config *config, Pixmap pixmap,
                               const int *attributes, int request)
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

GLXPixmap glx_create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap, const int *attributes)
{
    return create_pixmap(x_display, glx_config_from(config), pixmap, attributes, X_GLXCreatePixmap);
}

GLXPixmap glx_create_glx_pixmap(Display *x_display, XVisualInfo *visual, Pixmap pixmap)
{
    const struct glx_config *config = glx_config_from(glx_get_fbconfig_from_visual(x_display, visual));

    if (!config) {
        glx_report(x_display, BadValue, X_GLXCreateGLXPixmap, visual->visualid);
        return None;
    }
    return create_pixmap(x_display, config, pixmap, NULL, X_GLXCreateGLXPixmap);
}

GLXPbuffer glx_create_pbuffer(Display *x_display, GLXFBConfig config, const int *attributes)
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
    struct glx_drawable *drawable = display ? glx_drawable_look_up_fresh(display, id) : NULL;
    bool found = was_created(drawable) && drawable->kind == kind;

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
void glx_destroy_window(Display *x_display, GLXWindow window)
{
    destroy(x_display, window, QB_SURFACE_WINDOW, GLXBadWindow, X_GLXDestroyWindow);
}

void glx_destroy_pixmap(Display *x_display, GLXPixmap pixmap)
{
    destroy(x_display, pixmap, QB_SURFACE_PIXMAP, GLXBadPixmap, X_GLXDestroyPixmap);
}

void glx_destroy_glx_pixmap(Display *x_display, GLXPixmap pixmap)
{
    destroy(x_display, pixmap, QB_SURFACE_PIXMAP, GLXBadPixmap, X_GLXDestroyGLXPixmap);
}

void glx_destroy_pbuffer(Display *x_display, GLXPbuffer pbuffer)
{
    destroy(x_display, pbuffer, QB_SURFACE_PBUFFER, GLXBadPbuffer, X_GLXDestroyPbuffer);
}
