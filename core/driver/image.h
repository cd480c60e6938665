/*
 * The pixels of one buffer. The owner serialises all calls on an image, and finishes the program's drawing first.
 * Rectangles and views count rows from the bottom, whatever the order in memory.
 */
#pragma once

#include "core/base/shm.h"
#include "core/driver/formats.h"
#include "core/driver/meta.h"
#include "core/pixels/pixels.h"

enum qb_image_kind {
    QB_IMAGE_MAPPED, /* our memory, which any context imports and the CPU reads in place */
    QB_IMAGE_SHARED, /* portable: a renderbuffer of the process's meta context; any context imports its EGLImage */
    QB_IMAGE_BOUND,  /* portable, where no EGLImage can be made (depth, multisample): one share group's renderbuffer */
};

struct qb_image_shape {
    enum qb_image_format format;
    int width, height, samples;
    bool flipped;  /* the top row comes first, as in a window */
    bool portable; /* must not be mapped */
};

/* Where a QB_IMAGE_BOUND image is to live: a meta context, and a context of its share group by which to start it. */
struct qb_home {
    struct qb_meta *meta;
    EGLContext member;
};

struct qb_image {
    struct qb_image_shape shape;
    enum qb_image_kind kind;
    bool used;            /* the owner's note that it may no longer be all zeros */
    uint64_t serial;      /* unique in the process */
    struct qb_meta *meta; /* owns the three names below */
    GLuint renderbuffer, memory_object, framebuffer;
    EGLImage egl_image;      /* of a shared image, and of a mapped one that the driver took as a dma-buf */
    struct qb_shm memory;    /* of a mapped image; its descriptor stays open, and may be sent to a server */
    size_t memory_offset;    /* of the first row in that memory */
    struct qb_pixels pixels; /* `data` is NULL unless the CPU can use the image in place */
};

/* A zeroed image, or NULL when memory runs out. Destroy accepts NULL. */
struct qb_image *qb_image_create(const struct qb_image_shape *shape, struct qb_home home);
void qb_image_destroy(struct qb_image *image);

/* An image that `like` can be resolved or copied into by a blit. */
struct qb_image *qb_image_create_beside(const struct qb_image *like, int samples);

/* Sets every sample to zero. False when memory runs out. */
bool qb_image_clear(struct qb_image *image);
