/* Runs a short chain of kernels over rows, in one pass over memory. Private to this folder. */
#pragma once

#include "core/pixels/kernels.h"
#include "core/pixels/pixels.h"

enum { QB_MAX_STAGES = 3 };

struct qb_stage {
    enum qb_kernel kernel;
    unsigned units; /* in one pixel */
    struct qb_recipe recipe;
};

struct qb_pipeline {
    int count;
    struct qb_stage stages[QB_MAX_STAGES];
};

/* Appends a stage whose recipe leaves a pixel as it is, and returns that recipe. */
static inline struct qb_recipe *qb_pipeline_add(struct qb_pipeline *pipeline, enum qb_kernel kernel, unsigned units)
{
    struct qb_stage *stage = &pipeline->stages[pipeline->count++];

    *stage = (struct qb_stage){kernel, units, {.order = {0, 1, 2, 3}}};
    return &stage->recipe;
}

/* Makes a pipeline whose first stage arranges RGBA8 pixels take `layout`, which has 8 bits a component. */
void qb_pipeline_start_from(struct qb_pipeline *pipeline, enum qb_layout layout);

/* Makes a pipeline that gives RGBA8 pixels give `layout`, which is a colour layout. */
void qb_pipeline_end_in(struct qb_pipeline *pipeline, enum qb_layout layout);

/* Fills `target`. Layouts play no part, nor do the sources' sizes. With one source, pass it twice. */
void qb_pipeline_run(const struct qb_pipeline *pipeline, const struct qb_pixels *target, const struct qb_pixels *first,
                     const struct qb_pixels *second);
