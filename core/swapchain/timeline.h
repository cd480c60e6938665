/*
 * Explicit sync for one dma-buf: a DRM syncobj timeline that the server shares. Each frame has two points on it. The
 * server waits for the first before it reads the buffer, and signals the second when it has finished.
 */
#pragma once

#include "core/driver/fence.h"

#include <stdint.h>

struct qb_timeline {
    uint32_t handle;  /* 0 if there is none */
    uint64_t acquire; /* of the last frame; the release point is the next */
};

/*
 * Whether explicit sync is wanted: with a driver whose dma-bufs carry no fences of their own. Mesa's do, and there it
 * would gain nothing. libgbm must be loaded.
 */
bool qb_timeline_is_wanted(void);

/* Gives a descriptor for the server; or -1, and there is no timeline, if the kernel has none for the device. */
int qb_timeline_init(struct qb_timeline *timeline);

/* Accepts a zeroed struct. */
void qb_timeline_finish(struct qb_timeline *timeline);

/* Takes the next two points, and has the first signalled when `fence` is. It waits only if the driver gives no way. */
void qb_timeline_advance(struct qb_timeline *timeline, struct qb_fence *fence);

/* Does not wait. */
bool qb_timeline_is_released(const struct qb_timeline *timeline);
