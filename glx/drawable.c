#include "glx/drawable.h"

#include "core/base/clock.h"
#include "core/surface/lifetime.h"
#include "core/surface/resize.h"
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/format.h"

#include <pthread.h>
#include <stdlib.h>

static int value_in(const int *attributes, int attribute, int otherwise)
{
    int value = otherwise;

    for (const int *at = attributes; at && at[0] != None; at += 2) {
        value = at[0] == attribute ? at[1] : value;
    }
    return value;
}

int glx_pbuffer_request_init(struct glx_pbuffer_request *request, const int *attributes)
{
    *request = (struct glx_pbuffer_request){
        .width = value_in(attributes, GLX_PBUFFER_WIDTH, 0),
        .height = value_in(attributes, GLX_PBUFFER_HEIGHT, 0),
        .largest = value_in(attributes, GLX_LARGEST_PBUFFER, False) != False,
    };
    return request->width < 0 || request->height < 0 ? BadValue : Success;
}

int glx_texture_request_init(struct glx_texture_request *request, const int *attributes)
{
    int format = value_in(attributes, GLX_TEXTURE_FORMAT_EXT, GLX_TEXTURE_FORMAT_NONE_EXT);
    int target = value_in(attributes, GLX_TEXTURE_TARGET_EXT, GLX_TEXTURE_2D_EXT);

    *request = (struct glx_texture_request){format, target, value_in(attributes, GLX_MIPMAP_TEXTURE_EXT, False)};
    if (format != GLX_TEXTURE_FORMAT_NONE_EXT && format != GLX_TEXTURE_FORMAT_RGB_EXT &&
        format != GLX_TEXTURE_FORMAT_RGBA_EXT) {
        return BadValue;
    }
    if (target == GLX_TEXTURE_1D_EXT) {
        return BadMatch;
    }
    return target == GLX_TEXTURE_2D_EXT || target == GLX_TEXTURE_RECTANGLE_EXT ? Success : BadValue;
}

/* ---- The table ---- */

static LIST_HEAD(, glx_drawable) drawables; /* guarded by glx_lock */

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

    glx_lock();
    LIST_INSERT_HEAD(&drawables, drawable, link);
    glx_unlock();
    return drawable;
}

struct glx_drawable *glx_drawable_next(const struct glx_drawable *previous)
{
    return previous ? LIST_NEXT(previous, link) : LIST_FIRST(&drawables);
}

/* The threads that were switching presenters are not in the child. */
static void end_switches_in_child(void)
{
    for (struct glx_drawable *drawable = glx_drawable_next(NULL); drawable; drawable = glx_drawable_next(drawable)) {
        drawable->switching = false;
    }
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, end_switches_in_child);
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
    drawable->switching |= last;
    glx_unlock();
    if (!last) {
        return;
    }
    qb_surface_unref(drawable->surface);
    glx_lock();
    LIST_REMOVE(drawable, link);
    glx_lock_broadcast();
    glx_unlock();
    free(drawable);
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

struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id)
{
    glx_lock();
    struct glx_drawable *drawable = id != None ? qb_map_get_pointer(&display->server->drawables, id) : NULL;
    if (drawable) {
        drawable->references++;
    }
    glx_unlock();
    return drawable;
}

struct glx_current *glx_current(void)
{
    static _Thread_local struct glx_current current;

    return &current;
}

/* ---- Windows that are gone ---- */

enum {
    MILLISECONDS_BETWEEN_SWEEPS = 100, /* and one more for each drawable */
    DRAWABLES_FOR_EACH_CALL = 4,
};

struct glx_probe {
    XID window;
    uint64_t serial;
    unsigned cookie;
};

/*
 * Call with glx_lock held. A program may open a Display for each window and never use it again, so any Display sweeps
 * for it. But freeing a window takes its Display's lock, and so it is left to another thread that uses that Display.
 */
static bool is_idle_window(const struct glx_drawable *drawable, const struct glx_display *display)
{
    const struct glx_display *presenting = drawable->presenting;

    return drawable->kind == QB_SURFACE_WINDOW && drawable->references == 1 &&
           (!presenting || presenting == display ||
            (presenting->process == display->process && pthread_equal(presenting->user, pthread_self())));
}

/* Waiting for a reply flushes by itself. */
static void send_probes(struct glx_display *display, bool flushes)
{
    const struct qb_map *table = &display->server->drawables;

    glx_lock();
    QB_MAP_FOR_EACH (entry, table) {
        const struct glx_drawable *drawable = (const struct glx_drawable *)(uintptr_t)entry->value;

        if (is_idle_window(drawable, display) &&
            (display->probes || (display->probes = calloc(table->count, sizeof *display->probes)))) {
            display->probes[display->probe_count++] = (struct glx_probe){drawable->id, drawable->serial, 0};
        }
    }
    glx_unlock();
    if (display->probe_count == 0) {
        return;
    }
    qb_x11_lock(&display->connection);
    /* Backwards, so that the replies can be taken off the end in the order that they come. */
    for (size_t i = display->probe_count; i-- > 0;) {
        struct glx_probe *probe = &display->probes[i];

        probe->cookie = xcb_get_geometry(display->connection.xcb, (xcb_window_t)probe->window).sequence;
    }
    if (flushes) {
        xcb_flush(display->connection.xcb);
    }
    qb_x11_unlock(&display->connection);
}

static void free_window(const struct glx_display *display, const struct glx_probe *probe)
{
    struct glx_drawable *drawable = glx_drawable_look_up(display, probe->window);

    if (drawable && drawable->serial == probe->serial) {
        glx_drawable_unlist(drawable);
    }
    glx_drawable_unref(drawable);
}

bool glx_sweep_collect(struct glx_display *display, bool wait)
{
    while (display->probe_count > 0) {
        const struct glx_probe *probe = &display->probes[display->probe_count - 1];
        void *geometry = NULL;

        if (!qb_x11_collect(display->connection.xcb, probe->cookie, wait, &geometry)) {
            return false;
        }
        if (!geometry) {
            free_window(display, probe);
        }
        free(geometry);
        display->probe_count--;
    }
    free(display->probes);
    display->probes = NULL;
    return true;
}

static size_t count_drawables(const struct glx_display *display)
{
    glx_lock();
    size_t count = display->server->drawables.count;
    glx_unlock();
    return count;
}

/* Asks after the idle windows, if a sweep is due. If it gives true, end_sweep must follow. */
static bool begin_sweep(struct glx_display *display)
{
    struct glx_server *server = display->server;

    glx_lock();
    bool is_due = ++server->calls_since_sweep * DRAWABLES_FOR_EACH_CALL >= server->drawables.count &&
                  !atomic_exchange(&display->sweeping, true);
    server->calls_since_sweep = is_due ? 0 : server->calls_since_sweep;
    glx_unlock();
    if (is_due) {
        glx_sweep_collect(display, true);
        send_probes(display, false);
    }
    return is_due;
}

static void end_sweep(struct glx_display *display)
{
    glx_sweep_collect(display, true);
    display->sweeping = false;
}

void glx_sweep(struct glx_display *display)
{
    if (display && begin_sweep(display)) {
        end_sweep(display);
    }
}

void glx_sweep_without_waiting(struct glx_display *display)
{
    if (!display || atomic_exchange(&display->sweeping, true)) {
        return;
    }
    int64_t now = qb_milliseconds();

    if (glx_sweep_collect(display, false) && now >= display->next_sweep) {
        display->next_sweep = now + MILLISECONDS_BETWEEN_SWEEPS + (int64_t)count_drawables(display);
        send_probes(display, true);
    }
    display->sweeping = false;
}

/* ---- From the program's XIDs to drawables ---- */

bool glx_display_owns_id(const struct glx_display *display, XID id)
{
    const xcb_setup_t *setup = xcb_get_setup(display->connection.xcb);

    return setup && (id & ~(XID)setup->resource_id_mask) == setup->resource_id_base;
}

/* Xlib exits if it touches a dead connection. 0 for one. */
static unsigned long next_request(const struct glx_display *display)
{
    return xcb_connection_has_error(display->connection.xcb) ? 0 : XNextRequest(display->x_display);
}

static void note_check(struct glx_drawable *drawable, const struct glx_display *display)
{
    drawable->checked_through = display;
    drawable->checked_at = qb_milliseconds();
    drawable->request_after_check = next_request(display);
}

int glx_drawable_create_for_window(struct glx_display *display, Window window, struct glx_drawable **drawable)
{
    xcb_connection_t *connection = display->connection.xcb;
    bool sweeps = begin_sweep(display); /* within the same round trip */

    qb_x11_lock(&display->connection);
    unsigned first = xcb_get_window_attributes(connection, (xcb_window_t)window).sequence;
    unsigned second = xcb_get_geometry(connection, (xcb_window_t)window).sequence;
    qb_x11_unlock(&display->connection);
    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(connection, first);
    xcb_get_geometry_reply_t *geometry = qb_x11_reply(connection, second);
    int error = GLX_ERROR(GLXBadDrawable);

    if (sweeps) {
        end_sweep(display);
    }
    *drawable = NULL;
    if (attributes && geometry) {
        int screen = ScreenCount(display->x_display) - 1;

        while (screen > 0 && RootWindow(display->x_display, screen) != geometry->root) {
            screen--;
        }
        *drawable = glx_drawable_create(display, QB_SURFACE_WINDOW, screen);
        error = *drawable ? Success : BadAlloc;
    }
    if (*drawable) {
        (*drawable)->id = window;
        (*drawable)->native = window;
        (*drawable)->visual = attributes->visual;
        (*drawable)->is_safe = glx_display_owns_id(display, window) &&
                               attributes->_class == XCB_WINDOW_CLASS_INPUT_OUTPUT &&
                               qb_x11_shows_visual(connection, attributes->visual);
        note_check(*drawable, display);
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
    int error = glx_drawable_create_for_window(display, id, &created);

    if (error != Success) {
        return error;
    }
    glx_lock();
    /* Another thread may have been quicker. */
    *drawable = qb_map_get_pointer(&display->server->drawables, id);
    if (*drawable) {
        (*drawable)->references++;
    } else if (enter(created, &(struct glx_drawable *){NULL})) {
        *drawable = created;
        created = NULL;
    }
    glx_unlock();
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

/*
 * Toolkits release and bind their context around every operation. While the program has sent no request, it cannot have
 * changed the window, and another client's resize comes as an event. So that needs no round trip.
 */
static bool was_just_checked(const struct glx_drawable *drawable, const struct glx_display *display)
{
    enum { TRUSTED_MILLISECONDS = 100 };
    int width = 0;
    int height = 0;

    return drawable->checked_through == display && qb_milliseconds() - drawable->checked_at < TRUSTED_MILLISECONDS &&
           next_request(display) == drawable->request_after_check &&
           (drawable->surface ? drawable->presenting == display &&
                                    qb_surface_size(drawable->surface, false, &width, &height) == EGL_SUCCESS
                              : drawable->is_safe);
}

struct glx_drawable *glx_drawable_look_up_recent(const struct glx_display *display, XID id)
{
    struct glx_drawable *drawable = glx_drawable_look_up(display, id);

    if (drawable && drawable->kind == QB_SURFACE_WINDOW && !was_just_checked(drawable, display)) {
        glx_drawable_unref(drawable);
        drawable = glx_drawable_look_up_fresh(display, id);
        if (drawable) {
            note_check(drawable, display);
        }
    }
    return drawable;
}

int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable)
{
    *drawable = glx_drawable_look_up_recent(display, id);
    return *drawable ? Success : adopt_bare_window(display, id, drawable);
}
