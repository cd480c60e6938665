/* GLX contexts: GLX 1.4 section 3.3.7. */
#pragma once

#include "core/context/context.h"
#include "glx/drawable.h"

/* The attribute list of glXCreateContextAttribsARB. */
struct glx_context_request {
    int major, minor, flags, profile;
    int render_type; /* DONT_CARE: the config's own */
    int screen;      /* DONT_CARE unless it is given */
    bool loses_context_on_reset, no_error, flushes_on_release;
    int refused; /* the attribute that an error is about */
};

enum { GLX_EGL_ATTRIBUTE_ROOM = 17 };

/* Gives the error that the list deserves whatever the config and the driver are. NULL asks for a legacy context. */
int glx_context_request_init(struct glx_context_request *request, const int *attributes);

/* Writes the list for eglCreateContext, and gives the API. */
EGLenum glx_context_request_to_egl(const struct glx_context_request *request, EGLint list[GLX_EGL_ATTRIBUTE_ROOM]);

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

/* A new reference to the context that `handle` names, or NULL: the handle may point anywhere. */
struct glx_context *glx_context_find(GLXContext handle);

/* Accepts NULL. */
void glx_context_unref(struct glx_context *context);

/* Destroys the contexts of a Display that closes. One that was last used through another passes to that one. */
void glx_contexts_leave_display(const struct glx_display *display);

/* An open Display through which some thread has `drawable` current for drawing, or NULL. Call with glx_lock held. */
struct glx_display *glx_display_drawing_to(const struct glx_drawable *drawable);

/* The Display of this thread's context; NULL without a context, or once it has closed. */
struct glx_display *glx_current_display(void);

/* The hook for glx_display_set_close_hook, in glx/current.c. With `last`, all of the server's drawables go. */
void glx_close_display(struct glx_display *display, bool last);
