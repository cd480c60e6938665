/* All of the process's surfaces. */
#pragma once

#include "core/surface/surface.h"

void qb_surfaces_add(struct qb_surface *surface);
void qb_surfaces_remove(struct qb_surface *surface);

/* Visits each surface, with no lock held. That includes one whose buffers another thread is about to free. */
void qb_surfaces_visit(void (*visit)(struct qb_surface *surface, void *data), void *data);

/* Frees the struct with its last hold. */
void qb_surface_drop_hold(struct qb_surface *surface);
