/*
 * Carries out one drawing call. Nearly always that is one pass. But a name such as GL_BACK may reach several images,
 * and a framebuffer object spreads only fixed-function colour and gl_FragColor over its draw buffers. Any other call
 * is then repeated for each image, with its side effects undone for all passes but the last:
 *
 *     for (qb_passes_begin(&passes, context, kind); qb_passes_next(&passes);) { the driver's call }
 */
#pragma once

#include "core/gl/counting.h"
#include "core/gl/wrapper.h"

enum qb_pass_kind {
    QB_PASS_DRAW,
    QB_PASS_LIST,         /* a display list's segment, which may change state too */
    QB_PASS_PROGRAM_LIST, /* one that changes the program, so that the present one says nothing */
    QB_PASS_UNREPEATABLE,
};

struct qb_passes {
    struct qb_context *context;
    enum qb_pass_kind kind;
    struct qb_broadcast broadcast;
    int left; /* passes after this one */
    bool started, saved_depth, paused_feedback;
    struct qb_paused_queries queries;
    GLfloat matrices[2][16];
    GLint matrix_depths[2];
    GLuint program;
};

/* Whether a draw can go straight to the driver. */
static inline bool qb_draw_is_ready(const struct qb_context *context)
{
    return context->draw_seen == atomic_load_explicit(context->draw_stamp, memory_order_relaxed);
}

void qb_passes_begin(struct qb_passes *passes, struct qb_context *context, enum qb_pass_kind kind);
bool qb_passes_next(struct qb_passes *passes);

/* After a prepare that gave `broadcast`: whether one draw would reach all of its images as it should. */
bool qb_broadcast_is_automatic(struct qb_context *context, const struct qb_broadcast *broadcast);
