/* The table of drawables, and their lives. */
#include "glx/drawable.h"

#include "core/swapchain/x11/request.h"
#include "glx/context.h"
#include "glx/sweep.h"

/* All of them, in a table or not. Guarded by glx_lock. */
static struct glx_drawable *drawables;

struct glx_drawable *glx_drawable_create(const struct glx_display *display, enum qb_surface_kind kind, int screen)
{
    struct glx_drawable *drawable = calloc(1, sizeof *drawable);

    if (!drawable) {
        return NULL;
    }
    drawable->kind = kind;
    drawable->server = display->server;
    drawable->screen = screen;
    drawable->texture.format = GLX_TEXTURE_FORMAT_NONE_EXT;
    drawable->interval = QB_INTERVAL_UNSET;
    drawable->references = 1;
    pthread_mutex_init(&drawable->lock, NULL);

    glx_lock();
    drawable->next = drawables;
    drawables = drawable;
    glx_unlock();
    return drawable;
}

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
    xcb_connection_t *connection = display->connection;
    unsigned first = xcb_get_window_attributes(connection, (xcb_window_t)window).sequence;
    unsigned second = xcb_get_geometry(connection, (xcb_window_t)window).sequence;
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

struct glx_drawable *glx_drawable_ref(struct glx_drawable *drawable)
{
    if (drawable) {
        glx_lock();
        drawable->references++;
        glx_unlock();
    }
    return drawable;
}

void glx_drawable_unref(struct glx_drawable *drawable)
{
    if (!drawable) {
        return;
    }
    glx_lock();
    bool last = --drawable->references == 0;
    if (last) {
        struct glx_drawable **link = &drawables;

        while (*link != drawable) {
            link = &(*link)->next;
        }
        *link = drawable->next;
    }
    glx_unlock();
    if (last) {
        qb_surface_unref(drawable->surface);
        pthread_mutex_destroy(&drawable->lock);
        free(drawable);
    }
}

/* Call with glx_lock held. The table's reference to the drawable that it replaces passes to the caller. */
static bool enter(struct glx_drawable *drawable, struct glx_drawable **replaced)
{
    static uint64_t serial;
    struct glx_drawable *old = qb_map_get_pointer(&drawable->server->drawables, drawable->id);

    if (!qb_map_set(&drawable->server->drawables, drawable->id, (uintptr_t)drawable)) {
        return false;
    }
    drawable->serial = ++serial;
    drawable->references++;
    if (old) {
        old->serial = 0;
        old->creator = NULL;
    }
    *replaced = old;
    return true;
}

bool glx_drawable_list(struct glx_drawable *drawable, struct glx_display *creator)
{
    struct glx_drawable *replaced = NULL;

    glx_lock();
    bool entered = drawable->serial || enter(drawable, &replaced);
    drawable->creator = entered ? creator : NULL;
    glx_unlock();
    glx_drawable_unref(replaced);
    return entered;
}

void glx_drawable_unlist(struct glx_drawable *drawable)
{
    glx_lock();
    if (drawable->serial) {
        qb_map_remove(&drawable->server->drawables, drawable->id);
        drawable->serial = 0;
        drawable->references--;
    }
    drawable->creator = NULL;
    glx_unlock();
}

/* Call with glx_lock held. */
static struct glx_drawable *ref_entry(const struct glx_display *display, XID id)
{
    struct glx_drawable *drawable = id != None ? qb_map_get_pointer(&display->server->drawables, id) : NULL;

    if (drawable) {
        drawable->references++;
    }
    return drawable;
}

struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id)
{
    glx_lock();
    struct glx_drawable *drawable = ref_entry(display, id);
    glx_unlock();
    return drawable;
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
    unsigned cookie = xcb_get_window_attributes(display->connection, (xcb_window_t)drawable->id).sequence;
    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(display->connection, cookie);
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
    struct glx_drawable *replaced = NULL;

    glx_sweep(display);
    int error = glx_drawable_create_for_window(display, id, &created);
    if (error != Success) {
        return error;
    }
    glx_lock();
    *drawable = ref_entry(display, id); /* another thread may have been quicker */
    if (!*drawable && enter(created, &replaced)) {
        *drawable = created;
        created = NULL;
    }
    glx_unlock();
    glx_drawable_unref(created);
    glx_drawable_unref(replaced);
    return *drawable ? Success : BadAlloc;
}

static bool is_called(const struct glx_drawable *drawable, const struct glx_display *display, XID id)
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
    if (is_called(current->draw, display, id)) {
        *drawable = glx_drawable_ref(current->draw);
    } else if (is_called(current->read, display, id)) {
        *drawable = glx_drawable_ref(current->read);
    } else {
        *drawable = glx_drawable_look_up(display, id);
    }
    return *drawable ? Success : adopt_bare_window(display, id, drawable);
}

int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable)
{
    *drawable = glx_drawable_look_up_fresh(display, id);
    return *drawable ? Success : adopt_bare_window(display, id, drawable);
}

/* Call with glx_lock held. The server destroys the windows that a connection made when it closes. */
static bool dies_with(const struct glx_drawable *drawable, const struct glx_display *display, bool last)
{
    const xcb_setup_t *setup = xcb_get_setup(display->connection);
    bool made_there = setup && (drawable->id & ~(XID)setup->resource_id_mask) == setup->resource_id_base;

    return drawable->serial && drawable->server == display->server &&
           (last || made_there || drawable->creator == display);
}

static struct glx_drawable *ref_next_user(const struct glx_display *display, bool last, bool *dies)
{
    glx_lock();
    struct glx_drawable *drawable = drawables;
    while (drawable && !(*dies = dies_with(drawable, display, last)) && drawable->presenting != display) {
        drawable = drawable->next;
    }
    if (drawable) {
        drawable->references++;
    }
    glx_unlock();
    return drawable;
}

void glx_drawables_leave_display(struct glx_display *display, bool last)
{
    struct glx_drawable *drawable = NULL;
    bool dies = false;

    while ((drawable = ref_next_user(display, last, &dies))) {
        if (dies) {
            glx_drawable_unlist(drawable);
        }
        glx_drawable_stop_presenting(drawable, display);
        glx_drawable_unref(drawable);
    }
}
