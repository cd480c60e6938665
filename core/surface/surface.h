/*
 * A surface is the buffers of one drawable. Any thread may call these functions, with any context current or none.
 * Results are EGL error codes, which GLX translates. Rectangles count y from the bottom, as GL does.
 */
#pragma once

#include "core/buffers/config.h"
#include "core/swapchain/presenter.h"

enum qb_surface_kind {
    QB_SURFACE_WINDOW,
    QB_SURFACE_PBUFFER,
    QB_SURFACE_PIXMAP, /* its front left buffer is the native pixmap; 8-bit and single-sample configs only */
};

struct qb_surface_request {
    enum qb_surface_kind kind;
    struct qb_config config;
    struct qb_presenter *presenter; /* NULL for a pbuffer; the surface owns it, even if creation fails */
    int width, height;              /* of a pbuffer; may be 0 */
    bool back_names_front;          /* an EGL pbuffer: GL_BACK, too, names its only buffer */
};

struct qb_surface;

/* The caller gets the first reference. EGL_BAD_ALLOC if it is larger than the driver or the memory allows. */
EGLint qb_surface_create(const struct qb_surface_request *request, struct qb_surface **result);

/* A context holds a reference while it is current on the surface. Unref accepts NULL. */
struct qb_surface *qb_surface_ref(struct qb_surface *surface);
void qb_surface_unref(struct qb_surface *surface);

/*
 * Destroys the presenter and takes another, keeping the buffers. With NULL, nothing is shown any more: use that
 * before the presenter's connection closes, since a context may hold the surface for longer.
 */
void qb_surface_set_presenter(struct qb_surface *surface, struct qb_presenter *presenter);

/* Follows the native size, where a resize is allowed now, and gives the size of the buffers. */
EGLint qb_surface_size(struct qb_surface *surface, bool exact, int *width, int *height);

/*
 * Flushes this thread's context, makes the back buffers the front ones and shows them. The damaged `rects` need no
 * clipping; a count of 0 means everything. On a single-buffered surface or a pixmap it only flushes.
 */
EGLint qb_surface_swap(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count);

/* GLX_MESA_copy_sub_buffer: copies a part of the back buffers to the front ones, and shows it. */
EGLint qb_surface_copy_to_front(struct qb_surface *surface, struct qb_rect area);

/* 1 if the back buffer is as the last swap left it, at the same size; otherwise 0. Fixes a Wayland frame's size. */
int qb_surface_buffer_age(struct qb_surface *surface);

/* Copies what fits of one buffer, from its top left corner, into `target` (any colour layout, top row first). */
EGLint qb_surface_read(struct qb_surface *surface, enum qb_buffer buffer, const struct qb_pixels *target);

/* eglCopyBuffers. Destroys `pixmap`, whatever the result. EGL_BAD_MATCH unless it has the surface's size. */
EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap);
