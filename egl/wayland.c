/* Wayland: the platform of programs that are clients, and the extension for those that are compositors. */
#include "egl/entry.h"

#include "core/swapchain/wayland/presenter.h"
#include "egl/call.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <wayland-server-core.h>

struct wayland_display {
    struct wl_display *display;
    bool owned;
    struct wayland_globals globals;
};

static void disconnect(void *data)
{
    struct wayland_display *connection = data;

    wayland_globals_finish(&connection->globals);
    if (connection->owned && connection->display) {
        wl_display_disconnect(connection->display);
    }
    free(connection);
}

static EGLint connect(void *native, int screen, void **result, struct egl_features *features)
{
    (void)screen;
    if (native && !wayland_is_proxy(native, &wl_display_interface)) {
        return EGL_NOT_INITIALIZED;
    }
    struct wayland_display *connection = malloc(sizeof(*connection));
    if (!connection) {
        return EGL_BAD_ALLOC;
    }
    *connection = (struct wayland_display){
        .display = native ? native : wl_display_connect(NULL),
        .owned = !native,
    };
    *result = connection;
    if (!connection->display || !wayland_globals_init(&connection->globals, connection->display)) {
        return EGL_NOT_INITIALIZED;
    }
    features->device = connection->globals.device;
    features->surface_types = EGL_WINDOW_BIT;
    return EGL_SUCCESS;
}

static EGLint open_window(void *data, uintptr_t window, bool opaque, struct qb_presenter **presenter)
{
    const struct wayland_display *connection = data;

    return wayland_presenter_open(&connection->globals, opaque, (struct wl_egl_window *)window, presenter);
}

const struct egl_platform egl_platform_wayland = {
    .name = EGL_PLATFORM_WAYLAND_KHR,
    .connect = connect,
    .disconnect = disconnect,
    .open_window = open_window,
};

/* ---- EGL_WL_bind_wayland_display ---- */

#define EXTENSION "EGL_WL_bind_wayland_display"

/*
 * The driver's one display can be bound to one wl_display. That outlasts eglTerminate, since the compositor's clients
 * may still have buffers. libwayland-server allows only one thread to use it.
 */
static struct wl_display *_Atomic bound;
static struct wl_listener destruction;

static void unbind_driver(void)
{
    const struct egl_driver *driver = egl_driver();

    if (destruction.notify) {
        destruction.link.prev->next = destruction.link.next;
        destruction.link.next->prev = destruction.link.prev;
        destruction.notify = NULL;
    }
    driver->UnbindWaylandDisplayWL(driver->core->display, bound);
    bound = NULL;
}

static void on_destruction(struct wl_listener *listener, void *display)
{
    (void)listener, (void)display;
    unbind_driver();
}

/* Only a compositor needs the library, and it has loaded it. */
static void watch_for_destruction(struct wl_display *server)
{
    void *library = dlopen("libwayland-server.so.0", RTLD_LAZY | RTLD_NOLOAD);
    __typeof__(&wl_display_add_destroy_listener) add_listener =
        library ? dlsym(library, "wl_display_add_destroy_listener") : NULL;

    if (add_listener) {
        destruction.notify = on_destruction;
        add_listener(server, &destruction);
    }
    if (library) {
        dlclose(library);
    }
}

static EGLBoolean bind_display(EGLDisplay display, struct wl_display *server)
{
    struct egl_call call = egl_call_begin("eglBindWaylandDisplayWL", display);
    const struct egl_driver *driver = egl_call_driver(&call, EXTENSION);
    struct wl_display *earlier = NULL;

    if (!egl_call_require(&call, server, EGL_BAD_PARAMETER, "there is no wl_display")) {
        return egl_call_end(&call);
    }
    if (!atomic_compare_exchange_strong(&bound, &earlier, server)) {
        egl_call_require(&call, earlier == server && !call.session->serves_wayland, EGL_BAD_ACCESS,
                         "a wl_display is bound already");
    } else if (egl_call_check_driver(&call, driver->BindWaylandDisplayWL(driver->core->display, server))) {
        watch_for_destruction(server);
    } else {
        bound = NULL;
    }
    if (egl_call_ok(&call)) {
        call.session->serves_wayland = true;
    }
    return egl_call_end(&call);
}

static EGLBoolean unbind_display(EGLDisplay display, struct wl_display *server)
{
    struct egl_call call = egl_call_begin("eglUnbindWaylandDisplayWL", display);

    if (egl_call_driver(&call, EXTENSION) &&
        egl_call_require(&call, server && call.session->serves_wayland, EGL_BAD_PARAMETER, "no wl_display is bound")) {
        call.session->serves_wayland = false;
        if (bound == server) {
            unbind_driver();
        }
    }
    return egl_call_end(&call);
}

static EGLBoolean query_buffer(EGLDisplay display, struct wl_resource *buffer, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglQueryWaylandBufferWL", display);
    const struct egl_driver *driver = egl_call_driver(&call, EXTENSION);

    egl_call_require(&call, buffer, EGL_BAD_PARAMETER, "there is no buffer");
    bool answered = egl_call_require_output(&call, value) &&
                    driver->QueryWaylandBufferWL(driver->core->display, buffer, attribute, value);

    /* Compositors ask about every buffer. One that is not the driver's gives false, and no error. */
    if (egl_call_ok(&call) && !answered) {
        egl_call_check(&call, driver->GetError(), "the driver refused");
    }
    return egl_call_end(&call) && answered;
}

const struct egl_entry egl_wayland_entries[] = {
    EGL_ENTRY(eglBindWaylandDisplayWL, bind_display),
    EGL_ENTRY(eglUnbindWaylandDisplayWL, unbind_display),
    EGL_ENTRY(eglQueryWaylandBufferWL, query_buffer),
    {0},
};
