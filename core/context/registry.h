/* All of the process's contexts, and which thread may use one. */
#pragma once

#include "core/context/context.h"

void qb_registry_add_context(struct qb_context *context);

/* The context must be claimed. */
void qb_registry_remove_context(struct qb_context *context);

/* Claims a context for this thread, unless another has it. With `doom`, that thread will destroy it at release. */
bool qb_registry_claim(struct qb_context *context, bool doom);

/* Gives a claim up. Returns false, and keeps it, if the context is doomed: the caller then destroys it. */
bool qb_registry_release(struct qb_context *context);
