/* Inside a context: what the layer keeps beside the driver's own state. Only the thread that has claimed it uses it. */
#pragma once

#include "core/buffers/select.h"
#include "core/context/context.h"
#include "core/context/group.h"
#include "core/surface/images.h"

/* What the driver's context has. */
struct qb_capabilities {
    bool separate_read_draw; /* separate read and draw framebuffers, and blits: all but ES 1 and bare ES 2 */
    bool selects;            /* glReadBuffer and glDrawBuffers, if only through extensions */
    bool flip, map;          /* can use flipped and mapped storage */
    bool debug_output, no_error, pack_buffers, read_bgra, program_interface, query_buffers, buffer_storage;
    bool flush_on_release;
    GLenum pack_invert; /* the name of that parameter, or 0 */
};

/* What glPushAttrib saves of the selection. */
struct qb_pushed_selection {
    GLbitfield mask;
    bool drew_to_default, read_from_default;
    struct qb_selection read;
    struct qb_draw_selection draw;
};

enum qb_context_use { QB_CONTEXT_IDLE, QB_CONTEXT_CLAIMED, QB_CONTEXT_BORROWED };

struct qb_context {
    /* A draw goes straight to the driver while these are equal. `draw_seen` is 0 when it must not. */
    const atomic_uint *draw_stamp;
    unsigned draw_seen;

    /* Fixed. */
    EGLContext handle;
    struct qb_group *group;
    struct qb_names *framebuffer_names; /* the group's or its own */
    struct qb_names own_framebuffer_names;
    unsigned epoch;

    /* The registry's. */
    struct qb_context *next, **link;
    enum qb_context_use use;
    bool doomed;
    atomic_bool has_dead_views;

    /* Set when it is first made current. */
    struct qb_rules rules; /* without a drawable's part */
    struct qb_capabilities caps;

    struct qb_surface *draw, *read;
    struct qb_map views;                       /* by surface */
    GLuint draw_binding, read_binding;         /* the driver's names for what the program has bound; 0: the default */
    GLuint draw_framebuffer, read_framebuffer; /* ours, which stand for the default; 0 without a surface */
    GLuint unresolved_framebuffer;             /* during a resolved read */
    bool has_draw_selection, has_read_selection, has_viewport, has_scissor; /* else the first surface sets them */
    struct qb_selection read_selection;
    struct qb_draw_selection draw_selection;
    unsigned drawn; /* the buffers of `draw` that it has written since its last flush */
    bool busy;      /* it has used a surface since it last finished */
    bool in_begin;  /* may be wrongly true after a glBegin that failed */

    GLenum error; /* the program's, taken from the driver while the layer was at work */
    int private_depth;
    bool debug_was_on, resumes_recording;

    struct qb_recording recording;
    GLuint list_base;
    struct qb_pushed_selection *pushed;
    int pushed_count, pushed_capacity;
    GLuint scratch_framebuffer, idle_framebuffer;
    GLuint primitive_list;                  /* holds a glBegin and glEnd that have to be drawn several times */
    struct qb_map query_offsets;            /* by query: what it had counted before it was restarted */
    uint8_t *strip;                         /* for reading portable storage */
    struct qb_rect odd_viewports[4];        /* the latest that were found not to mean a resize */
    const struct qb_extensions *extensions; /* as the program is shown them; made on first use */
};

extern _Thread_local struct qb_context *qb_current __attribute__((tls_model("initial-exec")));

/* Fills in `rules` and `can`, the first time. The driver's context is current. */
void qb_context_query_capabilities(struct qb_context *context);

/* Where this thread makes storage that is bound to a share group. */
struct qb_home qb_thread_home(void);

/* The rules for one of the context's surfaces, which may be NULL. */
static inline struct qb_rules qb_context_rules(const struct qb_context *context, const struct qb_surface *surface)
{
    struct qb_rules rules = context->rules;

    rules.buffers = surface ? surface->buffers : 0;
    rules.back_names_front = surface && surface->back_names_front;
    return rules;
}

/* glFlush: starts the drawing, and shows any that went to a front buffer. No surface's lock is held. */
EGLint qb_context_flush(struct qb_context *context);

/* Waits for the context's drawing, if any of it used a surface. */
void qb_context_finish_drawing(struct qb_context *context);

/*
 * Between these, the layer's GL calls in the program's context are not compiled into a list, and no error or debug
 * message of theirs reaches the program. They nest.
 */
void qb_private_begin(struct qb_context *context);
void qb_private_end(struct qb_context *context);

/* Gives the program a GL error, and `message` if it has a debug callback. */
void qb_context_raise(struct qb_context *context, GLenum error, const char *message);
