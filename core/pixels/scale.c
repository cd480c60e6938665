#include "core/pixels/scale.h"

#include <string.h>

enum { MAX_PAIRS = QB_SCALE_MAX_WIDTH / 2 };

/* Two pixels. Every x86-64 and AArch64 processor has vectors of this size. */
typedef uint32_t pair32 __attribute__((vector_size(8)));
typedef uint8_t pair8 __attribute__((vector_size(8)));
typedef uint16_t pair16 __attribute__((vector_size(16)));

/* The source pixels that make one target pixel, in one direction. */
struct taps {
    int first, count;
    uint16_t weights[QB_SCALE_MAX_TAPS];
};

/* The taps of a tile's columns, padded to one count and laid out for vectors. */
struct columns {
    int pairs, count;
    int first[QB_SCALE_MAX_WIDTH];
    pair16 weights[QB_SCALE_MAX_TAPS][MAX_PAIRS];
};

struct qb_scale qb_scale_make(int from, int to, bool is_wide)
{
    int64_t half_step = ((int64_t)from * (QB_SCALE_UNIT * QB_SCALE_FINER / 2) + to / 2) / to;
    int box = (int)((int64_t)from * QB_SCALE_UNIT * (is_wide ? 2 : 1) / to);

    return (struct qb_scale){from, to, half_step,
                             qb_max(QB_SCALE_UNIT, qb_min(box, (QB_SCALE_MAX_TAPS - 1) * QB_SCALE_UNIT))};
}

/* Beyond its edges, the source repeats its outermost pixels. */
static struct taps taps_at(const struct qb_scale *scale, int index)
{
    int start = (int)((2 * index + 1) * scale->half_step / QB_SCALE_FINER) - scale->box / 2;
    int pixel = (start + QB_SCALE_MAX_TAPS * QB_SCALE_UNIT) / QB_SCALE_UNIT - QB_SCALE_MAX_TAPS;
    struct taps taps = {.first = qb_max(0, qb_min(pixel, scale->from - 1))};

    for (int before = 0; before < QB_SCALE_UNIT; pixel++) {
        int through = qb_min((pixel + 1) * QB_SCALE_UNIT - start, scale->box) * QB_SCALE_UNIT / scale->box;
        int tap = qb_max(0, qb_min(pixel, scale->from - 1)) - taps.first;

        taps.weights[tap] = (uint16_t)(taps.weights[tap] + through - before);
        taps.count = tap + 1;
        before = through;
    }
    return taps;
}

static void plan_columns(struct columns *columns, const struct qb_scale *scale, int x, int width, bool mirrors)
{
    struct taps all[QB_SCALE_MAX_WIDTH];

    columns->pairs = (width + 1) / 2;
    columns->count = 1;
    for (int i = 0; i < 2 * columns->pairs; i++) {
        int column = qb_min(i, width - 1);

        all[i] = taps_at(scale, x + (mirrors ? width - 1 - column : column));
        columns->count = qb_max(columns->count, all[i].count);
    }
    for (int i = 0; i < 2 * columns->pairs; i++) {
        columns->first[i] = qb_min(all[i].first, scale->from - columns->count);
        for (int tap = 0; tap < columns->count; tap++) {
            int own = tap - (all[i].first - columns->first[i]);
            uint64_t four_times = (own < 0 ? 0 : all[i].weights[own]) * UINT64_C(0x0001000100010001);

            memcpy((uint64_t *)&columns->weights[tap][i / 2] + i % 2, &four_times, sizeof(four_times));
        }
    }
}

static inline pair16 load_pair(const uint8_t *row, ptrdiff_t first, ptrdiff_t second)
{
    uint32_t a, b;

    memcpy(&a, row + 4 * first, sizeof(a));
    memcpy(&b, row + 4 * second, sizeof(b));
    return __builtin_convertvector((pair8)(pair32){a, b}, pair16);
}

static inline __attribute__((always_inline)) void scale_across_by(pair16 *result, const uint8_t *row,
                                                                  const struct columns *columns, int count)
{
    for (ptrdiff_t i = 0; i < columns->pairs; i++) {
        pair16 sum = (pair16){0} + QB_SCALE_UNIT / 2;

#pragma GCC unroll 3
        for (int tap = 0; tap < count; tap++) {
            sum += load_pair(row, (ptrdiff_t)columns->first[2 * i] + tap, (ptrdiff_t)columns->first[2 * i + 1] + tap) *
                   columns->weights[tap][i];
        }
        result[i] = sum / QB_SCALE_UNIT;
    }
}

/* The usual counts get loops of their own. */
static void scale_across(pair16 *result, const uint8_t *row, const struct columns *columns)
{
    if (columns->count == 1) {
        scale_across_by(result, row, columns, 1);
    } else if (columns->count == 2) {
        scale_across_by(result, row, columns, 2);
    } else {
        scale_across_by(result, row, columns, columns->count);
    }
}

static inline __attribute__((always_inline)) void scale_down_by(pair8 *result, int pairs, const pair16 *const *rows,
                                                                struct taps taps, int count)
{
    for (int i = 0; i < pairs; i++) {
        pair16 sum = (pair16){0} + QB_SCALE_UNIT / 2;

#pragma GCC unroll 3
        for (int tap = 0; tap < count; tap++) {
            sum += rows[tap][i] * taps.weights[tap];
        }
        result[i] = __builtin_convertvector(sum / QB_SCALE_UNIT, pair8);
    }
}

void qb_scale_tile(const struct qb_pixels *target, const struct qb_pixels *source, const struct qb_scale scales[2],
                   int x, int y, bool mirrors)
{
    struct columns columns;
    /* Neighbouring target rows share source rows, so the last few are kept, already scaled across. */
    pair16 kept[QB_SCALE_MAX_TAPS][MAX_PAIRS];
    int kept_until = 0;

    plan_columns(&columns, &scales[0], x, target->width, mirrors);
    for (int row = 0; row < target->height; row++) {
        struct taps taps = taps_at(&scales[1], y + row);
        const pair16 *rows[QB_SCALE_MAX_TAPS];
        pair8 result[MAX_PAIRS];

        for (int tap = 0; tap < QB_SCALE_MAX_TAPS; tap++) {
            rows[tap] = kept[(taps.first + tap) % QB_SCALE_MAX_TAPS];
        }
        for (kept_until = qb_max(kept_until, taps.first); kept_until < taps.first + taps.count; kept_until++) {
            scale_across(kept[kept_until % QB_SCALE_MAX_TAPS], qb_pixels_at(source, 0, kept_until), &columns);
        }
        if (taps.count == 2) {
            scale_down_by(result, columns.pairs, rows, taps, 2);
        } else {
            scale_down_by(result, columns.pairs, rows, taps, taps.count);
        }
        memcpy(qb_pixels_at(target, 0, row), result, (size_t)target->width * 4);
    }
}
