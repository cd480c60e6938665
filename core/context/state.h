/*
 * A rendering context: what the layer keeps beside the driver's own state, and how it works in that context unseen.
 * Only the thread that has claimed a context uses the struct. The rest of this folder builds on this file, in the order
 * view, flush, validate, copy_attributes, context.
 */
#pragma once

#include "core/buffers/select.h"
#include "core/context/lists.h"
#include "core/driver/meta.h"
#include "core/surface/surface.h"

/* A share group: the contexts that share objects, and what the layer keeps for all of them. */
struct qb_group {
    atomic_int members;
    struct qb_meta meta;
    struct qb_lists lists;
    /* Set for good at the first such call, so that other programs never pay for asking about the state. */
    atomic_bool uses_pixel_transfer, uses_conditional_render, uses_indexed_color_state, uses_advanced_blending;
    struct qb_group *next_ended;
};

/* What the layer may use in a driver's context. */
struct qb_capabilities {
    bool separate_read_draw; /* has those framebuffers, blits and pixel buffers: all but ES 1 and bare ES 2 */
    bool selects;            /* has glReadBuffer and glDrawBuffers, if only through extensions */
    bool flip, map;          /* can use flipped and mapped images */
    bool debug_output, no_error, read_bgra, program_interface, query_buffers, buffer_storage;
    bool flush_on_release;
    int attachments;    /* of colour, in one framebuffer */
    GLenum pack_invert; /* the name of that parameter, or 0 */
};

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

/* Claimed: a thread has it current, or works on it. Sweeping: a thread is freeing its views of a dead surface. */
enum qb_context_use { QB_CONTEXT_IDLE, QB_CONTEXT_CLAIMED, QB_CONTEXT_SWEEPING };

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
    bool is_fenced; /* its surfaces have a fence behind all of that */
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

/* A thread has one current context, whether GLX or EGL made it so. */
extern _Thread_local struct qb_context *qb_current __attribute__((tls_model("initial-exec")));

/* Records the thread's context, or NULL. The driver's is the caller's business. */
void qb_current_set(struct qb_context *context);

/* Asks the driver's current context for its API and capabilities, unless `rules` has been filled in before. */
void qb_capabilities_query(struct qb_capabilities *caps, struct qb_rules *rules);

/* Makes the next draw look at the selection, the bindings and the surface again. */
static inline void qb_context_invalidate(struct qb_context *context)
{
    context->draw_seen = context->draw_prepared = 0;
}

/* It is about to draw to or read from a surface. */
static inline void qb_context_note_use(struct qb_context *context)
{
    context->busy = true;
    context->is_fenced = false;
}

/* The rules for one of the context's surfaces, which may be NULL. */
static inline struct qb_rules qb_context_rules(const struct qb_context *context, const struct qb_surface *surface)
{
    struct qb_rules rules = context->rules;

    rules.buffers = surface ? surface->buffers : 0;
    rules.back_names_front = surface && surface->back_names_front;
    return rules;
}

/* ---- Which of our framebuffer objects stand for the default framebuffer ---- */

/* Chooses the framebuffer that stands for the default one, and binds it if the program has 0 bound. */
void qb_context_draw_into(struct qb_context *context, GLuint framebuffer);
void qb_context_read_from(struct qb_context *context, GLuint framebuffer);

/* Binds again what the program has bound, or what stands for it. */
void qb_context_restore_bindings(struct qb_context *context);

/* The buffers that the draw selection reaches, and the one that the read selection does (or QB_NO_BUFFER). */
unsigned qb_context_draw_set(const struct qb_context *context);
int qb_context_read_buffer(const struct qb_context *context);

/*
 * ---- sRGB ----
 * As in Mesa, each context has its own idea of whether a surface is sRGB-capable. Colour is stored as linear,
 * which is faster to present and to copy, until a context encodes or decodes it; the bytes are the same either way.
 */

/* Whether GL_FRAMEBUFFER_SRGB has an effect for this context on this surface, which may be NULL. */
bool qb_context_sees_srgb(const struct qb_context *context, const struct qb_surface *surface);

/* The format that the locked surface's colour images must have for this context to use them. */
enum qb_image_format qb_context_color_format(const struct qb_context *context, const struct qb_surface *surface);

/* ---- Keeping the layer's GL errors from the program, and giving it those that the rules call for ---- */

/*
 * Between these, the layer's GL calls in the program's context are not compiled into a list, and no error or debug
 * message of theirs reaches the program. They nest.
 */
void qb_private_begin(struct qb_context *context);
void qb_private_end(struct qb_context *context);

/* Gives the program a GL error, and `message` if it has a debug callback. */
void qb_context_raise(struct qb_context *context, GLenum error, const char *message);

/* ---- The state that changes pixels on their way to and from memory (GL 4.6 section 8.4) ---- */

enum { QB_PIXEL_TRANSFER_VALUES = 14 };

struct qb_pixel_transfer {
    GLfloat values[QB_PIXEL_TRANSFER_VALUES];
};

/* Whether the current context's state changes any pixel; `transfer` then holds it. */
bool qb_pixel_transfer_get(const struct qb_context *context, struct qb_pixel_transfer *transfer);

/* NULL sets the initial state. */
void qb_pixel_transfer_set(const struct qb_pixel_transfer *transfer);

enum { QB_PIXEL_STORE_VALUES = 7 };

struct qb_pixel_store {
    bool packs;
    GLenum names[QB_PIXEL_STORE_VALUES]; /* 0 where the API lacks one */
    GLint values[QB_PIXEL_STORE_VALUES];
    GLuint buffer;
    bool transfers;
    struct qb_pixel_transfer transfer;
};

/* Makes the current context pack, or else unpack, tight rows in plain memory, until it is restored. */
void qb_pixel_store_reset(const struct qb_context *context, bool packs, struct qb_pixel_store *saved);

/* The same, with no pixel transfer either. */
void qb_pixel_state_reset(const struct qb_context *context, bool packs, struct qb_pixel_store *saved);
void qb_pixel_store_restore(const struct qb_pixel_store *saved);
