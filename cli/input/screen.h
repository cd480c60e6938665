/*
 * A private screen's record: a file in the run's folder, which tells how to reach the server and what earlier input has
 * left behind. Input knows no other way to a server, so it cannot reach the user's desktop, whatever DISPLAY says.
 */
#pragma once

#include "cli/request.h"

#include <stdatomic.h>
#include <sys/types.h>

/* Each holds the folder of the run that has started a server of that kind. */
#define SCREEN_X11_VARIABLE "QUADBUF_INTERNAL_X11_FOLDER"
#define SCREEN_WAYLAND_VARIABLE "QUADBUF_INTERNAL_WAYLAND"
#define SCREEN_X11_FILE "x11.screen"
#define SCREEN_WAYLAND_SOCKET "wayland-quadbuf"

/* Keys are X keycodes, which are evdev codes plus 8. */
enum { KEYCODE_COUNT = 256, X11_COOKIE_SIZE = 16 };

struct keyboard_state {
    bool down[KEYCODE_COUNT];
    uint32_t bound[KEYCODE_COUNT]; /* the keysym that we have given to a spare key, or 0 */
    uint64_t last_use[KEYCODE_COUNT];
    uint64_t uses;      /* counts up from 1 */
    uint64_t uses_read; /* the program has had the chance to read the uses up to this one */
};

struct input_state {
    struct keyboard_state keyboard;
    uint32_t buttons; /* bit n: button n is down */
    bool pointer_placed;
    int released_key; /* by the last key event, or 0 */

    /* The last event. */
    uint32_t time;
    int64_t real_time, virtual_time; /* the second is 0 unless the program was held on a virtual clock */

    /* The held program that last got keys. */
    pid_t held_pid;
    uint64_t held_frame;
};

struct screen_record {
    /* While this is not 0, it is the time in an X server that has x-clock.so. */
    _Atomic uint32_t x11_time;
    bool has_x11_clock;
    int x11_display;
    char x11_cookie[X11_COOKIE_SIZE];

    struct qb_extent size; /* in pixels */
    int scale;
    struct input_state input;
};

/* An open record, and the connection to its server. */
struct screen {
    const struct backend *backend;
    const char *folder;
    struct screen_record *record;
    int lock;                     /* or -1 */
    struct xcb_connection_t *x11; /* X11 */
    uint32_t root;
    int seat;                    /* Wayland: the socket of the seat module */
    char reason[QB_REASON_SIZE]; /* why the last call failed */
};

/* For the supervisor: makes the record, which is valid until this process ends. NULL with errno set on failure. */
struct screen_record *screen_record_create(enum server_kind kind, const char *folder, struct qb_extent size, int scale);

/* Maps the record of this run's server, without connecting. Finish the screen in either case. */
bool screen_init(struct screen *screen, enum server_kind kind);
void screen_finish(struct screen *screen);

/* Waits until no other process is sending input. The lock lasts until screen_finish. */
void screen_lock(struct screen *screen);

/* A connection to the socket called `name` in a run's folder, or -1. */
int screen_connect_socket(const char *folder, const char *name, int type);

/* Sets the reason, and returns false. */
bool screen_fail(struct screen *screen, const char *format, ...) QB_PRINTF(2);
