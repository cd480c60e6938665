/* The formats that buffers are stored in. */
#pragma once

#include "core/base/khronos.h"
#include "core/buffers/config.h"
#include "core/driver/names.h"

enum qb_image_format {
    QB_FORMAT_RGB8,
    QB_FORMAT_RGBA8,
    QB_FORMAT_SRGB8,
    QB_FORMAT_SRGB8_ALPHA8,
    QB_FORMAT_RGB10_A2,
    QB_FORMAT_RGBA16F,
    QB_FORMAT_DEPTH16,
    QB_FORMAT_DEPTH24,
    QB_FORMAT_DEPTH32,
    QB_FORMAT_DEPTH32F,
    QB_FORMAT_DEPTH24_STENCIL8,
    QB_FORMAT_COUNT,
};

struct qb_format_info {
    GLenum internal;
    GLenum attachment;
    GLbitfield aspects;  /* as for glClear */
    GLenum format, type; /* a pair that loses nothing */
    int pixel_size;      /* of that pair, and in an image */
    bool srgb, opaque;
};

extern const struct qb_format_info qb_image_formats[QB_FORMAT_COUNT];

/* Asks the current context which format has 32 bits of depth. `renderbuffers` are that context's names. */
void qb_formats_init(struct qb_names *renderbuffers);

enum qb_image_format qb_color_format_for(enum qb_color_format color, bool srgb);

/* Exactly the config's format where GL has one: depth 24 kept with a stencil costs glxgears 40% of its rate. */
enum qb_image_format qb_depth_format_for(const struct qb_config *config);
