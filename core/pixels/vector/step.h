/* The loop around a vector kernel. A kernel itself is one step, which handles a whole number of vectors. */
#pragma once

#include "core/pixels/vector/lanes.h"

enum { CACHE_LINE = 64 };

struct step {
    vec fill, order;
    struct qb_recipe recipe;
    uint8_t *target;
    const uint8_t *first, *second;
    bool odd; /* it starts at an odd unit of the span */
};

/* The fewest units that are whole vectors on both sides. Sizes are 3 or a power of two, and x & -x is x's lowest bit.
 */
#define STEP_UNITS(source_size, target_size)                                                                           \
    (VECTOR_SIZE / (((source_size) | (target_size)) & -((source_size) | (target_size))))

INLINE vec get(const uint8_t *source, size_t index)
{
    return load(source + index * VECTOR_SIZE);
}

INLINE void put(const struct step *step, size_t index, vec value)
{
    memcpy(step->target + index * VECTOR_SIZE, &value, sizeof(value));
}

/* Repeats 16 bytes across a vector. */
INLINE vec repeat(uint32_t a, uint32_t b, uint32_t c, uint32_t d)
{
#if VECTOR_SIZE == 16
    return (vec){a, b, c, d};
#elif VECTOR_SIZE == 32
    return (vec){a, b, c, d, a, b, c, d};
#else
    return (vec){a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d};
#endif
}

/* The shuffle pattern that treats every pixel alike: `order` holds four indices within a pixel. */
INLINE vec for_each_pixel(uint32_t order)
{
    return repeat(0, 0x04040404, 0x08080808, 0x0c0c0c0c) + order;
}

INLINE vec arrange(const struct step *step, vec pixels)
{
    return shuffle(pixels | step->fill, step->order);
}

INLINE vec get_arranged(const struct step *step, size_t index)
{
    return arrange(step, get(step->first, index));
}

INLINE struct step step_for(const struct qb_recipe *recipe)
{
    uint32_t order;

    memcpy(&order, recipe->order, sizeof(order));
    return (struct step){.fill = splat(recipe->fill), .order = for_each_pixel(order), .recipe = *recipe};
}

/* The address need not be valid, so it is not computed as a pointer. */
INLINE void prefetch(const uint8_t *data, ptrdiff_t offset, size_t size)
{
#pragma GCC unroll 4
    for (size_t done = 0; done < size; done += CACHE_LINE) {
        __builtin_prefetch((const void *)((uintptr_t)data + (uintptr_t)offset + done));
    }
}

INLINE const struct step *step_at(struct step *step, const struct qb_span *span, size_t unit, size_t source_size,
                                  size_t target_size)
{
    step->target = span->target + unit * target_size;
    step->first = span->first + unit * source_size;
    step->second = span->second + unit * source_size;
    step->odd = unit % 2;
    return step;
}

/* The last step ends where the span does, and so may write some units a second time. */
#define DEFINE_KERNEL(id, function, source_size, target_size)                                                          \
    static TARGET void run_##function(const struct qb_span *shared_span, const struct qb_recipe *recipe)               \
    {                                                                                                                  \
        const struct qb_span span = *shared_span;                                                                      \
        const size_t units = STEP_UNITS(source_size, target_size), last = span.count - units;                          \
        struct step step = step_for(recipe);                                                                           \
                                                                                                                       \
        for (size_t unit = 0; unit < last; unit += units) {                                                            \
            function(step_at(&step, &span, unit, source_size, target_size));                                           \
            prefetch(step.first, span.first_ahead, units *(source_size));                                              \
            prefetch(step.target, span.target_ahead, units *(target_size));                                            \
            if (qb_kernel_reads_both(QB_KERNEL_##id)) {                                                                \
                prefetch(step.second, span.second_ahead, units *(source_size));                                        \
            }                                                                                                          \
        }                                                                                                              \
        function(step_at(&step, &span, last, source_size, target_size));                                               \
    }

#define KERNEL_ENTRY(id, function, source_size, target_size)                                                           \
    [QB_KERNEL_##id] = {run_##function, STEP_UNITS(source_size, target_size)},
