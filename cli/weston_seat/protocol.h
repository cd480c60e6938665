/* Between the command and the seat module: on a SOCK_SEQPACKET socket in the run's folder, one reply to each request.
 */
#pragma once

#include "cli/input/backend.h"

#define SEAT_SOCKET "seat"

/* Set for Weston if the seat must have its devices from the start. Otherwise they come with the first input. */
#define SEAT_DEVICES_VARIABLE "QUADBUF_INTERNAL_SEAT_DEVICES"

struct seat_request {
    enum { SEAT_DESCRIBE, SEAT_FOCUS, SEAT_READ_KEYMAP, SEAT_BIND_KEYS, SEAT_SEND, SEAT_RESIZE } type;
    struct input_target target;
    int scale; /* the screen's pixels in one unit of Weston's coordinates */
    union {
        uint32_t bound[KEYCODE_COUNT];
        struct {
            int count;
            struct input_event events[MAX_EVENT_BATCH];
        };
        struct {
            struct qb_extent size, screen_size;
        };
    };
};

enum seat_status {
    SEAT_DONE,
    SEAT_NO_WINDOW,
    SEAT_NO_KEYMAP,
    SEAT_NOT_RESIZABLE,
    /* A program that is not held may mend these. */
    SEAT_NO_KEYBOARD,
    SEAT_NO_POINTER,
    SEAT_QUEUE_FULL,
};

struct seat_reply {
    enum seat_status status;
    union {
        struct desktop_window window;
        struct keymap keymap;
    };
};
