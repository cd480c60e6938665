/*
 * A meta context is a context of the layer's own. Buffers are cleared, copied, resolved and read in one, so that none
 * of the program's state, queries or display lists can affect that work or see it. One meta context serves the process;
 * a share group gets another for the images that are bound to it.
 */
#pragma once

#include "core/driver/driver.h"
#include "core/driver/names.h"

#include <stdatomic.h>

struct qb_meta {
    pthread_mutex_t lock; /* held between enter and leave */
    EGLContext handle;    /* made on first use */
    EGLContext previous;
    bool is_es;    /* as its share group is, where the driver insists; otherwise it is a compatibility context */
    bool is_spare; /* it has only examined the driver, and may never be needed again */
    GLuint idle_framebuffer;
    atomic_int renderbuffer_count; /* images that need it */
    EGLint attributes[7];          /* the version for ES, and then those that must match within a share group */
    struct qb_names framebuffers, renderbuffers, memory_objects; /* of its share group */
};

/* `attributes` are those of a context in the share group, or NULL. */
void qb_meta_init(struct qb_meta *meta, const EGLint *attributes);
void qb_meta_finish(struct qb_meta *meta);

/* Makes the driver context, if it has none, in the share group of `member`. */
bool qb_meta_start(struct qb_meta *meta, EGLContext member);

/* The process's meta context, which qb_renderer_get starts. */
struct qb_meta *qb_meta_global(void);

/*
 * Gives up the process's meta context if it is spare, in the state of a new default context; or gives EGL_NO_CONTEXT.
 * It is made anew if it is needed after all. On Mesa 25 a context costs llvmpipe 40 ms and 8 MB.
 */
EGLContext qb_meta_take_spare(void);

/* Makes the process's meta context, or a started one, current in this thread until leave. Calls do not nest. */
bool qb_meta_enter(struct qb_meta *meta);

/* Finishes its work and restores the thread's context. False if GL reported an error. */
bool qb_meta_leave(struct qb_meta *meta);

/* The same, but only flushes. The caller has put a fence behind the work. */
bool qb_meta_leave_flushed(struct qb_meta *meta);

/*
 * Makes the current context let go of the framebuffer that it last drew to, by reading a pixel of `idle`, which is made
 * on first use and left bound. The pack state must be plain. See QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY.
 */
void qb_driver_let_go(struct qb_names *framebuffers, GLuint *idle);
