/*
 * How a picture gets from the drawing thread to the collector. Each has a SOCK_SEQPACKET connection of its own, so the
 * program keeps no descriptor or lock that a fork or a closefrom could spoil.
 *
 * The program sends an offer. If the collector wants sources, it sends an order with shared memory, and the program
 * answers with one byte: whether it has filled it. An order with no sources ends the exchange.
 *
 * A process may also keep one connection open as a link. Over that the collector sends queries and gets answers, and
 * when it closes, the process's windows are gone.
 */
#pragma once

#include "core/capture/capture.h"
#include "core/capture/window_state.h"

/* Holds --exit-after's frame or 0, the bits of enum qb_duty, and the address, with commas between. */
#define QB_COLLECTOR_VARIABLE "QUADBUF_INTERNAL_COLLECTOR"

enum { QB_CAPTURE_SOURCE_COUNT = QB_CAPTURE_STENCIL + 1, QB_CAPTURE_VERSION = 2, QB_CAPTURE_MAX_SIDE = 65536 };

enum { QB_CAPTURE_MAX_WORKERS = 8 };

/* What a collector needs from programs. With none of these, a window offers one frame, to learn its number. */
enum qb_duty {
    QB_DUTY_FRAMES = 1,     /* offer every frame */
    QB_DUTY_LINK = 2,       /* keep a link, and offer updates too */
    QB_DUTY_VISIBILITY = 4, /* send the state with each offer, until the window has been visible */
    QB_DUTY_TITLE = 8,      /* send the state with every offer */
};

enum qb_offer_kind {
    QB_OFFER_FRAME,
    QB_OFFER_UPDATE, /* a new picture that is no frame */
    QB_OFFER_REPEAT, /* the present picture, after a query */
    QB_OFFER_END,    /* no picture: the window is gone */
    QB_OFFER_LINK,   /* no picture: this connection stays open */
};

struct qb_offer {
    uint32_t version;
    uint32_t window; /* 0 until an order has given it a number */
    uint64_t frame;
    int32_t width, height;
    uint32_t sources;
    uint32_t kind;            /* an enum qb_offer_kind */
    uint32_t target;          /* an enum qb_capture_target */
    uint32_t process, serial; /* name the window over a link; 0 without one */
    struct qb_window_state state;
};

struct qb_order {
    uint32_t window;  /* the number of the window, or for a link that of the process */
    uint32_t sources; /* to be written one after another, the lowest first */
    uint32_t worker;  /* whose memory it is; a worker serves one frame at a time */
    uint32_t last;    /* this is the frame of --exit-after */
};

struct qb_query {
    uint32_t tag; /* comes back in the answer */
    uint32_t serial;
    uint32_t repeat; /* offer the present picture, instead of telling the state */
};

struct qb_answer {
    uint32_t tag;
    struct qb_window_state state;
};

/* Where one source lies in the shared memory. */
struct qb_source_layout {
    size_t offset;
    ptrdiff_t stride;
};

/* Lays out `sources`. With QB_CAPTURE_SOURCE_COUNT as `source`, the offset is the size of them all. */
struct qb_source_layout qb_source_layout_of(const struct qb_offer *offer, unsigned sources, unsigned source);

/* Sends one message, with the descriptor `shared` unless it is -1. */
bool qb_message_send(int socket, const void *message, size_t size, int shared);

/* Receives a message of exactly `size` bytes. `shared`, unless NULL, gets its descriptor or -1. */
bool qb_message_receive(int socket, void *message, size_t size, int *shared);
