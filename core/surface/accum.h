/*
 * The accumulation buffer (GL 4.6 section 17.4.5). No framebuffer object can have one, so it is kept in memory.
 * The surface's lock is held, areas lie inside it, and false means that memory ran out.
 */
#pragma once

#include "core/surface/surface.h"

/* The buffer at another size, for the caller to free. NULL if it is all zeros, or if memory runs out. */
int16_t *qb_accum_copy(const struct qb_surface *surface, int width, int height);

bool qb_accum_clear(struct qb_surface *surface, struct qb_rect area, const float color[4]);

/* GL_ADD and GL_MULT: each value becomes value * factor + bias. */
bool qb_accum_adjust(struct qb_surface *surface, struct qb_rect area, float factor, float bias);

/* GL_LOAD, or with `add` GL_ACCUM, from a colour buffer. */
bool qb_accum_gather(struct qb_surface *surface, struct qb_rect area, int buffer, float factor, bool add);

struct qb_accum_output {
    float factor;
    GLboolean mask[4];
    bool encode_srgb;
};

/* GL_RETURN into a set of colour buffers. */
bool qb_accum_return(struct qb_surface *surface, struct qb_rect area, unsigned set,
                     const struct qb_accum_output *output);
