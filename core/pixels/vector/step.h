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
    bool stream;
};

/* A kernel's constants. */
struct shape {
    size_t source_size, target_size; /* of a unit */
    size_t units;                    /* in a step */
    bool reads_both;
};

/* The fewest units that are whole vectors on both sides. Sizes are 3 or a power of two, and x & -x is x's lowest bit.
 */
#define STEP_UNITS(source_size, target_size)                                                                           \
    (VECTOR_SIZE / (((source_size) | (target_size)) & -((source_size) | (target_size))))

#ifdef OWN_DUBOIS_VECTORS
#define KERNEL_UNITS(id, source_size, target_size)                                                                     \
    ((size_t)STEP_UNITS(source_size, target_size) * (QB_KERNEL_##id == QB_KERNEL_DUBOIS ? OWN_DUBOIS_VECTORS : 1))
#else
#define KERNEL_UNITS(id, source_size, target_size) STEP_UNITS(source_size, target_size)
#endif

INLINE vec get(const uint8_t *source, size_t index)
{
    return load(source + index * VECTOR_SIZE);
}

INLINE void put(const struct step *step, size_t index, vec value)
{
    if (step->stream) {
        store_streaming(step->target + index * VECTOR_SIZE, value);
    } else {
        memcpy(step->target + index * VECTOR_SIZE, &value, sizeof(value));
    }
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

/* Moves to a unit, and asks for the memory that the same place in the next row needs. */
INLINE const struct step *step_at(struct step *step, const struct qb_span *span, size_t unit, struct shape shape,
                                  bool stream)
{
    step->target = span->target + unit * shape.target_size;
    step->first = span->first + unit * shape.source_size;
    step->second = span->second + unit * shape.source_size;
    step->odd = unit % 2;
    step->stream = stream;
    prefetch(step->first, span->first_ahead, shape.units * shape.source_size);
    if (shape.reads_both) {
        prefetch(step->second, span->second_ahead, shape.units * shape.source_size);
    }
    if (!stream) {
        prefetch(step->target, span->target_ahead, shape.units * shape.target_size);
    }
    return step;
}

/* The first unit whose target starts a cache line, if the span is to be streamed from there; else its count. */
INLINE size_t stream_start(const struct qb_span *span, struct shape shape)
{
    size_t head = -(uintptr_t)span->target % CACHE_LINE;
    bool possible = shape.target_size == 4 && head % 4 == 0 && span->count >= CACHE_LINE + 2 * shape.units;

    return span->stream && possible ? head / 4 : span->count;
}

/* Steps overlap where streaming starts and at the end, and then write some units a second time. */
#define DEFINE_KERNEL(id, function, source_size, target_size)                                                          \
    static TARGET void run_##function(const struct qb_span *shared_span, const struct qb_recipe *recipe)               \
    {                                                                                                                  \
        const struct shape shape = {source_size, target_size, KERNEL_UNITS(id, source_size, target_size),              \
                                    qb_kernel_reads_both(QB_KERNEL_##id)};                                             \
        const struct qb_span span = *shared_span;                                                                      \
        const size_t start = stream_start(&span, shape), last = span.count - shape.units;                              \
        const size_t end = start < last ? start : last;                                                                \
        struct step step = step_for(recipe);                                                                           \
        size_t unit;                                                                                                   \
                                                                                                                       \
        for (unit = 0; unit < end; unit += shape.units) {                                                              \
            function(step_at(&step, &span, unit, shape, false));                                                       \
        }                                                                                                              \
        for (unit = start; unit <= last; unit += shape.units) {                                                        \
            function(step_at(&step, &span, unit, shape, true));                                                        \
        }                                                                                                              \
        if (start > last || unit < span.count) {                                                                       \
            function(step_at(&step, &span, last, shape, false));                                                       \
        }                                                                                                              \
    }

#define KERNEL_ENTRY(id, function, source_size, target_size)                                                           \
    [QB_KERNEL_##id] = {run_##function, KERNEL_UNITS(id, source_size, target_size)},
