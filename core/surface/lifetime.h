/* Making and ending surfaces. No lock of ours may be held. */
#pragma once

#include "core/surface/surface.h"

struct qb_surface_request {
    enum qb_surface_kind kind;
    struct qb_config config;
    struct qb_presenter *presenter; /* NULL for a pbuffer; the surface owns it, even if creation fails */
    int width, height;              /* of a pbuffer; may be 0 */
    bool back_names_front;          /* an EGL pbuffer: GL_BACK, too, names its only buffer */
    bool size_is_fresh;             /* the caller asks the server for its size just before each qb_make_current */
    bool upgrades_config;           /* a window without a config of its own: it gets what each context's config has */
};

/* The caller gets the first reference. EGL_BAD_ALLOC for a pbuffer or pixmap that is too large. */
EGLint qb_surface_create(const struct qb_surface_request *request, struct qb_surface **result);

/*
 * GLX_LARGEST_PBUFFER and EGL_LARGEST_PBUFFER. If the size is refused, it is clamped to the driver's limit, and its
 * longer side is halved until it has at most `max_pixels` and fits in memory. `request` is left with that size.
 */
EGLint qb_surface_create_largest(struct qb_surface_request *request, int64_t max_pixels, struct qb_surface **result);

/* A context holds a reference while it is current on the surface. Both accept NULL. */
struct qb_surface *qb_surface_ref(struct qb_surface *surface);
void qb_surface_unref(struct qb_surface *surface);

/* `hook` is called, with no lock held, for each surface that has lost its last reference and its buffers. */
void qb_surface_set_end_hook(void (*hook)(struct qb_surface *surface));

/*
 * Destroys the presenter and takes another, keeping the buffers. With NULL, nothing is shown any more: use that
 * before the presenter's connection closes, since a context may hold the surface for longer.
 */
void qb_surface_set_presenter(struct qb_surface *surface, struct qb_presenter *presenter);
