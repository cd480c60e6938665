/*
 * Keeps a repeated draw out of the program's queries. GL cannot pause a query, so it is ended and begun again, and
 * what it had counted until then is added to its result.
 */
#pragma once

#include "core/context/context.h"

enum { QB_COUNTING_TARGETS = 12 };

struct qb_paused_queries {
    GLuint names[QB_COUNTING_TARGETS];
};

/* Both inside a private section. */
void qb_queries_pause(struct qb_context *context, struct qb_paused_queries *paused);
void qb_queries_resume(const struct qb_paused_queries *paused);
