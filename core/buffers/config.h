/* What a visual or config says about a drawable, and the colour buffers that follow from it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { QB_MAX_AUX = 4, QB_ACCUM_BITS = 16 };

enum qb_color_format { QB_COLOR_RGB8, QB_COLOR_RGBA8, QB_COLOR_RGB10_A2, QB_COLOR_RGBA16F };

/* Only the 8-bit formats can be sRGB. */
enum qb_encoding {
    QB_ENCODING_LINEAR,
    QB_ENCODING_SRGB,
    /* sRGB if the first context on the drawable is desktop GL, where encoding is opt-in; linear if it is ES. */
    QB_ENCODING_SRGB_ON_DESKTOP,
};

struct qb_config {
    enum qb_color_format color;
    enum qb_encoding encoding;
    bool double_buffered, stereo, accum;
    int aux_count;    /* 0 to QB_MAX_AUX */
    int depth_bits;   /* 0, 16 or 24; or 32 without a stencil */
    int stencil_bits; /* 0 or 8 */
    int samples;      /* 0, or one of the driver's counts */
};

struct qb_color_bits {
    int red, green, blue, alpha;
};

enum qb_buffer {
    QB_FRONT_LEFT,
    QB_FRONT_RIGHT,
    QB_BACK_LEFT,
    QB_BACK_RIGHT,
    QB_AUX0,
    QB_BUFFER_COUNT = QB_AUX0 + QB_MAX_AUX,
};

/* A set of colour buffers has bit i for buffer i. */
enum {
    QB_SET_FRONT = 1 << QB_FRONT_LEFT | 1 << QB_FRONT_RIGHT,
    QB_SET_BACK = 1 << QB_BACK_LEFT | 1 << QB_BACK_RIGHT,
    QB_SET_LEFT = 1 << QB_FRONT_LEFT | 1 << QB_BACK_LEFT,
    QB_SET_RIGHT = 1 << QB_FRONT_RIGHT | 1 << QB_BACK_RIGHT,
};

/* The set of colour buffers that exist. */
unsigned qb_config_buffers(const struct qb_config *config);

struct qb_color_bits qb_config_color_bits(const struct qb_config *config);

/* Writes a set in words: "front left and back left". */
void qb_buffers_describe(unsigned set, char *text, size_t size);

/* Writes a config in words: "RGBA8, double buffered, stereo, depth 24". */
void qb_config_describe(const struct qb_config *config, char *text, size_t size);

/*
 * A config with every buffer of either, each at the larger size. The encoding and the colour format are those of `a`,
 * but RGB8 gains the alpha of RGBA8.
 */
struct qb_config qb_config_union(const struct qb_config *a, const struct qb_config *b);

bool qb_config_equal(const struct qb_config *a, const struct qb_config *b);
