/* The context that this thread has current, as far as a surface needs to know it. core/context fills it in. */
#pragma once

#include "core/driver/fence.h"
#include "core/driver/image.h"

struct qb_producer {
    struct qb_home home;                          /* for images that are bound to a share group */
    void (*finish)(struct qb_producer *producer); /* waits for its rendering; a surface may be locked */
    void (*flush)(struct qb_producer *producer, struct qb_fence *fence); /* only moves `fence` behind it */
};

/* NULL while the thread has no context. */
extern _Thread_local struct qb_producer *qb_thread_producer __attribute__((tls_model("initial-exec")));

/* Where this thread makes images that are bound to a share group. */
struct qb_home qb_thread_home(void);
