/*
 * A rendering context: what the layer keeps beside the driver's own state. Only the thread that has claimed it uses
 * the struct. Results are EGL error codes.
 */
#pragma once

#include "core/context/capabilities.h"
#include "core/context/group.h"
#include "core/surface/surface.h"

/* What glPushAttrib saves of the selection. */
struct qb_pushed_selection {
    GLbitfield mask;
    bool drew_to_default, read_from_default;
    GLuint draw_framebuffer, read_framebuffer; /* the context's, and its count of changes, at the push */
    unsigned framebuffer_changes;
    struct qb_selection read;
    struct qb_draw_selection draw;
};

enum { QB_MAX_BROADCAST = QB_MAX_SPARE_DEPTHS + 1 };

/* When one name such as GL_BACK reaches several images: a framebuffer for each. Otherwise `count` is 0. */
struct qb_broadcast {
    int count;
    GLuint framebuffers[QB_MAX_BROADCAST];
    GLuint with_own_depth[QB_MAX_BROADCAST]; /* the same, but all after the first have a spare depth image; or 0 */
};

/* Whether one draw reaches all the images of a broadcast as it should. */
enum qb_spreading { QB_SPREADING_UNKNOWN, QB_SPREADING_WORKS, QB_SPREADING_FAILS };

/* Claimed: a thread has it current, or works on it. Borrowed: a thread is freeing its views of a dead surface. */
enum qb_context_use { QB_CONTEXT_IDLE, QB_CONTEXT_CLAIMED, QB_CONTEXT_BORROWED };

struct qb_context {
    /* A draw goes straight to the driver while these are equal. `draw_seen` is 0 when it must not. */
    const atomic_uint *draw_stamp;
    unsigned draw_seen;

    /* Fixed. */
    EGLContext handle;
    struct qb_producer producer;
    struct qb_group *group;
    struct qb_names *framebuffer_names; /* the share group's, or `own_framebuffer_names` */
    struct qb_names own_framebuffer_names;
    unsigned epoch;
    bool has_config;
    struct qb_config config;

    /* Guarded by the registry's lock. */
    struct qb_context *next, **link;
    enum qb_context_use use;
    bool doomed; /* destroyed while current, and freed when it is released */
    atomic_bool has_dead_views;

    /* Set when it is first made current. */
    struct qb_rules rules; /* with no `buffers`: see qb_context_rules */
    struct qb_capabilities caps;

    struct qb_surface *draw, *read;
    struct qb_map views;                       /* by surface */
    GLuint draw_binding, read_binding;         /* the driver's names for what the program has bound; 0: the default */
    GLuint draw_name, read_name;               /* the program's own names for those, unless they are 0 */
    GLuint draw_framebuffer, read_framebuffer; /* ours, which stand for the default; 0 without a surface */
    unsigned framebuffer_changes;              /* counts each change of the draw buffers or the names of ours */
    GLuint unresolved_framebuffer;             /* during a resolved read */
    bool has_draw_selection, has_read_selection, has_viewport, has_scissor; /* else the first surface sets them */
    struct qb_selection read_selection;
    struct qb_draw_selection draw_selection;
    unsigned drawn; /* the buffers of `draw` that it has written since its last flush */
    bool busy;      /* it has used a surface since it last finished */
    bool uses_srgb; /* it is ES, or has once enabled GL_FRAMEBUFFER_SRGB */
    bool in_begin;  /* may be wrongly true after a glBegin that failed */

    /* It has once set a glPixelStore parameter other than an alignment. Until then, a read need not ask for them. */
    bool uses_pixel_store;

    /* What the last prepare for drawing found. It holds while `draw_prepared` is the surface's stamp. */
    unsigned draw_prepared;
    GLuint selected_framebuffer;
    unsigned prepared_buffers;
    bool copies_in_place; /* that framebuffer is one linear single-sample image, which the driver can copy within */
    struct qb_broadcast broadcast;
    enum qb_spreading spreading;
    int spreading_draws; /* in a row, since the last draw that had to be repeated */
    int last_pass;       /* the index in `broadcast` at which that one ended */

    GLenum error; /* the program's, taken from the driver while the layer was at work */
    int private_depth;
    bool debug_was_on, resumes_recording;

    struct qb_recording recording;
    GLuint list_base;
    struct qb_pushed_selection *pushed;
    int pushed_count, pushed_capacity, max_pushed;
    GLuint scratch_framebuffer, idle_framebuffer;
    GLuint primitive_list;                  /* holds a glBegin and glEnd that have to be drawn several times */
    struct qb_map query_offsets;            /* by query: what it had counted before it was restarted */
    uint8_t *strip;                         /* for reading portable images */
    struct qb_rect misfit_viewports[4];     /* the latest that did not fit the window, yet meant no resize */
    const struct qb_extensions *extensions; /* as the program is shown them; made on first use */
};

/* Makes the next draw look at the selection, the bindings and the surface again. */
static inline void qb_context_invalidate(struct qb_context *context)
{
    context->draw_seen = context->draw_prepared = 0;
}

/* The rules for one of the context's surfaces, which may be NULL. */
static inline struct qb_rules qb_context_rules(const struct qb_context *context, const struct qb_surface *surface)
{
    struct qb_rules rules = context->rules;

    rules.buffers = surface ? surface->buffers : 0;
    rules.back_names_front = surface && surface->back_names_front;
    return rules;
}

/*
 * `api` is EGL_OPENGL_API or EGL_OPENGL_ES_API. `attributes` (which may be NULL) go to the driver's eglCreateContext,
 * and its error comes back. The caller decides which surfaces are compatible.
 */
EGLint qb_context_create(EGLenum api, const EGLint *attributes, struct qb_context *share, struct qb_context **result);

/*
 * Gives a new context a config, which decides its initial selection and what a surface with `gains_buffers` gains.
 * Without one, its initial selection follows each drawable.
 */
void qb_context_set_config(struct qb_context *context, const struct qb_config *config);

/* A context that is current lives on until it is released, or its thread ends. Accepts NULL. */
void qb_context_destroy(struct qb_context *context);

/*
 * Flushes and releases the old context, and binds the new one: NULL for none, with NULL surfaces for surfaceless.
 * On failure the old one stays current. EGL_BAD_ACCESS: the context is current in another thread.
 * A surface may be current in several threads. A thread that ends
 * releases its context.
 */
EGLint qb_make_current(struct qb_context *context, struct qb_surface *draw, struct qb_surface *read);

/*
 * glXCopyContext between compatibility contexts, with glPushAttrib's mask. EGL_BAD_ACCESS if the target is current,
 * or the source is in another thread.
 */
EGLint qb_context_copy(struct qb_context *source, struct qb_context *target, GLbitfield mask);

/* For the driver's eglCreateImage: its own context, and its name for one of the program's renderbuffers. */
EGLContext qb_context_driver_handle(const struct qb_context *context);
GLuint qb_context_driver_renderbuffer(struct qb_context *context, GLuint name);
