/*
 * A thread may have to replace a surface's images while another thread's context still has unflushed drawing bound for
 * the old ones. Those are then kept, with a copy of their pixels. When that context next comes by, the pixels that it
 * has changed since are carried over to the new images.
 *
 * Everything here needs the surface's lock.
 */
#pragma once

#include "core/surface/images.h"

struct qb_late_drawing;

/* Before the images are replaced. NULL if no other context has unflushed drawing, or if memory runs out. */
struct qb_late_drawing *qb_late_drawing_expect(struct qb_surface *surface);

/* After the replacement has succeeded: takes those of the old images that it needs, and stores NULL in their place. */
void qb_late_drawing_keep(struct qb_surface *surface, struct qb_late_drawing *late, struct qb_image_set *old);

/* Destroys it and all that follow it. Accepts NULL. */
void qb_late_drawing_destroy(struct qb_late_drawing *late);

/* Carries over what this thread's context has drawn into replaced images. */
void qb_late_drawing_collect(struct qb_surface *surface);
