/* quadbuf-testcard, which `quadbuf testcard` runs: a plain stereo program that draws only when its window asks. */
#include "cli/testcard/card.h"
#include "examples/common/egl_context.h"
#include "examples/common/wayland_window.h"

#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <X11/keysym.h>
#include <err.h>
#include <stdlib.h>

#define TITLE "quadbuf test card"

enum { WIDTH = 1280, HEIGHT = 720 };

static struct egl_context context;
static EGLSurface surface;

static bool create_surface(void *native)
{
    static const EGLAttrib two_eyes[] = {EGL_MULTIVIEW_VIEW_COUNT_EXT, 2, EGL_NONE};

    surface = eglCreatePlatformWindowSurface(context.display, context.config, native, two_eyes);
    return egl_context_bind(&context, surface);
}

static bool show(int width, int height)
{
    card_draw(width, height);
    return eglSwapBuffers(context.display, surface);
}

static Window create_x11_window(Display *display, int width, int height)
{
    EGLint id = 0;
    int count = 0;

    eglGetConfigAttrib(context.display, context.config, EGL_NATIVE_VISUAL_ID, &id);
    XVisualInfo *visual = XGetVisualInfo(display, VisualIDMask, &(XVisualInfo){.visualid = (VisualID)id}, &count);
    if (!visual) {
        return None;
    }
    Window root = DefaultRootWindow(display);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone),
                                       .event_mask = ExposureMask | StructureNotifyMask | KeyPressMask};
    Window window = XCreateWindow(display, root, 0, 0, (unsigned)width, (unsigned)height, 0, visual->depth, InputOutput,
                                  visual->visual, CWColormap | CWBorderPixel | CWEventMask, &attributes);

    XFree(visual);
    XStoreName(display, window, TITLE);
    XSetWMProtocols(display, window, &(Atom){XInternAtom(display, "WM_DELETE_WINDOW", False)}, 1);
    XMapWindow(display, window);
    return window;
}

static bool asks_to_close(XEvent *event)
{
    KeySym key = event->type == KeyPress ? XLookupKeysym(&event->xkey, 0) : NoSymbol;

    return event->type == ClientMessage || key == XK_Escape || key == XK_q;
}

static bool run_on_x11(Display *display)
{
    int width = XDisplayWidth(display, DefaultScreen(display)),
        height = XDisplayHeight(display, DefaultScreen(display));
    bool good = egl_context_open(&context, EGL_PLATFORM_X11_KHR, display, EGL_WINDOW_BIT);
    bool is_stale = false;

    width = width < WIDTH ? width : WIDTH;
    height = height < HEIGHT ? height : HEIGHT;
    good = good && create_surface(&(Window){create_x11_window(display, width, height)});
    for (XEvent event = {0}; good && !asks_to_close(&event);) {
        XNextEvent(display, &event);
        if (event.type == ConfigureNotify) {
            is_stale |= width != event.xconfigure.width || height != event.xconfigure.height;
            width = event.xconfigure.width;
            height = event.xconfigure.height;
        }
        is_stale |= event.type == Expose;
        if (is_stale && !XPending(display)) {
            good = show(width, height);
            is_stale = false;
        }
    }
    egl_context_close(&context);
    return good;
}

static bool run_on_wayland(const struct wayland_connection *wayland)
{
    struct wayland_window window;
    bool good = wayland_window_open(&window, wayland, TITLE, WIDTH, HEIGHT) &&
                egl_context_open(&context, EGL_PLATFORM_WAYLAND_KHR, wayland->display, EGL_WINDOW_BIT) &&
                create_surface(window.native);

    while (good && !window.closed) {
        if (window.configured) {
            int width = window.wanted_width > 0 ? window.wanted_width : WIDTH;
            int height = window.wanted_height > 0 ? window.wanted_height : HEIGHT;

            window.configured = false;
            wl_egl_window_resize(window.native, width, height, 0, 0);
            good = show(width, height);
        }
        good = good && wl_display_dispatch(wayland->display) >= 0;
    }
    egl_context_close(&context);
    wayland_window_close(&window);
    return good;
}

/* X11 comes first, since it gives the window a frame, and tells its place on the screen. */
int main(void)
{
    Display *display = XOpenDisplay(NULL);
    struct wayland_connection wayland = {0};
    bool good = false;

    if (display) {
        good = run_on_x11(display);
        XCloseDisplay(display);
    } else if (getenv("WAYLAND_DISPLAY") && wayland_connect(&wayland)) {
        good = run_on_wayland(&wayland);
    } else {
        warnx("there is no X or Wayland display; --headless starts one");
    }
    wayland_disconnect(&wayland);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
