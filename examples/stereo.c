/*
 * A plain GLX program that draws a stereo scene. With --save it also draws into four aux buffers and straight into
 * the front buffers, and reads all eight back. Nothing here is particular to quadbuf:
 *
 *     quadbuf run -- build/examples/stereo
 */
#include "examples/common/opengl.h"
#include "examples/common/readback.h"
#include "examples/common/scene.h"

#include <GL/glx.h>
#include <X11/keysym.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

enum { EXIT_USAGE = 2, MAX_SIDE = 16384, MAX_FRAME = 1000000000 };

struct options {
    int first, frames; /* 0 frames: until the window is closed */
    int width, height;
    const char *folder;
};

struct window {
    Display *display;
    Window id;
    GLXContext context;
    Atom close_message;
    int width, height;
};

/* Reads a number from 1 to `limit` that is followed by `end`. Returns what follows that, or NULL. */
static const char *parse_number(const char *text, char end, int limit, int *number)
{
    char *rest = NULL;
    long value = text ? strtol(text, &rest, 10) : 0;

    if (value < 1 || value > limit || *rest != end) {
        return NULL;
    }
    *number = (int)value;
    return rest + 1;
}

static bool parse_options(int argc, char **argv, struct options *options)
{
    static const struct option known[] = {{"frames", required_argument, NULL, 'n'},
                                          {"first", required_argument, NULL, 'f'},
                                          {"size", required_argument, NULL, 's'},
                                          {"save", required_argument, NULL, 'o'},
                                          {0}};
    bool good = true;

    for (int option; good && (option = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        if (option == 'n' || option == 'f') {
            good = parse_number(optarg, '\0', MAX_FRAME, option == 'n' ? &options->frames : &options->first);
        } else if (option == 's') {
            good = parse_number(parse_number(optarg, 'x', MAX_SIDE, &options->width), '\0', MAX_SIDE, &options->height);
        } else {
            options->folder = optarg;
            good = option == 'o';
        }
    }
    return good && optind == argc;
}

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
    struct scene *scene = scene_create();
    int count = options->frames ? options->frames : MAX_FRAME;

    if (!scene) {
        return false;
    }
    for (int i = 0; i < count && handle_events(window); i++) {
        scene_draw(scene, options->first + i, window->width, window->height);
        glXSwapBuffers(window->display, window->id);
    }
    scene_destroy(scene);
    if (!options->folder) {
        return true;
    }
    scene_draw_caption(window->width, window->height);
    return read_back_buffers(window->width, window->height, options->folder);
}

int main(int argc, char **argv)
{
    struct options options = {.first = 1, .width = 960, .height = 540};

    if (!parse_options(argc, argv, &options)) {
        fprintf(stderr, "usage: stereo [--frames COUNT] [--first FRAME] [--size WxH] [--save FOLDER]\n");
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
