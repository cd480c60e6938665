/*
 * Opens windows and fills them with flat colours, as a script says: for the tests of main windows, settling and shots.
 * Each argument is one step, such as window=64x48 or draw=ff0000; the table below has them all. Steps apply to the
 * window that was opened or chosen last.
 */
#include "core/base/util.h"
#include "tests/support/glx.h"
#include "tests/support/require.h"

#include <X11/Xutil.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { MAX_WINDOWS = 8, FRAME_MICROSECONDS = 5000 };

static struct fixture windows[MAX_WINDOWS];
static struct fixture *current;
static int window_count;

static void perform(char *step);

static void open_drawable(const struct platform *platform, enum drawable_kind kind, const char *size, bool stereo)
{
    char *rest;
    struct drawable_spec spec = {
        kind,
        {.color = QB_COLOR_RGB8, .double_buffered = platform != &egl_surfaceless_platform, .stereo = stereo},
        .width = (int)strtol(size, &rest, 10)};

    REQUIRE(window_count < MAX_WINDOWS && *rest == 'x', "cannot open a window of %s", size);
    spec.height = (int)strtol(rest + 1, NULL, 10);
    current = &windows[window_count++];
    *current = fixture_open(platform, &spec, API_COMPAT);
}

static void open_window(const char *size)
{
    open_drawable(&glx_platform, DRAWABLE_WINDOW, size, false);
}

static void open_stereo(const char *size)
{
    open_drawable(&glx_platform, DRAWABLE_WINDOW, size, true);
}

static void open_wayland(const char *size)
{
    open_drawable(&egl_wayland_platform, DRAWABLE_WINDOW, size, false);
}

static void open_pbuffer(const char *size)
{
    open_drawable(getenv("DISPLAY") ? &glx_platform : &egl_surfaceless_platform, DRAWABLE_PBUFFER, size, false);
}

static void choose(const char *number)
{
    current = &windows[strtol(number, NULL, 10) - 1];
    current->platform->make_current(current->context, current->drawable, current->drawable);
}

static void close_window(const char *unused)
{
    (void)unused;
    fixture_close(current);
}

static void set_mapped(const char *flag)
{
    (flag[0] == '1' ? XMapWindow : XUnmapWindow)(x11_display(), glx_drawable_of(current->drawable)->native);
    XSync(x11_display(), False);
}

/* The title goes on a new parent, as with toolkits that draw into a child window. */
static void set_title(const char *title)
{
    Display *display = x11_display();
    XSetWindowAttributes attributes = {.override_redirect = True};
    Window parent = XCreateWindow(display, DefaultRootWindow(display), 0, 0, 200, 200, 0, CopyFromParent, InputOutput,
                                  NULL, CWOverrideRedirect, &attributes);

    XStoreName(display, parent, title);
    XMapWindow(display, parent);
    XReparentWindow(display, glx_drawable_of(current->drawable)->native, parent, 0, 0);
    XSync(display, False);
}

static void clear_to(unsigned long color)
{
    glClearColor((float)(color >> 16 & 255) / 255, (float)(color >> 8 & 255) / 255, (float)(color & 255) / 255, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

static void begin_frame(const char *color)
{
    clear_to(strtoul(color, NULL, 16));
    glFlush();
}

static void draw(const char *color)
{
    clear_to(strtoul(color, NULL, 16));
    current->platform->swap(current->drawable);
    glFlush(); /* the frame of an EGL pbuffer */
}

static void draw_in_front(const char *color)
{
    glDrawBuffer(GL_FRONT);
    clear_to(strtoul(color, NULL, 16));
    glFinish();
    glDrawBuffer(GL_BACK);
}

static void draw_in_aux(const char *color)
{
    glDrawBuffer(GL_AUX0);
    begin_frame(color);
    glDrawBuffer(GL_BACK);
}

static void repeat(const char *color)
{
    for (;; usleep(FRAME_MICROSECONDS)) {
        draw(color);
    }
}

/* For ever, with the area 4x3+5+6 in a new colour each frame. */
static void blink(const char *color)
{
    glScissor(5, current->drawable->spec.height - 6 - 3, 4, 3);
    for (unsigned long frame = 0;; frame++, usleep(FRAME_MICROSECONDS)) {
        clear_to(strtoul(color, NULL, 16));
        glEnable(GL_SCISSOR_TEST);
        clear_to(frame);
        glDisable(GL_SCISSOR_TEST);
        current->platform->swap(current->drawable);
    }
}

/* For ever, with frame N in the colour N. A second window, if there is one, swaps too. */
static void count_frames(const char *unused)
{
    char color[32];

    (void)unused;
    for (unsigned long frame = 1;; frame++) {
        snprintf(color, sizeof(color), "%lx", frame);
        for (int i = 0; i < window_count; i++) {
            current = &windows[i];
            current->platform->make_current(current->context, current->drawable, current->drawable);
            draw(color);
        }
    }
}

/* As an ordinary window is, where the others here are like popups. */
static void set_managed(const char *unused)
{
    (void)unused;
    XChangeWindowAttributes(x11_display(), glx_drawable_of(current->drawable)->native, CWOverrideRedirect,
                            &(XSetWindowAttributes){.override_redirect = False});
    XSync(x11_display(), False);
}

/* As after a crash handler, so that nothing in the process sees it. */
static void die(const char *signal_number)
{
    int number = (int)strtol(signal_number, NULL, 10);

    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    signal(number, SIG_DFL);
    raise(number);
}

static void touch(const char *path)
{
    REQUIRE(close(creat(path, 0600)) == 0, "cannot make %s", path);
}

static void await(const char *path)
{
    while (access(path, F_OK) != 0) {
        usleep(FRAME_MICROSECONDS);
    }
}

/* Takes further steps from standard input, one a line, and prints a line after each. */
static void obey(const char *unused)
{
    char line[256];

    (void)unused;
    while (fgets(line, sizeof(line), stdin)) {
        line[strcspn(line, "\n")] = '\0';
        perform(line);
        puts("done");
        fflush(stdout);
    }
}

/* Uses that many milliseconds of processor time. */
static void compute(const char *milliseconds)
{
    clock_t until = clock() + strtol(milliseconds, NULL, 10) * (CLOCKS_PER_SEC / 1000);

    while (clock() < until) {
    }
}

static void hang(const char *unused)
{
    (void)unused;
    pause();
}

static void end(const char *status)
{
    _exit((int)strtol(status, NULL, 10));
}

static const struct {
    const char *name;
    void (*perform)(const char *value);
} steps[] = {
    {"window", open_window},
    {"stereo", open_stereo},
    {"wayland", open_wayland},
    {"pbuffer", open_pbuffer},
    {"choose", choose},
    {"close", close_window},
    {"mapped", set_mapped},
    {"title", set_title},
    {"begin", begin_frame},
    {"draw", draw},
    {"front", draw_in_front},
    {"repeat", repeat},
    {"blink", blink},
    {"obey", obey},
    {"compute", compute},
    {"hang", hang},
    {"exit", end},
    {"aux", draw_in_aux},
    {"count", count_frames},
    {"managed", set_managed},
    {"die", die},
    {"touch", touch},
    {"await", await},
};

static void perform(char *step)
{
    const char *name = strsep(&step, "=");
    size_t i = 0;

    while (i < QB_COUNT(steps) && strcmp(steps[i].name, name) != 0) {
        i++;
    }
    REQUIRE(i < QB_COUNT(steps), "there is no step %s", name);
    steps[i].perform(step ? step : "");
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        perform(argv[i]);
    }
    _exit(0);
}
