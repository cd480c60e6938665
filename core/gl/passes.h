/*
 * Carries out one drawing call. Nearly always that is one pass. But where one draw would not reach all the images of a
 * broadcast, the call is repeated for each. Every image then has a depth buffer of its own, and only the last pass
 * counts in queries and transform feedback:
 *
 *     for (qb_passes_begin(&passes, context, kind); qb_passes_next(&passes);) { the driver's call }
 */
#pragma once

#include "core/gl/wrapper.h"

enum qb_pass_kind {
    QB_PASS_DRAW,
    QB_PASS_COLOR_COPY,   /* always repeated: a driver copies to one buffer with a blit, but to several with a shader */
    QB_PASS_WRITES_DEPTH, /* may do so whatever the state is now: a display list, or an image of depth or stencil */
    QB_PASS_CHANGES_SPREADING, /* a list that may also change whether colour spreads, and so is always repeated */
    QB_PASS_UNREPEATABLE,
};

enum { QB_COUNTING_TARGETS = 12 };

struct qb_passes {
    struct qb_context *context;
    int count; /* of the framebuffers; 0 if the call is not repeated */
    GLuint framebuffers[QB_MAX_BROADCAST];
    int last; /* the index of the last pass's framebuffer */
    int left; /* passes after this one */
    bool paused_feedback;
    GLuint queries[QB_COUNTING_TARGETS]; /* those that are paused, or 0 */
};

/* Whether a draw can go straight to the driver. */
static inline bool qb_draw_is_ready(const struct qb_context *context)
{
    return context->draw_seen == atomic_load_explicit(context->draw_stamp, memory_order_relaxed);
}

void qb_passes_begin(struct qb_passes *passes, struct qb_context *context, enum qb_pass_kind kind);
bool qb_passes_next(struct qb_passes *passes);

/* After a prepare: whether a call of this kind is to be repeated. */
bool qb_passes_are_needed(struct qb_context *context, enum qb_pass_kind kind);

/* After a prepare that found a broadcast: whether one draw would reach all of its images as it should. */
bool qb_broadcast_spreads(struct qb_context *context);

/* State that the answer depends on may have changed. */
static inline void qb_broadcast_recheck(struct qb_context *context)
{
    context->spreading = QB_SPREADING_UNKNOWN;
    if (context->broadcast.count) {
        context->draw_seen = 0;
    }
}
