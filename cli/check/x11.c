/* The X display and the one window of a check, and GLX on them. */
#include "cli/check/check.h"

#include <GL/glx.h>
#include <X11/Xutil.h>
#include <stdio.h>
#include <string.h>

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

/* ---- GLX ---- */

static GLXWindow drawable;
static GLXContext context;

static bool connect_glx(struct check_outcome *outcome)
{
    if (!check_x11_connect(outcome)) {
        return false;
    }
    if (!glXQueryExtension(display, NULL, NULL)) {
        return check_unavailable(outcome, "the X server lacks GLX");
    }
    const char *vendor = glXGetClientString(display, GLX_VENDOR);

    return (vendor && strstr(vendor, "quadbuf")) ||
           check_fail(outcome, "libglvnd gave GLX to %s instead of the layer", vendor ? vendor : "no vendor");
}

static GLXFBConfig choose_config(enum check_drawable kind)
{
    static const int full[] = {
        GLX_DOUBLEBUFFER,   True, GLX_STEREO, True, GLX_AUX_BUFFERS, 4, GLX_DEPTH_SIZE, 24, GLX_STENCIL_SIZE, 8,
        GLX_ACCUM_RED_SIZE, 16,   None};
    const int mono[] = {GLX_DOUBLEBUFFER, True, GLX_SAMPLES, kind == DRAWABLE_MULTISAMPLE ? 2 : 0, None};
    int count = 0;
    GLXFBConfig *configs =
        glXChooseFBConfig(display, DefaultScreen(display), kind == DRAWABLE_FULL ? full : mono, &count);
    GLXFBConfig first = count > 0 ? configs[0] : NULL;

    XFree(configs);
    return first;
}

static bool open_window(struct check_outcome *outcome, enum check_drawable kind)
{
    GLXFBConfig config = choose_config(kind);
    int visual = 0;

    if (!config) {
        return kind != DRAWABLE_MULTISAMPLE && check_fail(outcome, "no config has every buffer");
    }
    glXGetFBConfigAttrib(display, config, GLX_VISUAL_ID, &visual);
    drawable = glXCreateWindow(display, config, check_x11_open((VisualID)visual), NULL);
    context = glXCreateNewContext(display, config, GLX_RGBA_TYPE, NULL, True);
    return (context && glXMakeCurrent(display, drawable, context)) ||
           check_fail(outcome, "cannot make a context current on a window");
}

static bool swap(struct check_outcome *outcome)
{
    glXSwapBuffers(display, drawable);
    XSync(display, False);
    return outcome->verdicts[outcome->step] != VERDICT_FAILED;
}

static void close_window(void)
{
    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, context);
    glXDestroyWindow(display, drawable);
    check_x11_close();
}

const struct check_target check_glx = {
    .name = "GLX",
    .has_window = true,
    .has_accum = true,
    .connect = connect_glx,
    .open = open_window,
    .swap = swap,
    .look = check_x11_look,
    .close = close_window,
};
