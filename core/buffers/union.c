#include "core/buffers/union.h"

#include "core/base/util.h"

struct qb_config qb_config_union(const struct qb_config *a, const struct qb_config *b)
{
    int stencil_bits = qb_max(a->stencil_bits, b->stencil_bits);

    return (struct qb_config){
        .color = a->color == QB_COLOR_RGB8 && b->color == QB_COLOR_RGBA8 ? QB_COLOR_RGBA8 : a->color,
        .encoding = a->encoding,
        .double_buffered = a->double_buffered || b->double_buffered,
        .stereo = a->stereo || b->stereo,
        .accum = a->accum || b->accum,
        .aux_count = qb_max(a->aux_count, b->aux_count),
        /* No format has both 32 bits of depth and a stencil. */
        .depth_bits = qb_min(qb_max(a->depth_bits, b->depth_bits), stencil_bits ? 24 : 32),
        .stencil_bits = stencil_bits,
        .samples = qb_max(a->samples, b->samples),
    };
}

bool qb_config_equal(const struct qb_config *a, const struct qb_config *b)
{
    return a->color == b->color && a->encoding == b->encoding && a->double_buffered == b->double_buffered &&
           a->stereo == b->stereo && a->accum == b->accum && a->aux_count == b->aux_count &&
           a->depth_bits == b->depth_bits && a->stencil_bits == b->stencil_bits && a->samples == b->samples;
}
