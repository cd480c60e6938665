/*
 * A plain GLX program that draws a stereo scene. With --save it also draws into four aux buffers and straight into
 * the front buffers, and reads all eight back. Nothing here is particular to quadbuf:
 *
 *     quadbuf run -- build/examples/stereo
 */
#include "examples/common/example.h"
#include "examples/common/scene.h"

#include <GL/glx.h>
#include <X11/keysym.h>
#include <stdio.h>
#include <stdlib.h>

struct window {
    Display *display;
    Window id;
    GLXContext context;
    Atom close_message;
    int width, height;
};

static XVisualInfo *choose_visual(Display *display, int aux_count)
{
    XVisualInfo *visual = NULL;

    for (int samples = 4; samples >= 0 && !visual; samples -= 4) {
        int wanted[] = {GLX_RGBA, GLX_DOUBLEBUFFER, GLX_STEREO, GLX_RED_SIZE, 8,       GLX_DEPTH_SIZE,
                        24,       GLX_AUX_BUFFERS,  aux_count,  GLX_SAMPLES,  samples, None};

        visual = glXChooseVisual(display, DefaultScreen(display), wanted);
    }
    return visual;
}

static bool open_window(struct window *window, int aux_count)
{
    Display *display = window->display;
    Window root = DefaultRootWindow(display);
    XVisualInfo *visual = choose_visual(display, aux_count);

    if (!visual) {
        fprintf(stderr, "stereo: there is no stereo visual; start this program with `quadbuf run --`\n");
        return false;
    }
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone),
                                       .event_mask = StructureNotifyMask | KeyPressMask};
    window->id = XCreateWindow(display, root, 0, 0, (unsigned)window->width, (unsigned)window->height, 0, visual->depth,
                               InputOutput, visual->visual, CWColormap | CWBorderPixel | CWEventMask, &attributes);
    window->close_message = XInternAtom(display, "WM_DELETE_WINDOW", False);
    XSetWMProtocols(display, window->id, &window->close_message, 1);
    XStoreName(display, window->id, "quadbuf stereo");
    XMapWindow(display, window->id);

    window->context = glXCreateContext(display, visual, NULL, True);
    XFree(visual);
    if (!window->context || !glXMakeCurrent(display, window->id, window->context)) {
        fprintf(stderr, "stereo: cannot make a GL context\n");
        return false;
    }
    return true;
}

/* False once the user has closed the window or pressed Escape. */
static bool handle_events(struct window *window)
{
    while (XPending(window->display)) {
        XEvent event;

        XNextEvent(window->display, &event);
        if (event.type == ConfigureNotify) {
            window->width = event.xconfigure.width;
            window->height = event.xconfigure.height;
        } else if ((event.type == KeyPress && XLookupKeysym(&event.xkey, 0) == XK_Escape) ||
                   (event.type == ClientMessage && (Atom)event.xclient.data.l[0] == window->close_message)) {
            return false;
        }
    }
    return true;
}

static bool run(struct window *window, const struct options *options)
{
    struct scene scene;
    int count = options->frames ? options->frames : MAX_FRAME;

    if (!scene_init(&scene)) {
        return false;
    }
    for (int i = 0; i < count && handle_events(window); i++) {
        scene_draw(&scene, options->first + i, window->width, window->height);
        glXSwapBuffers(window->display, window->id);
    }
    scene_finish(&scene);
    if (!options->folder) {
        return true;
    }
    scene_draw_caption(window->width, window->height);
    return read_back_buffers(window->width, window->height, options->folder);
}

int main(int argc, char **argv)
{
    struct options options;

    if (!options_parse(argc, argv, &options)) {
        return EXIT_USAGE;
    }
    struct window window = {.display = XOpenDisplay(NULL), .width = options.width, .height = options.height};
    if (!window.display) {
        fprintf(stderr, "stereo: cannot open the X display; `quadbuf run --headless --` starts one\n");
        return EXIT_FAILURE;
    }
    bool good = open_window(&window, options.folder ? 4 : 0) && run(&window, &options);

    if (window.context) {
        glXMakeCurrent(window.display, None, NULL);
        glXDestroyContext(window.display, window.context);
    }
    XCloseDisplay(window.display);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
