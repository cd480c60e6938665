/*
 * A view is one context's framebuffer objects over one surface. Each image has a framebuffer of its own, so that
 * selecting a buffer is just a bind, in ES too; and an image is attached once, so that a swap costs no import.
 */
#pragma once

#include "core/context/state.h"

enum {
    /* Indices below this are the images'. */
    QB_VIEW_ALL = QB_BUFFER_COUNT, /* image i at attachment i, if any: for several draw buffers, or none; reads none */
    QB_VIEW_RESOLVED,              /* multisample surfaces: the resolved colour and depth */
    QB_VIEW_RESOLVED_DEPTH,        /* the same, for when no read buffer is selected */
    QB_VIEW_FRAMEBUFFERS,
};

struct qb_import {
    uint64_t serial; /* of the image that is attached */
    GLuint memory_object;
};

struct qb_view {
    struct qb_surface *surface;
    unsigned generation;
    GLuint framebuffers[QB_VIEW_FRAMEBUFFERS];
    struct qb_import images[QB_BUFFER_COUNT], depth, resolved_color, resolved_depth;
    /* By spare depth image, once the surface has it: each colour image with that in place of the real one. */
    GLuint spare_framebuffers[QB_MAX_SPARE_DEPTHS][QB_BUFFER_COUNT];
    struct qb_import spare_depths[QB_MAX_SPARE_DEPTHS];
    GLenum draw_buffers[QB_MAX_DRAW_SLOTS]; /* of QB_VIEW_ALL */
};

/* The current context's view, with all of the locked surface's images attached. NULL when memory runs out. */
struct qb_view *qb_view_update(struct qb_context *context, struct qb_surface *surface);

/* `framebuffer` itself, or its twin if it is one that has a spare depth image. */
GLuint qb_view_with_real_depth(const struct qb_view *view, GLuint framebuffer);

/* Sets the draw buffers of QB_VIEW_ALL: QB_MAX_DRAW_SLOTS of them. */
void qb_view_set_draw_buffers(struct qb_context *context, struct qb_view *view, const GLenum *buffers);

/* Frees the views of surfaces that are gone, or all of them. The driver's context is current. */
void qb_views_sweep(struct qb_context *context, bool all);
