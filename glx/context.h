/* GLX contexts, and what each thread has current. */
#pragma once

#include "core/context/context.h"
#include "glx/context_request.h"
#include "glx/drawable.h"

struct glx_context {
    struct qb_context *core;
    const struct glx_config *config; /* NULL with GLX_EXT_no_config_context */
    struct glx_server *server;
    struct glx_context_request request; /* completed from the config */

    /* Guarded by glx_lock. */
    int references;                   /* the program's, and one while it is current */
    bool destroyed;                   /* the program's reference is gone */
    struct glx_display *display;      /* the last that it was used through, whose closing destroys it; then NULL */
    const struct glx_current *thread; /* that had it last; only compared */
    const struct glx_drawable *draw;  /* while it is current */
};

/* A new reference to the context that `handle` names, or NULL: the handle may point anywhere. */
struct glx_context *glx_context_find(GLXContext handle);

/* Accepts NULL. */
void glx_context_unref(struct glx_context *context);

void glx_contexts_leave_display(const struct glx_display *display);

/* An open Display through which some thread has `drawable` current for drawing, or NULL. */
struct glx_display *glx_display_drawing_to(const struct glx_drawable *drawable);

/* Each member holds a reference, and may be NULL. */
struct glx_current {
    struct glx_context *context;
    struct glx_drawable *draw, *read;
};

const struct glx_current *glx_current(void);

/* The Display of this thread's context; NULL without a context, or once it has closed. */
struct glx_display *glx_current_display(void);

void glx_release_current(void);
