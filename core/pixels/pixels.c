#include "core/pixels/pixels.h"

#include "core/pixels/pipeline.h"

void qb_pixels_copy(const struct qb_pixels *target, const struct qb_pixels *source)
{
    struct qb_pipeline pipeline;

    qb_pipeline_init_copy(&pipeline, target->layout, source->layout);
    qb_pipeline_run(&pipeline, target, source, source);
}
