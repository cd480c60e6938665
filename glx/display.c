#include "glx/display.h"

#include "glx/context.h"
#include "glx/drawable.h"
#include "glx/sweep.h"

#include <X11/Xlib-xcb.h>
#include <X11/Xlibint.h>
#include <pthread.h>
#include <stdlib.h>
#include <xcb/glx.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct glx_display *displays;

/* Displays close one at a time, since one that closes hands its drawables on to others. It is the outermost lock. */
static pthread_mutex_t closing = PTHREAD_MUTEX_INITIALIZER;

void glx_lock(void)
{
    pthread_mutex_lock(&lock);
}

void glx_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

/* The thread that held `closing` is not in the child. */
static void resume_in_child(void)
{
    pthread_mutex_init(&closing, NULL);
    glx_unlock();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(glx_lock, glx_unlock, resume_in_child);
}

/* Call with the lock held. */
static struct glx_display **find(const Display *x_display)
{
    struct glx_display **link = &displays;

    while (*link && (*link)->x_display != x_display) {
        link = &(*link)->next;
    }
    return link;
}

/* Call with the lock held. */
static bool is_only_way_to_server(const struct glx_display *display)
{
    for (const struct glx_display *other = displays; other; other = other->next) {
        if (other != display && other->server == display->server) {
            return false;
        }
    }
    return true;
}

/* Xlib calls this with the connection still open. */
static int close_display(Display *x_display, XExtCodes *codes)
{
    (void)codes;
    pthread_mutex_lock(&closing);
    glx_lock();
    struct glx_display **link = find(x_display);
    struct glx_display *display = *link;
    bool last = display && is_only_way_to_server(display);
    if (display) {
        *link = display->next;
    }
    glx_unlock();

    if (display) {
        glx_contexts_leave_display(display);
        glx_sweep_finish(display);
        glx_drawables_leave_display(display, last);
        free(display);
    }
    pthread_mutex_unlock(&closing);
    return 0;
}

static struct glx_display *create(Display *x_display)
{
    struct glx_display *display = calloc(1, sizeof *display);
    XExtCodes *codes = display ? XAddExtension(x_display) : NULL;

    if (!codes) {
        free(display);
        return NULL;
    }
    XESetCloseDisplay(x_display, codes->extension, close_display);
    display->x_display = x_display;
    display->connection = XGetXCBConnection(x_display);

    const xcb_query_extension_reply_t *glx = xcb_get_extension_data(display->connection, &xcb_glx_id);
    if (glx && glx->present) {
        display->opcode = glx->major_opcode;
        display->first_error = glx->first_error;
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
