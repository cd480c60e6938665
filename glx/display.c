#include "glx/display.h"

#include "core/base/util.h"
#include "core/driver/driver.h"
#include "core/swapchain/x11/dri3.h"

#include <X11/Xlib-xcb.h>
#include <X11/Xlibint.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

void glx_lock(void)
{
    pthread_mutex_lock(&lock);
}

void glx_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

void glx_lock_wait(void)
{
    pthread_cond_wait(&changed, &lock);
}

void glx_lock_broadcast(void)
{
    pthread_cond_broadcast(&changed);
}

/* The threads that were waiting are not in the child. */
static void resume_in_child(void)
{
    pthread_cond_init(&changed, NULL);
    glx_unlock();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(glx_lock, glx_unlock, resume_in_child);
}

/* ---- Servers ---- */

static struct glx_server *servers; /* guarded by glx_lock */

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return (hash ^ value) * 0x100000001b3U;
}

static uint64_t fingerprint(Display *x_display)
{
    uint64_t hash = 0;

    for (int number = 0; number < ScreenCount(x_display); number++) {
        const Screen *screen = ScreenOfDisplay(x_display, number);

        hash = mix(mix(hash, screen->root), screen->root_visual->visualid);
        for (const Depth *depth = screen->depths; depth < screen->depths + screen->ndepths; depth++) {
            for (int i = 0; i < depth->nvisuals; i++) {
                hash = mix(mix(hash, depth->visuals[i].visualid), (uint64_t)depth->depth);
            }
        }
    }
    return hash;
}

/* A display name is [protocol/][host]:number[.screen]. Gives the host, whose length is 0 for this machine. */
static const char *parse_name(const char *name, size_t *host_length, int *number)
{
    static const char *const local_hosts[] = {"unix", "localhost", "127.0.0.1", "::1", "[::1]"};
    const char *slash = strrchr(name, '/');
    const char *host = slash ? slash + 1 : name;
    const char *colon = strrchr(host, ':');

    *host_length = colon ? (size_t)(colon - host) : strlen(host);
    *number = colon ? (int)strtol(colon + 1, NULL, 10) : 0;
    for (size_t i = 0; i < QB_COUNT(local_hosts); i++) {
        if (strlen(local_hosts[i]) == *host_length && strncmp(host, local_hosts[i], *host_length) == 0) {
            *host_length = 0;
        }
    }
    return host;
}

/* NULL when memory runs out. Call with glx_lock held. */
static struct glx_server *get_server(Display *x_display)
{
    size_t length = 0;
    int number = 0;
    const char *host = parse_name(DisplayString(x_display), &length, &number);
    uint64_t print = fingerprint(x_display);

    for (struct glx_server *server = servers; server; server = server->next) {
        if (server->number == number && server->fingerprint == print && strlen(server->host) == length &&
            strncmp(server->host, host, length) == 0 && server->screen_count == ScreenCount(x_display)) {
            return server;
        }
    }
    struct glx_server *server = calloc(1, sizeof *server + (size_t)ScreenCount(x_display) * sizeof(void *));
    if (!server || !(server->host = strndup(host, length))) {
        free(server);
        return NULL;
    }
    server->number = number;
    server->fingerprint = print;
    server->screen_count = ScreenCount(x_display);
    server->next = servers;
    servers = server;
    return server;
}

bool glx_is_config(GLXFBConfig handle)
{
    bool found = false;

    glx_lock();
    for (const struct glx_server *server = servers; server; server = server->next) {
        for (int number = 0; number < server->screen_count; number++) {
            const struct glx_screen *screen = server->screens[number];
            uintptr_t offset = screen ? (uintptr_t)handle - (uintptr_t)screen->configs : 0;

            found |= screen && offset % sizeof *screen->configs == 0 &&
                     offset / sizeof *screen->configs < (size_t)screen->config_count;
        }
    }
    glx_unlock();
    return found;
}

/* ---- Errors ---- */

bool glx_report(Display *x_display, int error, int request, XID resource)
{
    struct glx_display *display = error == Success ? NULL : glx_display_get(x_display);

    /* Without GLX on the server there are no codes to report with, and Xlib exits if it touches a dead connection. */
    if (!display || !display->opcode || xcb_connection_has_error(display->connection.xcb)) {
        return error == Success;
    }
    /* Earlier errors come first, and ours gets a request of its own: toolkits trap errors by serial number. */
    XSync(x_display, False);
    LockDisplay(x_display);
    xError event = {
        .type = X_Error,
        .errorCode = (BYTE)(error >= GLX_ERROR(0) ? error - GLX_ERROR(0) + display->first_error : error),
        .sequenceNumber = (CARD16)x_display->request,
        .resourceID = (CARD32)resource,
        .minorCode = (CARD16)request,
        .majorCode = display->opcode,
    };
    _XError(x_display, &event);
    UnlockDisplay(x_display);
    return false;
}

int glx_error_from_egl(EGLint result)
{
    switch (result) {
    case EGL_SUCCESS:
        return Success;
    case EGL_BAD_NATIVE_WINDOW:
    case EGL_BAD_SURFACE:
        return GLX_ERROR(GLXBadDrawable);
    case EGL_BAD_CONTEXT:
        return GLX_ERROR(GLXBadContext);
    case EGL_BAD_MATCH:
        return BadMatch;
    case EGL_BAD_ACCESS:
        return BadAccess;
    default:
        return BadAlloc;
    }
}

/* ---- Displays ---- */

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
    /* Xlib finds the names of errors and requests in its own database, by the extension's name. */
    XExtCodes *codes = display ? XInitExtension(x_display, GLX_EXTENSION_NAME) : NULL;

    if (display && !codes) {
        codes = XAddExtension(x_display); /* the server has no GLX */
    }
    if (!codes) {
        free(display);
        return NULL;
    }
    XESetCloseDisplay(x_display, codes->extension, close_display);
    pthread_once(&once, watch_exit);
    display->x_display = x_display;
    display->process = getpid();
    display->user = pthread_self();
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
    if (display) {
        display->user = pthread_self();
    }
    glx_unlock();
    if (display || !x_display) {
        return display;
    }

    struct glx_display *created = create(x_display);
    glx_lock();
    struct glx_display **link = find(x_display); /* another thread may have been quicker */
    if (!*link && created && (created->server = get_server(x_display))) {
        *link = created;
        created = NULL;
    }
    display = *link;
    glx_unlock();
    free(created);
    return display;
}
