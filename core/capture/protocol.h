/* What a program and the command's server say to each other. docs/capture-protocol.md describes the exchanges. */
#pragma once

#include "core/pixels/compose.h"
#include "core/settings/capture.h"

#include <sys/types.h>

/* Holds --exit-after's frame or 0, the bits of enum qb_client_flag, and the server's address, with commas between. */
#define QB_CAPTURE_VARIABLE "QUADBUF_INTERNAL_CAPTURE"

/* The first argument of a command that is to be one program's server. See helper.h. */
#define QB_HELPER_ARGUMENT "--serve-capture"

/* The name of the thread that answers queries. */
#define QB_CONTROL_THREAD "quadbuf-control"

enum {
    QB_CAPTURE_VERSION = 4,
    QB_CAPTURE_MAX_SIDE = 65536,
    QB_CAPTURE_MAX_BUFFERS = 8,
    QB_MONITOR_BUFFERS = 2, /* their numbers follow those of the server's own */
    QB_TITLE_SIZE = 256,
    QB_DRIVER_TEXT_SIZE = 128,
    QB_HELPER_OPERANDS = 5,
    QB_HELPER_SOCKET = 3, /* the helper's descriptor that leads to its program */
};

/* What a server needs from programs. With none of these, a window sends one frame, to learn its number. */
enum qb_client_flag {
    QB_SEND_FRAMES = 1,     /* every frame */
    QB_SEND_UPDATES = 2,    /* pictures that are no frames */
    QB_SEND_VISIBILITY = 4, /* the state with each picture, until the window has been visible */
    QB_SEND_STATE = 8,      /* the state with every picture */
    QB_SEND_SYNCED = 16,    /* a frame only once it is shown, and another round trip before the program goes on */
};

/* The flags that these settings need. */
unsigned qb_client_flags(const struct qb_capture_settings *settings);

enum qb_capture_target { QB_CAPTURE_OFFSCREEN, QB_CAPTURE_X11, QB_CAPTURE_WAYLAND };

enum qb_visibility { QB_VISIBILITY_UNKNOWN, QB_VISIBILITY_HIDDEN, QB_VISIBILITY_SHOWN, QB_VISIBILITY_GONE };

/* What the window system knows of a drawable. All but the visibility is zero where it cannot be known. */
struct qb_window_state {
    uint32_t visibility; /* an enum qb_visibility */
    int32_t x, y;        /* of its top left corner on the screen */
    uint32_t parent;     /* the top-level X window that holds it, which may be itself */
    uint32_t stacking;   /* of that among the top-level windows; 1 is the lowest */
    uint32_t is_popup;   /* that is a menu, a tooltip or the like */
    char title[QB_TITLE_SIZE];
};

enum qb_request_kind {
    QB_REQUEST_FRAME,
    QB_REQUEST_UPDATE, /* a new picture that is no frame */
    QB_REQUEST_REPEAT, /* the present picture, after a query */
    QB_REQUEST_END,    /* no picture: the window is gone */
    QB_REQUEST_LINK,   /* no window: this connection stays open, for queries */
};

struct qb_capture_request {
    uint32_t version;
    uint32_t kind;            /* an enum qb_request_kind */
    uint32_t process, serial; /* name the window: the server numbers the processes, and each of those its windows */
    uint32_t number;          /* from an earlier reply, or 0 */
    uint32_t lost;            /* how many frames before this one could not be handed over */
    uint64_t frame;           /* how many frames the window has presented */
    int32_t width, height;
    uint32_t sources; /* the set that it has */
    uint32_t has_two_eyes;
    uint32_t target; /* an enum qb_capture_target */
    uint32_t native; /* its id in the window system */
    int64_t clock;   /* the virtual monotonic time in milliseconds, or 0 */
    struct qb_window_state state;
    char renderer[QB_DRIVER_TEXT_SIZE], gl_version[QB_DRIVER_TEXT_SIZE];
};

enum qb_reply_flag {
    QB_REPLY_LAST = 1,   /* this is the frame of --exit-after */
    QB_REPLY_DMABUF = 2, /* no memory comes: each of the eyes in `sources` is wanted in the window's dma-buf `buffer` */
    QB_REPLY_STEREO = 4, /* for a link: the run's stereo settings have been changed, and a struct qb_stereo follows */
};

struct qb_capture_reply {
    uint32_t number;  /* of the window in file names, or for a link that of the process */
    uint32_t sources; /* to be written into the shared memory that comes with the reply; none ends the exchange */
    uint32_t buffer;  /* which of the server's buffers that is, so that its mapping can be kept */
    uint32_t flags;   /* of enum qb_reply_flag */
};

enum qb_query_kind { QB_QUERY_STATE, QB_QUERY_REPEAT, QB_QUERY_STEREO };

/* Over a link. Each query gets one answer, in order. */
struct qb_query {
    uint32_t kind; /* an enum qb_query_kind */
    uint32_t serial;
    struct qb_stereo stereo; /* for QB_QUERY_STEREO, which names no window: how all are to be shown from now on */
};

struct qb_answer {
    uint32_t serial;
    struct qb_window_state state;
};

/*
 * Where `source` begins in memory that holds the set `sources`, the lowest first and with no gap between rows.
 * With QB_CAPTURE_SOURCE_COUNT as `source`, it is the size of them all.
 */
size_t qb_source_offset(int width, int height, unsigned sources, unsigned source);

/* Sends one message, with the descriptor `shared` unless it is -1. */
bool qb_message_send(int socket, const void *message, size_t size, int shared);

/* Receives a message of exactly `size` bytes. `shared`, unless NULL, gets its descriptor or -1. */
bool qb_message_receive(int socket, void *message, size_t size, int *shared);

/* A socket that the layer keeps open in a program, which may close it and use its number for something else. */
struct qb_kept_socket {
    int fd;
    ino_t inode; /* 0 if there is none */
};

struct qb_kept_socket qb_socket_keep(int fd);
bool qb_socket_is_kept(struct qb_kept_socket kept);
