/* Mapped storage: llvmpipe renders into memory that we have mapped as well. */
#pragma once

#include "core/driver/storage.h"

/* Whether the driver renders this format into our memory. Proven on first use, by drawing and looking. */
bool qb_mapped_works(enum qb_format format);

/* Gives `storage`, whose shape and service are set, its memory. The format must work. */
bool qb_mapped_allocate(struct qb_storage *storage);

/* Gives the texture bound to `target` that memory. */
bool qb_mapped_import(const struct qb_storage *storage, GLenum target, GLuint memory_object);
