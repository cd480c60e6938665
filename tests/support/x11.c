#include "tests/support/x11.h"

#include "tests/support/require.h"

#include <pthread.h>

static Display *shared_display;

static void open_display(void)
{
    XInitThreads();
    shared_display = XOpenDisplay(NULL);
}

Display *x11_display(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, open_display);
    REQUIRE(shared_display, "cannot open the X display \"%s\"", XDisplayName(NULL));
    return shared_display;
}

Window x11_create_window(Display *display, const XVisualInfo *visual, int x, int y, int width, int height)
{
    Window root = RootWindow(display, visual->screen);
    XSetWindowAttributes attributes = {
        .colormap = XCreateColormap(display, root, visual->visual, AllocNone),
        .override_redirect = True,
    };
    Window window = XCreateWindow(display, root, x, y, (unsigned)width, (unsigned)height, 0, visual->depth, InputOutput,
                                  visual->visual, CWColormap | CWBorderPixel | CWOverrideRedirect, &attributes);

    XMapRaised(display, window);
    XSync(display, False);
    return window;
}

void x11_destroy_window(Display *display, Window window)
{
    XWindowAttributes attributes;

    REQUIRE(XGetWindowAttributes(display, window, &attributes), "no window 0x%lx", window);
    XDestroyWindow(display, window);
    XFreeColormap(display, attributes.colormap);
    XSync(display, False);
}

void x11_resize_window(Display *display, Window window, int width, int height)
{
    XResizeWindow(display, window, (unsigned)width, (unsigned)height);
    XSync(display, False);
}

int x11_pending_events(Display *display)
{
    XEvent event;

    XSync(display, False);
    while (XCheckTypedEvent(display, MappingNotify, &event)) {
    }
    return XEventsQueued(display, QueuedAlready);
}

/* The channel under `mask`, scaled to 8 bits. */
static uint32_t channel(unsigned long pixel, unsigned long mask)
{
    int shift = __builtin_ctzl(mask);
    unsigned long largest = mask >> shift;

    return (uint32_t)((((pixel & mask) >> shift) * 255 + largest / 2) / largest);
}

struct picture x11_picture(Display *display, Drawable drawable)
{
    Window root;
    int x, y;
    unsigned width, height, border, depth;

    REQUIRE(XGetGeometry(display, drawable, &root, &x, &y, &width, &height, &border, &depth), "no such drawable");
    XImage *image = XGetImage(display, drawable, 0, 0, width, height, AllPlanes, ZPixmap);
    REQUIRE(image, "the server gave no image");
    if (!image->red_mask) { /* a pixmap has no visual */
        image->red_mask = 0xff0000;
        image->green_mask = 0xff00;
        image->blue_mask = 0xff;
    }

    struct picture picture = {image->width, image->height, require_memory((size_t)width * height, sizeof(uint32_t))};
    for (y = 0; y < picture.height; y++) {
        for (x = 0; x < picture.width; x++) {
            unsigned long pixel = XGetPixel(image, x, y);

            picture.pixels[y * picture.width + x] = channel(pixel, image->red_mask) << 16 |
                                                    channel(pixel, image->green_mask) << 8 |
                                                    channel(pixel, image->blue_mask);
        }
    }
    XDestroyImage(image);
    return picture;
}
