/* Hidden framebuffers, and attaching images to them. */
#pragma once

#include "core/driver/names.h"

struct qb_image;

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

/* Also inside its meta context: binds the image, and clears it to zeros. */
bool qb_image_bind_and_clear(struct qb_image *image);
