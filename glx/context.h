/* GLX contexts: GLX 1.4 section 3.3.7. */
#pragma once

#include "core/context/context.h"
#include "glx/context_request.h"
#include "glx/current.h"
#include "glx/drawable.h"

struct glx_context {
    struct qb_context *core;
    struct glx_config *config; /* NULL with GLX_EXT_no_config_context */
    struct glx_server *server;
    struct glx_context_request request; /* completed from the config */

    /* Guarded by glx_lock. */
    int references;                   /* the program's, and one while it is current */
    bool destroyed;                   /* the program's reference is gone */
    struct glx_display *owner;        /* whose closing destroys it; then NULL */
    struct glx_display *display;      /* the last that it was used through, until that closes */
    const struct glx_current *thread; /* that had it last; only compared */
    const struct glx_drawable *draw;  /* while it is current */
};

GLXContext glx_create_context(Display *x_display, XVisualInfo *visual, GLXContext share, Bool direct);
GLXContext glx_create_new_context(Display *x_display, GLXFBConfig config, int render_type, GLXContext share,
                                  Bool direct);
GLXContext glx_create_context_attribs(Display *x_display, GLXFBConfig config, GLXContext share, Bool direct,
                                      const int *attributes);
void glx_destroy_context(Display *x_display, GLXContext handle);
void glx_copy_context(Display *x_display, GLXContext source, GLXContext target, unsigned long mask);
int glx_query_context(Display *x_display, GLXContext handle, int attribute, int *value);
Bool glx_is_direct(Display *x_display, GLXContext handle);

/* A new reference to the context that `handle` names, or NULL: the handle may point anywhere. */
struct glx_context *glx_context_find(GLXContext handle);

/* Accepts NULL. */
void glx_context_unref(struct glx_context *context);

/* Destroys the contexts of a Display that closes. One that was last used through another passes to that one. */
void glx_contexts_leave_display(const struct glx_display *display);

/* An open Display through which some thread has `drawable` current for drawing, or NULL. Call with glx_lock held. */
struct glx_display *glx_display_drawing_to(const struct glx_drawable *drawable);
