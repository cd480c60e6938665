/* Serves one connection, on a thread of its own: the server's half of each exchange in docs/capture-protocol.md. */
#pragma once

#include "cli/capture/use.h"
#include "core/base/shm.h"

enum { MAX_USES = 32 };

/* What the handlers share. */
struct handlers {
    struct capture *capture;
    const struct use *const *uses; /* ends with NULL */
    int stop;                      /* becomes readable for good when the server stops */
    atomic_uint notifications;     /* a bit for each that has come */

    /* Guarded by the table's lock. */
    struct delivery *deliveries;
    uint64_t counted_main; /* under --windows main, the id of the window whose frames count */
    /* Each holds one frame at a time. That bounds the queue: while all are busy, the program waits. */
    struct frame_buffer {
        struct qb_shm memory;
        bool is_busy;
    } buffers[QB_CAPTURE_MAX_BUFFERS];
    int buffer_count;
};

#define FOR_EACH_USE(use, handlers, member)                                                                            \
    for (const struct use *const *(use) = (handlers)->uses; *(use); (use)++)                                           \
        if ((*(use))->member)

void handler_serve(struct handlers *handlers, int connection);
