/* Which of the default framebuffer's colour buffers a GL name selects, or which error it gives. Pure functions. */
#pragma once

#include "core/base/khronos.h"
#include "core/buffers/config.h"

enum { QB_MAX_DRAW_SLOTS = 16, QB_NO_BUFFER = -1 };

enum qb_api { QB_API_COMPAT, QB_API_CORE, QB_API_ES1, QB_API_ES2 };

/* All that the rules depend on. */
struct qb_rules {
    enum qb_api api;
    int version;           /* 10 * major + minor */
    int max_draw_slots;    /* GL_MAX_DRAW_BUFFERS, up to QB_MAX_DRAW_SLOTS */
    unsigned buffers;      /* the set that the drawable has; 0 without a drawable */
    bool back_names_front; /* where there is no back buffer; always so in ES */
};

/*
 * A selection belongs to the context, and outlives the drawable that it was checked against. So it keeps the buffers
 * that were named, whether or not they exist, and is resolved at each use.
 */
struct qb_selection {
    GLenum name;     /* as it was given */
    unsigned named;  /* a set of buffers */
    bool is_initial; /* not chosen by the program; GL_BACK then reaches the front of a single-buffered drawable */
};

struct qb_draw_selection {
    struct qb_selection slots[QB_MAX_DRAW_SLOTS]; /* by fragment output */
};

static inline bool qb_api_is_es(enum qb_api api)
{
    return api == QB_API_ES1 || api == QB_API_ES2;
}

/* What a context starts with, for reading and in its first draw slot. `config` is its own, or NULL if it has none. */
struct qb_selection qb_initial_selection(const struct qb_rules *rules, const struct qb_config *config);

/* Each returns the GL error, and writes the selection only if that is GL_NO_ERROR. */
GLenum qb_select_read(const struct qb_rules *rules, GLenum name, struct qb_selection *selection);
GLenum qb_select_draw(const struct qb_rules *rules, GLenum name, struct qb_draw_selection *selection);
GLenum qb_select_draws(const struct qb_rules *rules, GLsizei count, const GLenum *names,
                       struct qb_draw_selection *selection);

/* glReadBufferNV, which alone in ES takes GL_FRONT (GL_NV_read_buffer_front). */
GLenum qb_select_read_nv(const struct qb_rules *rules, GLenum name, struct qb_selection *selection);

/* GL_EXT_multiview_draw_buffers: view 0 is the left eye, and view 1 the right. */
GLenum qb_select_read_view(const struct qb_rules *rules, GLenum location, GLint view, struct qb_selection *selection);
GLenum qb_select_draw_views(const struct qb_rules *rules, GLsizei count, const GLenum *locations, const GLint *views,
                            struct qb_draw_selection *selection);

/* The buffers of this drawable that a selection reaches; and the one that it reads, or QB_NO_BUFFER. */
unsigned qb_selected_set(const struct qb_rules *rules, struct qb_selection selection);
int qb_selected_buffer(const struct qb_rules *rules, struct qb_selection selection);

/* The set that a name such as GL_LEFT stands for in this API; 0 if it is no name of the default framebuffer. */
unsigned qb_named_set(enum qb_api api, GLenum name);

/* Whether the API has such a name at all. On a framebuffer object the driver checks the rest, but Mesa not this. */
bool qb_is_buffer_name(enum qb_api api, GLenum name);

/* "GL_BACK_RIGHT", or the number written into `spare`. */
const char *qb_buffer_name_text(GLenum name, char spare[static 32]);
