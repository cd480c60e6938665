#include "glx/sweep.h"

#include "core/swapchain/x11/request.h"
#include "glx/drawable.h"
#include "glx/lock.h"

#include <time.h>

enum {
    MILLISECONDS_BETWEEN_SWEEPS = 100, /* and one more for each drawable */
    DRAWABLES_FOR_EACH_CALL = 4,
};

struct glx_probe {
    XID window;
    uint64_t serial;
    unsigned cookie;
};

/* Call with glx_lock held. Other Displays sweep the windows that they present to, each on its own connection. */
static bool is_idle_window(const struct glx_drawable *drawable, const struct glx_display *display)
{
    return drawable->kind == QB_SURFACE_WINDOW && drawable->references == 1 &&
           (drawable->presenting == display || !drawable->presenting);
}

static void list_idle_windows(struct glx_display *display)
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
}

static void send_probes(struct glx_display *display)
{
    list_idle_windows(display);
    if (display->probe_count == 0) {
        return;
    }
    qb_x11_lock(&display->connection);
    /* Backwards, so that the replies can be taken off the end in the order that they come. */
    for (size_t i = display->probe_count; i-- > 0;) {
        struct glx_probe *probe = &display->probes[i];

        probe->cookie = xcb_get_geometry(display->connection.xcb, (xcb_window_t)probe->window).sequence;
    }
    xcb_flush(display->connection.xcb);
    qb_x11_unlock(&display->connection);
}

static void free_window(const struct glx_display *display, const struct glx_probe *probe)
{
    struct glx_drawable *drawable = glx_drawable_look_up(display, probe->window);

    glx_lock();
    bool same = drawable && drawable->serial == probe->serial;
    glx_unlock();
    if (same) {
        glx_drawable_unlist(drawable);
    }
    glx_drawable_unref(drawable);
}

/* Returns whether every reply has come. */
static bool collect(struct glx_display *display, bool wait)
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

void glx_sweep(struct glx_display *display)
{
    if (!display || atomic_exchange(&display->sweeping, true)) {
        return;
    }
    if (++display->calls_since_sweep * DRAWABLES_FOR_EACH_CALL >= count_drawables(display)) {
        display->calls_since_sweep = 0;
        collect(display, true);
        send_probes(display);
        collect(display, true);
    }
    display->sweeping = false;
}

void glx_sweep_without_waiting(struct glx_display *display)
{
    struct timespec time;

    if (!display || atomic_exchange(&display->sweeping, true)) {
        return;
    }
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    int64_t now = (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;

    if (collect(display, false) && now >= display->next_sweep) {
        display->next_sweep = now + MILLISECONDS_BETWEEN_SWEEPS + (int64_t)count_drawables(display);
        send_probes(display);
    }
    display->sweeping = false;
}

void glx_sweep_finish(struct glx_display *display)
{
    if (display) {
        collect(display, true);
    }
}
