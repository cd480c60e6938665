/* What input and pictures need of a display server. A call that fails leaves its reason in the screen. */
#pragma once

#include "cli/input/desktop.h"
#include "cli/input/screen.h"

/* How long a server, or a program that is not held, may take to react; in milliseconds. */
enum { INPUT_PATIENCE = 20000, INPUT_RETRY_STEP = 2 };

enum { MAX_EVENT_BATCH = 32, X11_BASE_DPI = 96 };

/*
 * The least time between events, in milliseconds. GLFW drops a key that has the time of the one before. It takes a
 * release and a press of one key within 20 ms for auto-repeat, and SDL within 2.
 */
enum { EVENT_GAP = 1, SAME_KEY_GAP = 25 };

enum input_button { BUTTON_LEFT = 1, BUTTON_MIDDLE, BUTTON_RIGHT, BUTTON_BACK = 8, BUTTON_FORWARD };

struct input_event {
    enum { EVENT_KEY, EVENT_BUTTON, EVENT_MOTION, EVENT_SCROLL } type;
    int code; /* a keycode, or an input_button */
    bool pressed;
    double x, y;   /* motion: in the screen's pixels; scroll: one notch, right and down being positive */
    uint32_t time; /* in milliseconds */
};

/* Each key's keysyms, without and with Shift. */
struct keymap {
    uint32_t keysyms[KEYCODE_COUNT][2];
};

/* The window that input is for. */
struct input_target {
    pid_t pid;
    uint32_t id;
    bool held; /* so the program cannot answer */
};

struct backend {
    bool (*connect)(struct screen *screen);
    void (*disconnect)(struct screen *screen); /* also after a failure to connect */

    bool (*take_picture)(struct screen *screen, uint8_t *pixels);
    bool (*describe)(struct screen *screen, const struct input_target *target, struct desktop_window *window);

    /* Gives the keyboard focus to the window's newest dialog, or to the window. An open menu keeps it. */
    bool (*focus)(struct screen *screen, const struct input_target *target);
    bool (*read_keymap)(struct screen *screen, struct keymap *keymap);
    /* Makes these the keysyms of the spare keys. The record still has the earlier ones. */
    bool (*bind_keys)(struct screen *screen, const uint32_t bound[KEYCODE_COUNT]);

    /* These return when the program can read the result. */
    bool (*send)(struct screen *screen, const struct input_target *target, const struct input_event *events, int count);
    bool (*resize)(struct screen *screen, const struct input_target *target, struct qb_extent size);
};

extern const struct backend x11_backend, wayland_backend;

/* Opens the record and connects. Close the screen in either case. */
bool backend_open(struct screen *screen, enum server_kind kind);
void backend_close(struct screen *screen);

/* For a new X server: sets the resource by which toolkits learn its scale, and may move the pointer to its far corner.
 */
bool x11_prepare(struct screen *screen, bool park_pointer);

/* Weston's own screenshot. `pixels` may be NULL. */
bool wayland_take_picture(struct screen *screen, uint8_t *pixels);
