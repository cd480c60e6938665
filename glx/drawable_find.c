#include "glx/drawable_find.h"

#include "core/base/clock.h"
#include "core/surface/size.h"
#include "core/swapchain/x11/request.h"
#include "glx/current.h"
#include "glx/sweep.h"

static int screen_of_root(Display *x_display, Window root)
{
    int screen = ScreenCount(x_display) - 1;

    while (screen > 0 && RootWindow(x_display, screen) != root) {
        screen--;
    }
    return screen;
}

int glx_drawable_create_for_window(const struct glx_display *display, Window window, struct glx_drawable **drawable)
{
    xcb_connection_t *connection = display->connection.xcb;

    qb_x11_lock(&display->connection);
    unsigned first = xcb_get_window_attributes(connection, (xcb_window_t)window).sequence;
    unsigned second = xcb_get_geometry(connection, (xcb_window_t)window).sequence;
    qb_x11_unlock(&display->connection);
    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(connection, first);
    xcb_get_geometry_reply_t *geometry = qb_x11_reply(connection, second);
    int error = GLX_ERROR(GLXBadDrawable);

    *drawable = NULL;
    if (attributes && geometry) {
        *drawable = glx_drawable_create(display, QB_SURFACE_WINDOW, screen_of_root(display->x_display, geometry->root));
        error = *drawable ? Success : BadAlloc;
    }
    if (*drawable) {
        (*drawable)->id = window;
        (*drawable)->native = window;
        (*drawable)->visual = attributes->visual;
    }
    free(attributes);
    free(geometry);
    return error;
}

static bool window_is_the_same(struct glx_drawable *drawable, const struct glx_display *display)
{
    int width = 0;
    int height = 0;

    /* A surface from before a fork is a bad one. */
    EGLint result = drawable->surface ? qb_surface_size(drawable->surface, true, &width, &height) : EGL_SUCCESS;

    if (drawable->presenting || result == EGL_BAD_SURFACE) {
        return result != EGL_BAD_NATIVE_WINDOW && result != EGL_BAD_SURFACE;
    }
    qb_x11_lock(&display->connection);
    unsigned cookie = xcb_get_window_attributes(display->connection.xcb, (xcb_window_t)drawable->id).sequence;
    qb_x11_unlock(&display->connection);
    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(display->connection.xcb, cookie);
    bool same = attributes && attributes->visual == drawable->visual;

    free(attributes);
    return same;
}

struct glx_drawable *glx_drawable_look_up_fresh(const struct glx_display *display, XID id)
{
    struct glx_drawable *drawable = glx_drawable_look_up(display, id);

    if (drawable && drawable->kind == QB_SURFACE_WINDOW && !window_is_the_same(drawable, display)) {
        glx_drawable_unlist(drawable);
        glx_drawable_unref(drawable);
        return NULL;
    }
    return drawable;
}

static int adopt_bare_window(struct glx_display *display, XID id, struct glx_drawable **drawable)
{
    struct glx_drawable *created = NULL;

    glx_sweep(display);
    int error = glx_drawable_create_for_window(display, id, &created);
    if (error != Success) {
        return error;
    }
    *drawable = glx_drawable_list_if_new(created); /* another thread may have been quicker */
    glx_drawable_unref(created);
    return *drawable ? Success : BadAlloc;
}

static bool has_id(const struct glx_drawable *drawable, const struct glx_display *display, XID id)
{
    return drawable && drawable->id == id && drawable->server == display->server;
}

int glx_drawable_find(struct glx_display *display, XID id, struct glx_drawable **drawable)
{
    const struct glx_current *current = glx_current();

    *drawable = NULL;
    if (!display) {
        return BadAlloc;
    }
    if (has_id(current->draw, display, id)) {
        *drawable = glx_drawable_ref(current->draw);
    } else if (has_id(current->read, display, id)) {
        *drawable = glx_drawable_ref(current->read);
    } else {
        *drawable = glx_drawable_look_up(display, id);
    }
    return *drawable ? Success : adopt_bare_window(display, id, drawable);
}

/* Xlib exits if it touches a dead connection. 0 for one. */
static unsigned long next_request(const struct glx_display *display)
{
    return xcb_connection_has_error(display->connection.xcb) ? 0 : XNextRequest(display->x_display);
}

/*
 * Toolkits release and bind their context around every operation. While the program has sent no request, it cannot have
 * changed the window, and another client's resize comes as an event. So that needs no round trip.
 */
static bool was_just_checked(const struct glx_drawable *drawable, const struct glx_display *display)
{
    enum { TRUSTED_MILLISECONDS = 100 };
    int width = 0;
    int height = 0;

    return drawable->presenting == display && drawable->checked_through == display &&
           qb_milliseconds() - drawable->checked_at < TRUSTED_MILLISECONDS &&
           next_request(display) == drawable->request_after_check &&
           qb_surface_size(drawable->surface, false, &width, &height) == EGL_SUCCESS;
}

int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable)
{
    *drawable = glx_drawable_look_up(display, id);
    if (*drawable && ((*drawable)->kind != QB_SURFACE_WINDOW || was_just_checked(*drawable, display))) {
        return Success;
    }
    glx_drawable_unref(*drawable);
    *drawable = glx_drawable_look_up_fresh(display, id);
    if (!*drawable) {
        return adopt_bare_window(display, id, drawable);
    }
    (*drawable)->checked_through = display;
    (*drawable)->checked_at = qb_milliseconds();
    (*drawable)->request_after_check = next_request(display);
    return Success;
}
