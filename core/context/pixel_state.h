/* The state that changes pixels as they move to and from memory (GL 4.6 section 8.4), and setting it aside. */
#pragma once

#include "core/context/context.h"

enum { QB_PIXEL_TRANSFER_VALUES = 14 };

struct qb_pixel_transfer {
    GLfloat values[QB_PIXEL_TRANSFER_VALUES];
};

/* Whether the current context's state changes any pixel; `transfer` then holds it. */
bool qb_pixel_transfer_get(const struct qb_context *context, struct qb_pixel_transfer *transfer);

/* NULL sets the initial state. */
void qb_pixel_transfer_set(const struct qb_pixel_transfer *transfer);

enum { QB_PIXEL_STORE_VALUES = 7 };

struct qb_pixel_store {
    bool packs;
    GLenum names[QB_PIXEL_STORE_VALUES]; /* 0 where the API lacks one */
    GLint values[QB_PIXEL_STORE_VALUES];
    GLuint buffer;
};

/* Makes the current context pack, or else unpack, tight rows in plain memory, until it is restored. */
void qb_pixel_store_reset(const struct qb_context *context, bool packs, struct qb_pixel_store *saved);
void qb_pixel_store_restore(const struct qb_pixel_store *saved);
