#include "core/buffers/config.h"

#include "core/base/util.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    struct qb_color_bits bits;
} colors[] = {
    [QB_COLOR_RGB8] = {"RGB8", {8, 8, 8, 0}},
    [QB_COLOR_RGBA8] = {"RGBA8", {8, 8, 8, 8}},
    [QB_COLOR_RGB10_A2] = {"RGB10_A2", {10, 10, 10, 2}},
    [QB_COLOR_RGBA16F] = {"RGBA16F", {16, 16, 16, 16}},
};

unsigned qb_config_buffers(const struct qb_config *config)
{
    unsigned sides = config->double_buffered ? QB_SET_FRONT | QB_SET_BACK : QB_SET_FRONT;
    unsigned eyes = config->stereo ? QB_SET_LEFT | QB_SET_RIGHT : QB_SET_LEFT;

    return (sides & eyes) | ((1U << config->aux_count) - 1) << QB_AUX0;
}

struct qb_color_bits qb_config_color_bits(const struct qb_config *config)
{
    return colors[config->color].bits;
}

static void append(char *text, size_t size, const char *more)
{
    size_t used = strlen(text);

    snprintf(text + used, size - used, "%s", more);
}

static void append_count(char *text, size_t size, const char *what, int count)
{
    size_t used = strlen(text);

    if (count > 0) {
        snprintf(text + used, size - used, ", %s %d", what, count);
    }
}

void qb_buffers_describe(unsigned set, char *text, size_t size)
{
    static const char *const names[QB_BUFFER_COUNT] = {
        "front left", "front right", "back left", "back right", "aux 0", "aux 1", "aux 2", "aux 3",
    };

    snprintf(text, size, "%s", set ? "" : "no buffers");
    for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
        if (set & 1U << buffer) {
            unsigned rest = set >> (buffer + 1);

            append(text, size, names[buffer]);
            append(text, size, !rest ? "" : rest & (rest - 1) ? ", " : " and ");
        }
    }
}

void qb_config_describe(const struct qb_config *config, char *text, size_t size)
{
    snprintf(text, size, "%s%s, %s buffered, %s", colors[config->color].name,
             config->encoding == QB_ENCODING_LINEAR ? "" : " (sRGB)", config->double_buffered ? "double" : "single",
             config->stereo ? "stereo" : "mono");
    append_count(text, size, "aux", config->aux_count);
    append_count(text, size, "depth", config->depth_bits);
    append_count(text, size, "stencil", config->stencil_bits);
    append_count(text, size, "accum", config->accum ? QB_ACCUM_BITS : 0);
    append_count(text, size, "samples", config->samples);
}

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
