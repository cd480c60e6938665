#include "core/pixels/pipeline.h"

#include "core/pixels/pool.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_BYTES = 4096,         /* what one stage hands to the next at a time, which stays in the first-level cache */
    TARGET_AHEAD = 4096,        /* how far to prefetch in a long row of the target */
    MIN_STREAM_BYTES = 4 << 20, /* a smaller target is worth keeping in the caches for its reader */
};

struct job {
    const struct qb_stage *first_stage, *last_stage;
    const struct qb_pixels *target, *first, *second;
    size_t chunk; /* in pixels */
    ptrdiff_t target_ahead;
    bool stream;
};

static const struct color_layout {
    uint32_t fill;
    bool blue_first;
    uint8_t bits[4], shifts[4]; /* of R, G, B and X, for the layouts with bit fields */
} color_layouts[] = {
    [QB_LAYOUT_RGBA8] = {0},
    [QB_LAYOUT_RGBX8] = {.fill = QB_ALPHA_MASK},
    [QB_LAYOUT_BGRA8] = {.blue_first = true},
    [QB_LAYOUT_BGRX8] = {.fill = QB_ALPHA_MASK, .blue_first = true},
    [QB_LAYOUT_R5G6B5] = {.bits = {5, 6, 5}, .shifts = {11, 5, 0}},
    [QB_LAYOUT_X2R10G10B10] = {.fill = QB_ALPHA_MASK, .bits = {10, 10, 10, 2}, .shifts = {20, 10, 0, 30}},
    [QB_LAYOUT_X2B10G10R10] = {.fill = QB_ALPHA_MASK, .bits = {10, 10, 10, 2}, .shifts = {0, 10, 20, 30}},
};

static void apply_layout(struct qb_recipe *recipe, const struct color_layout *layout)
{
    recipe->fill |= layout->fill;
    if (layout->blue_first) {
        uint8_t red = recipe->order[0];

        recipe->order[0] = recipe->order[2];
        recipe->order[2] = red;
    }
    memcpy(recipe->bits, layout->bits, sizeof(recipe->bits));
    memcpy(recipe->shifts, layout->shifts, sizeof(recipe->shifts));
}

void qb_pipeline_start_from(struct qb_pipeline *pipeline, enum qb_layout layout)
{
    struct qb_recipe *recipe = &pipeline->stages[0].recipe;

    recipe->fill |= color_layouts[layout].fill;
    for (int i = 0; color_layouts[layout].blue_first && i < 4; i++) {
        recipe->order[i] = (const uint8_t[]){2, 1, 0, 3}[recipe->order[i]];
    }
}

void qb_pipeline_end_in(struct qb_pipeline *pipeline, enum qb_layout layout)
{
    struct qb_stage *last = &pipeline->stages[pipeline->count - 1];

    if (color_layouts[layout].bits[0]) {
        enum qb_kernel kernel = qb_layout_size(layout) == 2 ? QB_KERNEL_FIELDS16 : QB_KERNEL_FIELDS32;

        /* The new kernel arranges pixels itself, so it can take the place of a stage that does only that. */
        if (last->kernel == QB_KERNEL_SELECT4) {
            last->kernel = kernel;
        } else {
            qb_pipeline_add(pipeline, kernel, 1);
            last++;
        }
    }
    apply_layout(&last->recipe, &color_layouts[layout]);
}

static size_t source_size(const struct qb_stage *stage)
{
    return (size_t)qb_kernel_sizes[stage->kernel].source * stage->units;
}

static size_t target_size(const struct qb_stage *stage)
{
    return (size_t)qb_kernel_sizes[stage->kernel].target * stage->units;
}

/*
 * Each row prefetches the next, because the processor cannot foresee the jump to it. A span is built in place:
 * copying one that was just written would wait for all the stores of the row before.
 */
static void run_chunk(const struct job *job, size_t x, int y, size_t count)
{
    _Alignas(64) uint8_t between[QB_MAX_STAGES - 1][CHUNK_BYTES];
    uint8_t *target = qb_pixels_at(job->target, 0, y) + x * target_size(job->last_stage);
    const uint8_t *first = qb_pixels_at(job->first, 0, y) + x * source_size(job->first_stage);
    const uint8_t *second = qb_pixels_at(job->second, 0, y) + x * source_size(job->first_stage);

    for (const struct qb_stage *stage = job->first_stage; stage <= job->last_stage; stage++) {
        bool reads = stage == job->first_stage, writes = stage == job->last_stage;
        const struct qb_span span = {
            .target = writes ? target : between[stage - job->first_stage],
            .first = first,
            .second = second,
            .count = count * stage->units,
            .target_ahead = writes ? job->target_ahead : 0,
            .first_ahead = reads ? job->first->stride : 0,
            .second_ahead = reads ? job->second->stride : 0,
            .stream = writes && job->stream,
        };

        qb_kernel_find(stage->kernel, span.count)(&span, &stage->recipe);
        first = second = span.target;
    }
}

static void run_rows(const void *data, int begin, int end)
{
    const struct job *job = data;
    size_t width = (size_t)job->target->width;

    for (int y = begin; y < end; y++) {
        for (size_t x = 0; x < width; x += job->chunk) {
            run_chunk(job, x, y, width - x < job->chunk ? width - x : job->chunk);
        }
    }
    if (job->stream) {
        qb_kernel_fence();
    }
}

static bool changes_nothing(const struct qb_stage *stage)
{
    return stage->kernel == QB_KERNEL_SELECT4 && stage->recipe.fill == 0 &&
           memcmp(stage->recipe.order, (const uint8_t[]){0, 1, 2, 3}, sizeof(stage->recipe.order)) == 0;
}

void qb_pipeline_run(const struct qb_pipeline *pipeline, const struct qb_pixels *target, const struct qb_pixels *first,
                     const struct qb_pixels *second)
{
    size_t width = (size_t)target->width;
    struct job job = {.first_stage = pipeline->stages,
                      .last_stage = &pipeline->stages[pipeline->count - 1],
                      .target = target,
                      .first = first,
                      .second = second,
                      .chunk = width,
                      .target_ahead = target->stride};

    if (pipeline->count > 1 && changes_nothing(job.first_stage)) {
        job.first_stage++;
    }
    for (const struct qb_stage *stage = job.first_stage; stage < job.last_stage; stage++) {
        if (job.chunk * target_size(stage) > CHUNK_BYTES) {
            /* Even, so that INTERLEAVE starts each chunk with the same eye. */
            job.chunk = CHUNK_BYTES / target_size(stage) / 2 * 2;
        }
    }
    size_t sources = qb_kernel_reads_both(job.first_stage->kernel) ? 2 : 1;
    size_t row_size = width * target_size(job.last_stage);

    /* Streaming pays only for whole rows of 4-byte pixels. */
    job.stream = job.first_stage == job.last_stage && target_size(job.last_stage) == 4 &&
                 row_size * (size_t)target->height >= MIN_STREAM_BYTES;
    if (target->stride > 0 && row_size > TARGET_AHEAD) {
        job.target_ahead = TARGET_AHEAD;
    }
    /* A GL_PACK_ROW_LENGTH below the width makes rows overlap, and then their order shows. */
    if ((size_t)labs(target->stride) < row_size) {
        job.stream = false;
        run_rows(&job, 0, target->height);
    } else {
        qb_pool_run(run_rows, &job, target->height, row_size + width * sources * source_size(job.first_stage));
    }
}

void qb_pixels_copy(const struct qb_pixels *target, const struct qb_pixels *source)
{
    const struct color_layout *layout =
        &color_layouts[source->layout < QB_COUNT(color_layouts) ? source->layout : QB_LAYOUT_RGBA8];
    bool is_short = qb_layout_size(source->layout) == 2;
    struct qb_pipeline pipeline = {0};

    if (target->layout == source->layout) {
        qb_pipeline_add(&pipeline, is_short ? QB_KERNEL_COPY16 : QB_KERNEL_SELECT4, 1)->fill =
            layout->bits[3] ? ~0U << layout->shifts[3] : layout->fill;
    } else {
        if (layout->bits[0]) {
            apply_layout(qb_pipeline_add(&pipeline, is_short ? QB_KERNEL_FROM_FIELDS16 : QB_KERNEL_FROM_FIELDS32, 1),
                         layout);
        }
        apply_layout(qb_pipeline_add(&pipeline, QB_KERNEL_SELECT4, 1), layout);
        qb_pipeline_end_in(&pipeline, target->layout);
    }
    qb_pipeline_run(&pipeline, target, source, source);
}
