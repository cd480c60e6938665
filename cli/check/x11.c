#include "cli/check/x11.h"

#include <X11/Xutil.h>
#include <stdio.h>

static Display *display;
static Window window;
static struct check_outcome *error_outcome;

static int on_error(Display *source, XErrorEvent *error)
{
    char text[128];

    XGetErrorText(source, error->error_code, text, sizeof(text));
    check_fail(error_outcome, "X request %d.%d gave %s", error->request_code, error->minor_code, text);
    return 0;
}

Display *check_x11_connect(struct check_outcome *outcome)
{
    display = XOpenDisplay(NULL);
    if (!display) {
        check_unavailable(outcome, "no X display");
        return NULL;
    }
    error_outcome = outcome;
    XSetErrorHandler(on_error);
    snprintf(outcome->server, sizeof(outcome->server), "%s %d, depth %d", ServerVendor(display), VendorRelease(display),
             DefaultDepth(display, DefaultScreen(display)));
    return display;
}

Window check_x11_open(VisualID id)
{
    int count = 0;
    XVisualInfo *visual = XGetVisualInfo(display, VisualIDMask, &(XVisualInfo){.visualid = id}, &count);

    if (!visual) {
        return None;
    }
    Window root = RootWindow(display, visual->screen);
    XSetWindowAttributes settings = {.override_redirect = True};

    settings.colormap = XCreateColormap(display, root, visual->visual, AllocNone);
    window = XCreateWindow(display, root, 0, 0, CHECK_WIDTH, CHECK_HEIGHT, 0, visual->depth, InputOutput,
                           visual->visual, CWOverrideRedirect | CWColormap | CWBorderPixel, &settings);
    XFree(visual);
    XStoreName(display, window, "quadbuf check");
    XMapRaised(display, window);
    XSync(display, False);
    return window;
}

void check_x11_close(void)
{
    XDestroyWindow(display, window);
    XSync(display, False);
}

bool check_x11_look(struct check_outcome *outcome, struct check_picture *picture)
{
    XImage *image = XGetImage(display, window, 0, 0, CHECK_WIDTH, CHECK_HEIGHT, AllPlanes, ZPixmap);

    if (!image) {
        return check_fail(outcome, "the server gave no image of the window");
    }
    const unsigned long masks[] = {image->red_mask, image->green_mask, image->blue_mask};

    picture->tolerance = 0;
    for (int channel = 0; channel < 3 && masks[channel]; channel++) {
        unsigned long unit = masks[channel] & -masks[channel], top = masks[channel] / unit;

        picture->tolerance = qb_max(picture->tolerance, (int)(254 / top));
        for (int i = 0; i < CHECK_WIDTH * CHECK_HEIGHT; i++) {
            unsigned long value = (XGetPixel(image, i % CHECK_WIDTH, i / CHECK_WIDTH) & masks[channel]) / unit;

            picture->rgba[i / CHECK_WIDTH][i % CHECK_WIDTH][channel] = (uint8_t)((value * 255 + top / 2) / top);
        }
    }
    XDestroyImage(image);
    return true;
}
