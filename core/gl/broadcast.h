/*
 * A name such as GL_BACK may reach several images. A framebuffer object spreads only fixed-function colour and
 * gl_FragColor over its draw buffers, and applies each draw buffer's own mask and blending. This file decides whether
 * one draw will do, and watches the calls that can change the answer.
 */
#pragma once

#include "core/context/context.h"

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
