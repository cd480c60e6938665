/* All of the process's surfaces and contexts, and which thread may use a context. */
#pragma once

#include "core/context/state.h"

void qb_registry_add_surface(struct qb_surface *surface);
void qb_registry_add_context(struct qb_context *context);

/* After its last reference: frees the views of it that idle contexts, and this thread's, still have. */
void qb_registry_remove_surface(struct qb_surface *surface);

/* The context must be claimed. */
void qb_registry_remove_context(struct qb_context *context);

/* Visits each surface, with no lock held. That includes one whose buffers another thread is about to free. */
void qb_registry_visit_surfaces(void (*visit)(struct qb_surface *surface, void *data), void *data);

/* Claims a context for this thread, unless another has it. With `doom`, that thread will destroy it at release. */
bool qb_registry_claim(struct qb_context *context, bool doom);

/* Gives a claim up. Returns false, and keeps it, if the context is doomed: the caller then destroys it. */
bool qb_registry_release(struct qb_context *context);
