/* What an image is made of: its format and its memory, and how it is attached to the layer's hidden framebuffers. */
#pragma once

#include "core/base/shm.h"
#include "core/buffers/config.h"
#include "core/driver/meta.h"
#include "core/pixels/pixels.h"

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

enum qb_image_kind {
    QB_IMAGE_MAPPED, /* our memory, which any context imports and the CPU reads in place */
    QB_IMAGE_SHARED, /* portable: an EGLImage, which any context imports */
    QB_IMAGE_BOUND,  /* portable: one share group's renderbuffer. Depth and multisample images stay that way */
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
    EGLImage egl_image;       /* of a shared image, and of a mapped one that the driver took as a dma-buf */
    struct qb_dmabuf *dmabuf; /* that a shared image is a part of; or NULL */
    struct qb_shm memory;     /* of a mapped image; its descriptor stays open, and may be sent to a server */
    size_t memory_offset;     /* of the first row in that memory */
    struct qb_pixels pixels;  /* `data` is NULL unless the CPU can use the image in place */
};

/* One place to attach to. */
struct qb_attachment {
    GLuint framebuffer;
    GLenum point;
};

/* A new hidden framebuffer, bound to GL_FRAMEBUFFER; or 0. Delete accepts 0, and stores 0. */
GLuint qb_framebuffer_create(struct qb_names *names, bool flipped);
void qb_framebuffer_delete(struct qb_names *names, GLuint *framebuffer);

/*
 * Attaches the image to framebuffers of the current context, and leaves framebuffer 0 bound. The texture or
 * renderbuffer in between has no name afterwards, so all places must be given at once. A mapped image may yield a
 * hidden `memory_object`, which must outlive the attachments; give it to qb_image_release_import then.
 */
bool qb_image_attach(const struct qb_image *image, const struct qb_attachment *places, int count,
                     struct qb_names *memory_objects, GLuint *memory_object);
void qb_image_release_import(struct qb_names *memory_objects, GLuint *memory_object);

/* Inside the image's meta context: binds a framebuffer that holds it alone, made on first use; and deletes that. */
bool qb_image_bind(struct qb_image *image, GLenum target);
void qb_image_unbind(struct qb_image *image);

/* Enters the image's meta context, and binds the image there. The caller leaves it only after success. */
bool qb_image_enter(struct qb_image *image);
