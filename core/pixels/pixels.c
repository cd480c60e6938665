#include "core/pixels/pixels.h"

#include "core/pixels/pipeline.h"

#include <string.h>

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

static void begin_from(struct qb_pipeline *pipeline, enum qb_layout layout)
{
    if (color_layouts[layout].bits[0]) {
        enum qb_kernel kernel = qb_layout_size(layout) == 2 ? QB_KERNEL_FROM_FIELDS16 : QB_KERNEL_FROM_FIELDS32;

        apply_layout(qb_pipeline_add(pipeline, kernel, 1), &color_layouts[layout]);
    }
    apply_layout(qb_pipeline_add(pipeline, QB_KERNEL_SELECT4, 1), &color_layouts[layout]);
}

void qb_pixels_copy(const struct qb_pixels *target, const struct qb_pixels *source)
{
    struct qb_pipeline pipeline = {0};
    bool color = source->layout < QB_COUNT(color_layouts);

    if (target->layout == source->layout) {
        enum qb_kernel kernel = qb_layout_size(source->layout) == 2 ? QB_KERNEL_COPY16 : QB_KERNEL_SELECT4;
        const struct color_layout *layout = &color_layouts[color ? source->layout : QB_LAYOUT_RGBA8];

        qb_pipeline_add(&pipeline, kernel, 1)->fill = layout->bits[3] ? ~0U << layout->shifts[3] : layout->fill;
    } else {
        begin_from(&pipeline, source->layout);
        qb_pipeline_end_in(&pipeline, target->layout);
    }
    qb_pipeline_run(&pipeline, target, source, source);
}
