#include "core/pixels/pipeline.h"

enum {
    CHUNK_PIXELS = 256, /* so that what one stage hands to the next stays in the first-level cache */
    MAX_PIXEL_SIZE = 16,
};

struct job {
    const struct qb_pipeline *pipeline;
    const struct qb_pixels *target, *first, *second;
};

static void run_stage(const struct qb_stage *stage, struct qb_span span)
{
    span.count *= stage->units;
    qb_kernel_find(stage->kernel, span.count)(&span, &stage->recipe);
}

static void run_chunk(const struct qb_pipeline *pipeline, struct qb_span span)
{
    _Alignas(64) uint8_t between[QB_MAX_STAGES - 1][CHUNK_PIXELS * MAX_PIXEL_SIZE];
    int last = pipeline->count - 1;

    for (int i = 0; i < last; i++) {
        run_stage(&pipeline->stages[i], (struct qb_span){between[i], span.first, span.second, span.count, false});
        span.first = span.second = between[i];
    }
    run_stage(&pipeline->stages[last], span);
}

static void run_row(const struct qb_pipeline *pipeline, struct qb_span row)
{
    const struct qb_stage *first = &pipeline->stages[0];
    const struct qb_stage *last = &pipeline->stages[pipeline->count - 1];
    size_t source_size = (size_t)qb_kernel_sizes[first->kernel].source * first->units;
    size_t target_size = (size_t)qb_kernel_sizes[last->kernel].target * last->units;

    if (first == last) {
        run_stage(first, row);
        return;
    }
    for (size_t x = 0; x < row.count; x += CHUNK_PIXELS) {
        size_t count = row.count - x < CHUNK_PIXELS ? row.count - x : CHUNK_PIXELS;

        run_chunk(pipeline, (struct qb_span){row.target + x * target_size, row.first + x * source_size,
                                             row.second + x * source_size, count, row.stream});
    }
}

static void run_rows(const struct job *job, int begin, int end)
{
    for (int y = begin; y < end; y++) {
        run_row(job->pipeline, (struct qb_span){qb_pixels_at(job->target, 0, y), qb_pixels_at(job->first, 0, y),
                                                qb_pixels_at(job->second, 0, y), (size_t)job->target->width, false});
    }
}

void qb_pipeline_run(const struct qb_pipeline *pipeline, const struct qb_pixels *target, const struct qb_pixels *first,
                     const struct qb_pixels *second)
{
    struct job job = {pipeline, target, first, second};

    if (target->width > 0) {
        run_rows(&job, 0, target->height);
    }
}
