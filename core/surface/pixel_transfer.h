/* The compatibility profile's pixel transfer state (GL 4.6 section 8.4.3), which changes pixels as they are moved. */
#pragma once

#include "core/surface/state.h"

enum { QB_PIXEL_TRANSFER_VALUES = 14 };

struct qb_pixel_transfer {
    GLfloat values[QB_PIXEL_TRANSFER_VALUES];
};

/* Whether the current context's state changes any pixel; `transfer` then holds it. */
bool qb_pixel_transfer_get(const struct qb_context *context, struct qb_pixel_transfer *transfer);

/* NULL sets the initial state. */
void qb_pixel_transfer_set(const struct qb_pixel_transfer *transfer);
