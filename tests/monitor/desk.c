#include "tests/monitor/desk.h"

#include "cli/run/process_tree.h"
#include "core/base/clock.h"

#include <X11/Xlib-xcb.h>
#include <dirent.h>
#include <fnmatch.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_ARGUMENTS = 24, STEP_MS = 10 };

struct desk desk;

void keep_waiting(int64_t since, const char *what)
{
    REQUIRE(qb_milliseconds() - since < (desk_is_on_gpu() ? 3 * PATIENCE_MS : PATIENCE_MS),
            "waited in vain for %s; the run says: %.1500s", what,
            desk.run.pid ? file_contents(desk.run.err_fd, NULL) : "");
    poll(NULL, 0, STEP_MS);
}

/* Gives the file's contents from `text` on. The caller frees them. */
static char *await_text(int fd, const char *text)
{
    for (int64_t since = qb_milliseconds();; keep_waiting(since, text)) {
        char *contents = file_contents(fd, NULL);
        char *found = strstr(contents, text);

        if (found && strchr(found, '\n')) {
            return memmove(contents, found, strlen(found) + 1);
        }
        free(contents);
    }
}

static void end_child(struct child *child, int signal_number)
{
    if (child->pid) {
        kill(child->pid, signal_number);
        child_wait(child, PATIENCE_MS / 1000);
        child_finish(child);
    }
}

/* ---- Servers ---- */

/* Only the abstract socket, so that a server that is killed leaves no file. */
static void start_xvfb(int width, int height, const char *const *options)
{
    struct path screen = path_format("%dx%dx24", width, height);
    const char *arguments[MOST_ARGUMENTS] = {"Xvfb", "-displayfd", "1",       "-noreset", "-nolisten",
                                             "tcp",  "-nolisten",  "unix",    "-auth",    getenv("XAUTHORITY"),
                                             "-wr",  "-nocursor",  "-screen", "0",        screen.text};
    size_t count = 0;

    REQUIRE(getenv("XAUTHORITY"), "XAUTHORITY is not set: use `quadbuf run --headless`");
    while (arguments[count]) {
        count++;
    }
    while (options && *options) {
        arguments[count++] = *options++;
    }
    desk.xvfb = child_start(&(struct child_spec){.arguments = arguments});

    char *number = await_text(desk.xvfb.out_fd, "");

    setenv("DISPLAY", path_format(":%ld", strtol(number, NULL, 10)).text, true);
    free(number);
    unsetenv("WAYLAND_DISPLAY");
    setenv("XDG_RUNTIME_DIR", desk.folder.text, true);
}

bool desk_is_on_gpu(void)
{
    return getenv("VM_BUILD");
}

void desk_open(int width, int height, const char *const *options)
{
    struct path build = build_path(".");

    desk = (struct desk){.folder = scratch_create()};
    if (!desk_is_on_gpu()) {
        start_xvfb(width, height, options);
    }
    setenv("PATH", path_format("%s/bin:%s/tests/programs:%s", build.text, build.text, getenv("PATH")).text, true);
    desk.display = XOpenDisplay(NULL);
    REQUIRE(desk.display, "cannot open the test's X server");
    desk.root = DefaultRootWindow(desk.display);
    XWarpPointer(desk.display, None, desk.root, 0, 0, 0, 0, INT16_MAX, INT16_MAX);
    XSync(desk.display, False);
}

void desk_close(void)
{
    end_child(&desk.run, SIGTERM);
    end_child(&desk.weston, SIGTERM);
    XCloseDisplay(desk.display);
    end_child(&desk.xvfb, SIGKILL); /* after SIGTERM it would remove the socket file of its number, whoever has that */
    scratch_remove(desk.folder.text);
}

/* Older servers refuse a name that they have. */
void desk_set_monitor(const char *name, struct qb_rect area)
{
    expect_line(path_format("xrandr --delmonitor %s 2>&1; test %d = 0 || xrandr --setmonitor %s %d/1x%d/1+%d+%d none",
                            name, area.width, name, area.width, area.height, area.x, area.y)
                    .text,
                0, "*");
}

/* Gives how many there are, the lowest first. */
static int find_windows(int width, int height, Window *found, int room)
{
    Window unused;
    Window *children = NULL;
    unsigned total = 0;
    int count = 0;
    xcb_connection_t *xcb = XGetXCBConnection(desk.display);

    XQueryTree(desk.display, desk.root, &unused, &unused, &children, &total);
    for (unsigned i = 0; i < total && count < room; i++) {
        xcb_window_t child = (xcb_window_t)children[i];
        xcb_generic_error_t *errors[2] = {0};
        xcb_get_geometry_reply_t *size = xcb_get_geometry_reply(xcb, xcb_get_geometry(xcb, child), &errors[0]);
        xcb_get_window_attributes_reply_t *state =
            xcb_get_window_attributes_reply(xcb, xcb_get_window_attributes(xcb, child), &errors[1]);

        if (size && state && size->width == width && size->height == height &&
            state->map_state == XCB_MAP_STATE_VIEWABLE) {
            found[count++] = child;
        }
        free(size), free(state), free(errors[0]), free(errors[1]);
    }
    XFree(children);
    return count;
}

Window desk_await_window(int width, int height)
{
    Window window = None;

    for (int64_t since = qb_milliseconds(); find_windows(width, height, &window, 1) == 0;) {
        keep_waiting(since, "a window");
    }
    return window;
}

static bool is_grey(Window window)
{
    XImage *image = XGetImage(desk.display, window, 0, 0, 1, 1, AllPlanes, ZPixmap);
    bool is_so = (XGetPixel(image, 0, 0) & 0xffffff) == 0x808080;

    XDestroyImage(image);
    return is_so;
}

void desk_start_weston(int count, struct qb_extent size, int scale, bool with_xwayland)
{
    struct path config = path_format("%s/weston.ini", desk.folder.text);
    struct path socket = path_format("%s/wayland-desk", desk.folder.text);
    FILE *file = fopen(config.text, "we");

    REQUIRE(file, "cannot write %s", config.text);
    fprintf(file,
            "[core]\nxwayland=%s\n[shell]\nbackground-color=0xff808080\npanel-position=none\nlocking=false\n"
            "animation=none\nstartup-animation=none\nclose-animation=none\n[input-method]\npath=\n",
            with_xwayland ? "true" : "false");
    fclose(file);

    struct path line = path_format("exec weston --backend=x11-backend.so --use-pixman --socket=wayland-desk "
                                   "--idle-time=0 --config=\"$0\" --output-count=%d --width=%d --height=%d --scale=%d",
                                   count, size.width / scale, size.height / scale, scale);

    desk.weston = child_start(&(struct child_spec){
        .arguments = WORDS("sh", "-c", line.text, config.text),
        .environment = WORDS("__GLX_VENDOR_LIBRARY_NAME", "__EGL_VENDOR_LIBRARY_FILENAMES", "LD_LIBRARY_PATH")});
    for (int64_t since = qb_milliseconds();
         find_windows(size.width, size.height, desk.outputs, count) < count || access(socket.text, F_OK) != 0;) {
        keep_waiting(since, "Weston");
    }
    for (int i = 0; i < count; i++) {
        XMoveWindow(desk.display, desk.outputs[i], i * size.width, 0);
    }
    /* Until the pointer has a background under it, new windows would open on the output of the monitor. */
    for (int64_t since = qb_milliseconds(); !is_grey(desk.outputs[0]) || !is_grey(desk.outputs[count - 1]);) {
        keep_waiting(since, "Weston's background");
    }
    setenv("WAYLAND_DISPLAY", "wayland-desk", true);
}

void desk_repaint_until_covered(int index)
{
    XEvent event = {.xexpose = {.type = Expose, .window = desk.outputs[index]}};

    for (int64_t since = qb_milliseconds(); is_grey(desk.outputs[index]); keep_waiting(since, "a window on Weston")) {
        XSendEvent(desk.display, desk.outputs[index], False, NoEventMask, &event);
    }
}

/* Weston drops an output whose window is closed. */
void desk_unplug_weston_output(int index)
{
    XEvent event = {.xclient = {.type = ClientMessage,
                                .window = desk.outputs[index],
                                .message_type = XInternAtom(desk.display, "WM_PROTOCOLS", False),
                                .format = 32,
                                .data.l = {(long)XInternAtom(desk.display, "WM_DELETE_WINDOW", False)}}};

    XSendEvent(desk.display, desk.outputs[index], False, NoEventMask, &event);
    XSync(desk.display, False);
}

char *desk_xwayland_display(void)
{
    char *text = await_text(desk.weston.err_fd, "listening on display :");
    char *name = strchr(text, ':');

    name[strcspn(name, "\n")] = '\0';
    return memmove(text, name, strlen(name) + 1);
}

/* ---- Runs ---- */

void run_start(const char *format, ...)
{
    char line[PATH_MAX] = "export LD_PRELOAD=\"$RUN_PRELOAD\"; exec quadbuf run ";
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line + strlen(line), sizeof(line) - strlen(line), format, arguments);
    va_end(arguments);
    require_context("`%s`", strstr(line, "quadbuf run"));
    desk.run = child_start(&(struct child_spec){.arguments = WORDS("sh", "-c", line), .folder = desk.folder.text});
}

char *run_stop(void)
{
    kill(desk.run.pid, SIGTERM);
    child_wait(&desk.run, PATIENCE_MS / 1000);
    REQUIRE(desk.run.status == 128 + SIGTERM, "status %d; it says: %.1500s", desk.run.status, desk.run.err);

    char *said = strdup(desk.run.err);

    child_finish(&desk.run);
    desk.run = (struct child){0};
    return said;
}

void run_await_message(const char *text)
{
    free(await_text(desk.run.err_fd, text));
}

void expect_line(const char *line, int status, const char *pattern)
{
    struct child child =
        child_run(&(struct child_spec){.arguments = WORDS("sh", "-c", line), .folder = desk.folder.text});
    const char *text = child.err[0] ? child.err : child.out;

    REQUIRE(child.status == status && fnmatch(pattern, text, 0) == 0, "`%s` gives %d and: %.1500s", line, child.status,
            text);
    child_finish(&child);
}

pid_t run_monitor_process(void)
{
    DIR *list = opendir("/proc");
    pid_t found = 0;

    for (struct dirent *entry; list && (entry = readdir(list));) {
        struct process process;

        if (process_read((pid_t)strtol(entry->d_name, NULL, 10), &process) && process.parent == desk.run.pid &&
            strcmp(process.name, "quadbuf-monitor") == 0) {
            found = process.pid;
        }
    }
    REQUIRE(list && found, "the run has no quadbuf-monitor");
    closedir(list);
    return found;
}
