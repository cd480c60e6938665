#include "glx/display.h"

#include "core/driver/driver.h"
#include "core/swapchain/x11/dri3.h"
#include "glx/error_names.h"
#include "glx/lock.h"

#include <X11/Xlib-xcb.h>
#include <X11/Xlibint.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static struct glx_display *displays; /* guarded by glx_lock */
static void (*close_hook)(struct glx_display *display, bool last);

void glx_display_set_close_hook(void (*hook)(struct glx_display *display, bool last))
{
    close_hook = hook;
}

/* Call with glx_lock held. */
static struct glx_display **find(const Display *x_display)
{
    struct glx_display **link = &displays;

    while (*link && (*link)->x_display != x_display) {
        link = &(*link)->next;
    }
    return link;
}

/* Call with glx_lock held. */
static bool is_only_way_to_server(const struct glx_display *display)
{
    for (const struct glx_display *other = displays; other; other = other->next) {
        if (other != display && other->server == display->server) {
            return false;
        }
    }
    return true;
}

bool glx_display_has_company(const struct glx_display *display)
{
    glx_lock();
    bool alone = is_only_way_to_server(display);
    glx_unlock();
    return !alone;
}

/* Xlib calls this with the connection still open. */
static int close_display(Display *x_display, XExtCodes *codes)
{
    (void)codes;
    glx_lock();
    struct glx_display **link = find(x_display);
    struct glx_display *display = *link;
    bool last = display && is_only_way_to_server(display);
    if (display) {
        *link = display->next;
    }
    glx_unlock();

    if (display) {
        close_hook(display, last);
        free(display);
    }
    return 0;
}

/*
 * libGLX's destructor locks every Display that it has seen. In a forked child the lock may belong to a thread that
 * stayed with the parent, so by then the inherited Displays have no locks. An exit handler runs before any destructor.
 */
static void drop_inherited_locks(void)
{
    glx_lock();
    for (struct glx_display *display = displays; display; display = display->next) {
        if (display->process != getpid()) {
            display->x_display->lock_fns = NULL;
        }
    }
    glx_unlock();
}

/* Not from a constructor: a handler that is registered before main starts runs after the destructors. */
static void watch_exit(void)
{
    atexit(drop_inherited_locks);
}

static struct glx_display *create(Display *x_display)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static atomic_bool has_named_device;
    struct glx_display *display = calloc(1, sizeof *display);
    XExtCodes *codes = display ? glx_register_with_xlib(x_display) : NULL;

    if (!codes) {
        free(display);
        return NULL;
    }
    XESetCloseDisplay(x_display, codes->extension, close_display);
    pthread_once(&once, watch_exit);
    display->x_display = x_display;
    display->process = getpid();
    display->connection = QB_X11_XLIB_CONNECTION(x_display);
    display->opcode = (uint8_t)codes->major_opcode;
    display->first_error = (uint8_t)codes->first_error;
    /* The driver loads after this, and renders on the GPU of the first Display. */
    if (!has_named_device) {
        qb_driver_prefer_device(qb_x11_dri3_device(&display->connection, (xcb_window_t)DefaultRootWindow(x_display)));
        has_named_device = true;
    }
    return display;
}

struct glx_display *glx_display_get(Display *x_display)
{
    glx_lock();
    struct glx_display *display = *find(x_display);
    glx_unlock();
    if (display || !x_display) {
        return display;
    }

    struct glx_display *created = create(x_display);
    glx_lock();
    struct glx_display **link = find(x_display); /* another thread may have been quicker */
    if (!*link && created && (created->server = glx_server_get(x_display))) {
        *link = created;
        created = NULL;
    }
    display = *link;
    glx_unlock();
    free(created);
    return display;
}
