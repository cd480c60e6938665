#include "cli/info/path.h"

#include "core/swapchain/path.h"

#include <X11/Xlib.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <wayland-client.h>
#include <wayland-egl.h>

enum { SIDE = 16 };

static void print_path(EGLDisplay display, EGLNativeWindowType window)
{
    static const EGLint request[] = {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
    EGLConfig config = NULL;
    EGLint count = 0;

    eglBindAPI(EGL_OPENGL_API);
    eglChooseConfig(display, request, &config, 1, &count);
    EGLSurface surface = eglCreateWindowSurface(display, config, window, NULL);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    bool swapped = surface && context && eglMakeCurrent(display, surface, surface, context) &&
                   eglSwapInterval(display, 0) && eglSwapBuffers(display, surface);
    struct qb_path path = qb_path_get();

    if (!swapped || !path.name) {
        puts("  Present path: none, as a window could not be swapped");
    } else if (path.obstacle) {
        printf("  Present path: %s (%s)\n", path.name, path.obstacle);
    } else {
        printf("  Present path: %s\n", path.name);
    }
    eglReleaseThread();
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
}

void print_x11_path(EGLDisplay display, void *native)
{
    Window window = XCreateSimpleWindow(native, XDefaultRootWindow(native), 0, 0, SIDE, SIDE, 0, 0, 0);

    print_path(display, window);
    XDestroyWindow(native, window);
}

static void find_compositor(void *result, struct wl_registry *registry, uint32_t name, const char *interface,
                            uint32_t version)
{
    (void)version;
    if (strcmp(interface, wl_compositor_interface.name) == 0) {
        *(struct wl_compositor **)result = wl_registry_bind(registry, name, &wl_compositor_interface, 1);
    }
}

void print_wayland_path(EGLDisplay display, void *native)
{
    static const struct wl_registry_listener listener = {.global = find_compositor};
    struct wl_registry *registry = wl_display_get_registry(native);
    struct wl_compositor *compositor = NULL;

    wl_registry_add_listener(registry, &listener, (void *)&compositor);
    wl_display_roundtrip(native);
    wl_registry_destroy(registry);
    if (compositor) {
        struct wl_surface *surface = wl_compositor_create_surface(compositor);
        struct wl_egl_window *window = wl_egl_window_create(surface, SIDE, SIDE);

        print_path(display, (EGLNativeWindowType)window);
        wl_egl_window_destroy(window);
        wl_surface_destroy(surface);
        wl_compositor_destroy(compositor);
    }
}
