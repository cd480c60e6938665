/* What it costs to make drawables, to bind them for the first time, and to get rid of them. */
#include "core/base/util.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/require.h"
#include "tests/support/x11.h"

#include <GL/glx.h>
#include <stdio.h>

enum { WIDTH = 640, HEIGHT = 480, WARM_UPS = 2, REPEATS = 15 };
enum { PBUFFER, WINDOW, FIRST_BIND, USED_PBUFFER, USED_WINDOW, CLOSE, FIGURE_COUNT };

static const char *const rows[FIGURE_COUNT] = {
    [PBUFFER] = "creating and destroying a pbuffer",
    [WINDOW] = "creating and destroying a `GLXWindow`",
    [FIRST_BIND] = "a context's first make-current, on a new window",
    [USED_PBUFFER] = "a pbuffer's life, with one frame",
    [USED_WINDOW] = "a `GLXWindow`'s life, with one frame",
    [CLOSE] = "destroying a context that has drawn, and `XCloseDisplay`",
};

struct client {
    Display *display;
    GLXFBConfig config;
    GLXContext context;
    Window home; /* where the context is between the measurements */
    double start;
};

/* Mesa sends requests and does not wait for them, so each time ends when the server has caught up. */
static double lap(struct client *client)
{
    double start = client->start;

    XSync(client->display, False);
    client->start = milliseconds();
    return 1e3 * (client->start - start);
}

static void draw_frame(const struct client *client, GLXDrawable drawable, bool is_window)
{
    REQUIRE(glXMakeCurrent(client->display, drawable, client->context), "cannot bind a drawable");
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    if (is_window) {
        glXSwapBuffers(client->display, drawable);
    }
    glFinish();
    glXMakeCurrent(client->display, client->home, client->context);
}

/* Of a pbuffer if `window` is None. */
static double time_life(struct client *client, Window window, bool draws)
{
    static const int size[] = {GLX_PBUFFER_WIDTH, WIDTH, GLX_PBUFFER_HEIGHT, HEIGHT, None};

    lap(client);
    GLXDrawable drawable = window ? glXCreateWindow(client->display, client->config, window, NULL)
                                  : glXCreatePbuffer(client->display, client->config, size);
    if (draws) {
        draw_frame(client, drawable, window != None);
    }
    (window ? glXDestroyWindow : glXDestroyPbuffer)(client->display, drawable);
    return lap(client);
}

static void measure(double times[FIGURE_COUNT])
{
    static const int wanted[] = {GLX_DOUBLEBUFFER,
                                 True,
                                 GLX_ALPHA_SIZE,
                                 8,
                                 GLX_DEPTH_SIZE,
                                 24,
                                 GLX_DRAWABLE_TYPE,
                                 GLX_WINDOW_BIT | GLX_PBUFFER_BIT,
                                 None};
    struct client client = {.display = XOpenDisplay(NULL)};
    Display *display = client.display;
    int count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display), wanted, &count);
    Window windows[2];

    REQUIRE(count > 0, "no config");
    client.config = configs[0];
    client.context = glXCreateNewContext(display, client.config, GLX_RGBA_TYPE, NULL, True);
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, client.config);
    client.home = x11_create_window(display, visual, 0, 0, WIDTH, HEIGHT);
    for (size_t i = 0; i < QB_COUNT(windows); i++) {
        windows[i] = x11_create_window(display, visual, 0, 0, WIDTH, HEIGHT);
    }
    lap(&client);
    glXMakeCurrent(display, client.home, client.context);
    times[FIRST_BIND] = lap(&client);
    draw_frame(&client, client.home, true);
    times[PBUFFER] = time_life(&client, None, false);
    times[WINDOW] = time_life(&client, windows[0], false);
    times[USED_PBUFFER] = time_life(&client, None, true);
    times[USED_WINDOW] = time_life(&client, windows[1], true);

    XFree(visual);
    XFree(configs);
    lap(&client);
    /* Mesa frees a window's buffers with the context, and the layer with the Display. */
    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, client.context);
    XCloseDisplay(display);
    times[CLOSE] = 1e3 * (milliseconds() - client.start);
}

void task_lifetimes(void)
{
    double times[WARM_UPS + REPEATS][FIGURE_COUNT];

    for (size_t i = 0; i < QB_COUNT(times); i++) {
        measure(times[i]);
    }
    for (int figure = 0; figure < FIGURE_COUNT; figure++) {
        double values[REPEATS];

        for (int i = 0; i < REPEATS; i++) {
            values[i] = times[WARM_UPS + i][figure];
        }
        printf("%.6f\n", median(values, REPEATS));
    }
}

void bench_lifetimes(void)
{
    struct runner runners[] = {probe_runner(false, "lifetimes", "64x64", "mono"),
                               probe_runner(true, "lifetimes", "64x64", "mono")};

    race(runners, QB_COUNT(runners), 7);
    for (int i = 0; i < FIGURE_COUNT; i++) {
        report_add((struct result){rows[i], "µs", COST, runners[0].figures[i], runners[1].figures[i], NULL});
    }
}
