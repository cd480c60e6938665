/*
 * How a frame gets from the drawing thread to the collector. Each frame has a SOCK_SEQPACKET connection of its own,
 * so the program keeps no descriptor or lock that a fork or a closefrom could spoil.
 *
 * The program sends an offer. If the collector wants sources, it sends an order with shared memory, and the program
 * answers with one byte: whether it has filled it. An order with no sources ends the exchange.
 */
#pragma once

#include "core/capture/capture.h"

enum { QB_CAPTURE_SOURCE_COUNT = QB_CAPTURE_STENCIL + 1, QB_CAPTURE_VERSION = 1, QB_CAPTURE_MAX_SIDE = 65536 };

enum { QB_CAPTURE_MAX_WORKERS = 8 };

struct qb_offer {
    uint32_t version;
    uint32_t window; /* 0 until an order has given it a number */
    uint64_t frame;
    int32_t width, height;
    uint32_t sources;
    uint32_t unused;
};

struct qb_order {
    uint32_t window;
    uint32_t sources; /* to be written one after another, the lowest first */
    uint32_t worker;  /* whose memory it is; a worker serves one frame at a time */
    uint32_t last;    /* this is the frame of --exit-after */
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
