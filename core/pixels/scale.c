#include "core/pixels/scale.h"

#include <string.h>

/* Four pixels, as words and as pairs of bytes. Every x86-64 and AArch64 processor has vectors of this size. */
typedef uint32_t quad32 __attribute__((vector_size(16)));
typedef uint16_t quad16 __attribute__((vector_size(16)));

#define INLINE static inline __attribute__((always_inline))

enum { MAX_TAPS = QB_SCALE_MAX_TAPS, MAX_WIDTH = QB_SCALE_MAX_WIDTH, UNIT = QB_SCALE_UNIT, CACHE_LINE = 64 };

/* The source pixels that make one target pixel, in one direction. */
struct taps {
    int first, count;
    uint16_t weights[MAX_TAPS];
};

/* The taps of a tile's columns, padded to one count and to whole vectors. A weight is in both halves of its word. */
struct columns {
    int width, count;
    int first[MAX_WIDTH];
    uint32_t weights[MAX_TAPS][MAX_WIDTH];
};

/* A weighted sum of four pixels. The even and the odd bytes are summed apart, in 16 bits each. */
struct sum {
    quad16 even, odd;
};

static const struct sum rounding = {{128, 128, 128, 128, 128, 128, 128, 128}, {128, 128, 128, 128, 128, 128, 128, 128}};

struct qb_scale qb_scale_make(int from, int to, bool is_wide)
{
    int64_t half_step = ((int64_t)from * (QB_SCALE_UNIT * QB_SCALE_FINER / 2) + to / 2) / to;
    int box = (int)((int64_t)from * QB_SCALE_UNIT * (is_wide ? 2 : 1) / to);

    return (struct qb_scale){from, to, half_step,
                             qb_max(QB_SCALE_UNIT, qb_min(box, (QB_SCALE_MAX_TAPS - 1) * QB_SCALE_UNIT))};
}

static int box_start(const struct qb_scale *scale, int index)
{
    return (int)((uint64_t)((2 * index + 1) * scale->half_step) / QB_SCALE_FINER) - scale->box / 2;
}

/* Beyond its edges, the source repeats its outermost pixels. */
INLINE struct taps taps_at(const struct qb_scale *scale, int index)
{
    int start = box_start(scale, index);
    int pixel = (start + MAX_TAPS * UNIT) / UNIT - MAX_TAPS;
    struct taps taps = {.first = qb_max(0, qb_min(pixel, scale->from - 1))};

    for (int before = 0; before < UNIT; pixel++) {
        int covered = (pixel + 1) * UNIT - start;
        int through = covered >= scale->box ? UNIT : covered * UNIT / scale->box;
        int tap = qb_max(0, qb_min(pixel, scale->from - 1)) - taps.first;

        taps.weights[tap] = (uint16_t)(taps.weights[tap] + through - before);
        taps.count = tap + 1;
        before = through;
    }
    return taps;
}

static void plan_columns(struct columns *columns, const struct qb_scale *scale, int x, int width, bool mirrors)
{
    bool is_whole = scale->box % UNIT == 0 && scale->from == scale->to * (scale->box / UNIT);

    /* A box that does not start with a source pixel reaches into one more. */
    columns->count = qb_min((scale->box + UNIT - 1) / UNIT + !is_whole, scale->from);
    columns->width = (width + 3) / 4 * 4;
    memset(columns->weights, 0, sizeof(columns->weights[0]) * (size_t)columns->count);
    for (int i = 0; i < columns->width; i++) {
        int column = qb_min(i, width - 1);
        struct taps taps = taps_at(scale, x + (mirrors ? width - 1 - column : column));

        columns->first[i] = qb_min(taps.first, scale->from - columns->count);
        for (int tap = 0; tap < taps.count; tap++) {
            columns->weights[taps.first - columns->first[i] + tap][i] = taps.weights[tap] * 0x10001U;
        }
    }
}

INLINE uint32_t load_pixel(const uint8_t *row, ptrdiff_t index)
{
    uint32_t pixel;

    memcpy(&pixel, row + 4 * index, sizeof(pixel));
    return pixel;
}

INLINE quad16 load_quad(const void *data)
{
    quad16 quad;

    memcpy(&quad, data, sizeof(quad));
    return quad;
}

INLINE struct sum add(struct sum sum, quad16 pixels, quad16 weights)
{
    return (struct sum){sum.even + (pixels & 0xff) * weights, sum.odd + (pixels >> 8) * weights};
}

INLINE void store(uint8_t *target, struct sum sum)
{
    quad16 pixels = sum.even >> 8 | (sum.odd & 0xff00);

    memcpy(target, &pixels, sizeof(pixels));
}

INLINE void scale_across(uint8_t *restrict target, const uint8_t *row, const struct columns *columns, int count)
{
    for (ptrdiff_t i = 0; i < columns->width; i += 4) {
        const int *first = &columns->first[i];
        struct sum sum = rounding;

#pragma GCC unroll 3
        for (ptrdiff_t tap = 0; tap < count; tap++) {
            quad32 pixels = {load_pixel(row, first[0] + tap), load_pixel(row, first[1] + tap),
                             load_pixel(row, first[2] + tap), load_pixel(row, first[3] + tap)};

            sum = add(sum, (quad16)pixels, load_quad(&columns->weights[tap][i]));
        }
        store(target + 4 * i, sum);
    }
}

INLINE void scale_down(uint8_t *restrict target, int width, const uint8_t *const *rows, const struct taps *taps,
                       int count)
{
    for (ptrdiff_t i = 0; i < width; i += 4) {
        struct sum sum = rounding;

#pragma GCC unroll 3
        for (int tap = 0; tap < count; tap++) {
            sum = add(sum, load_quad(rows[tap] + 4 * i), (quad16){0} + taps->weights[tap]);
        }
        store(target + 4 * i, sum);
    }
}

/* Calls a loop with its last argument as a constant, for the usual counts of taps, so that the compiler unrolls it. */
#define WITH_COUNT(count, loop, ...)                                                                                   \
    ((count) == 1   ? loop(__VA_ARGS__, 1)                                                                             \
     : (count) == 2 ? loop(__VA_ARGS__, 2)                                                                             \
     : (count) == 3 ? loop(__VA_ARGS__, 3)                                                                             \
                    : loop(__VA_ARGS__, count))

/* A tile's rows are too short for the processor to foresee the next. */
static void prefetch_row(const struct qb_pixels *source, int y, const struct columns *columns)
{
    int first = columns->first[0], last = columns->first[columns->width - 1];

    for (int x = qb_min(first, last); y < source->height && x <= qb_max(first, last); x += CACHE_LINE / 4) {
        __builtin_prefetch(qb_pixels_at(source, x, y));
    }
}

void qb_scale_tile(const struct qb_pixels *target, const struct qb_pixels *source, const struct qb_scale scales[2],
                   int x, int y, bool mirrors)
{
    struct columns columns;
    /* Neighbouring target rows share source rows, so the last few are kept, already scaled across. */
    uint8_t kept[MAX_TAPS][4 * MAX_WIDTH], result[4 * MAX_WIDTH];
    int kept_until = 0;

    plan_columns(&columns, &scales[0], x, target->width, mirrors);
    for (int row = 0; row < target->height; row++) {
        const struct taps taps = taps_at(&scales[1], y + row);
        const uint8_t *rows[MAX_TAPS];

        for (int tap = 0; tap < MAX_TAPS; tap++) {
            rows[tap] = kept[(taps.first + tap) % MAX_TAPS];
        }
        for (kept_until = qb_max(kept_until, taps.first); kept_until < taps.first + taps.count; kept_until++) {
            prefetch_row(source, kept_until + 2, &columns);
            WITH_COUNT(columns.count, scale_across, kept[kept_until % MAX_TAPS], qb_pixels_at(source, 0, kept_until),
                       &columns);
        }
        if (taps.count > 1) {
            WITH_COUNT(taps.count, scale_down, result, columns.width, rows, &taps);
        }
        memcpy(qb_pixels_at(target, 0, row), taps.count > 1 ? result : rows[0], (size_t)target->width * 4);
    }
}
