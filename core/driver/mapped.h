/* Mapped storage: llvmpipe renders into memory that we have mapped as well. */
#pragma once

#include "core/driver/image.h"

/* Whether the driver renders this format into our memory. Proven on first use, by drawing and looking. */
bool qb_mapped_works(enum qb_image_format format);

/* Gives `storage`, whose shape and meta context are set, its memory. The format must work. */
bool qb_mapped_allocate(struct qb_image *image);

/* Gives the texture bound to `target` that memory. */
bool qb_mapped_import(const struct qb_image *image, GLenum target, GLuint memory_object);
