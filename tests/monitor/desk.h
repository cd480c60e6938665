/*
 * A desk with several displays: an Xvfb of the test's own with a white root, split into RandR monitors or holding the
 * windows of a nested Weston's outputs. Either way, what an output shows is an area of the root.
 */
#pragma once

#include "core/base/rect.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"
#include "tests/support/x11.h"

enum { MAX_DESK_OUTPUTS = 3, PATIENCE_MS = 40000 };

struct desk {
    struct child xvfb, weston;
    struct path folder;
    Display *display;
    Window root;
    Window outputs[MAX_DESK_OUTPUTS]; /* Weston's */
    struct child run;                 /* the launcher, with the pid 0 while none runs */
};

extern struct desk desk;

/* Sets DISPLAY, unsets WAYLAND_DISPLAY, and puts the build's programs on the PATH. `options` go to Xvfb, or are NULL.
 */
void desk_open(int width, int height, const char *const *options);
void desk_close(void);

/* Under tests/gpu/vm the desk is the guest's own Xorg of 800x600, with its Weston. Cases `windows` and `gpu` run there.
 */
bool desk_is_on_gpu(void);

/* Adds or changes a RandR monitor, as xrandr --setmonitor does; or with an empty area removes it. */
void desk_set_monitor(const char *name, struct qb_rect area);

/*
 * Its outputs, screen0 and so on, are side by side from the root's corner, and at least 128 times `scale` each way.
 * Sets WAYLAND_DISPLAY.
 */
void desk_start_weston(int count, struct qb_extent size, int scale, bool with_xwayland);
void desk_unplug_weston_output(int index);

/* Weston shows a new override-redirect window of Xwayland only when something else makes it repaint that output. */
void desk_repaint_until_covered(int index);

/* What Weston has started Xwayland as. The caller frees it. */
char *desk_xwayland_display(void);

/* Starts `quadbuf run` with the rest of this shell line, and with the library $RUN_PRELOAD if that is set. */
void run_start(const char *format, ...) QB_PRINTF(1);

/* Ends the program by SIGTERM, which must be what ends the run. Gives what the run has said; the caller frees it. */
char *run_stop(void);

/* Waits until the run has said that. */
void run_await_message(const char *text);

/* Runs a shell line, and checks its status and, against an fnmatch pattern, what it says or else prints. */
void expect_line(const char *line, int status, const char *pattern);

/* Waits for a child of the root that has this size and is mapped. */
Window desk_await_window(int width, int height);

/* The process that shows the run's monitor. */
pid_t run_monitor_process(void);

/* Waits for a moment, or fails the test if it has been waiting for `what` since too long ago. */
void keep_waiting(int64_t since, const char *what);
