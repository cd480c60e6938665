/* Mapped images: llvmpipe renders into memory that we have mapped as well. */
#pragma once

#include "core/driver/storage.h"

/* Inside the process's meta context: notes the ways in which the driver, whose GL_RENDERER this is, imports memory. */
void qb_mapped_init(const char *renderer);

/* After that, outside the meta context: why no image will be mapped, or NULL if the usual ones can be. */
const char *qb_mapped_decide(void);

/* Why images of this format cannot be mapped, or NULL if they can. Proven on first use, by drawing and looking. */
const char *qb_mapped_fallback_reason(enum qb_image_format format, bool multisample);

/* Makes `image`, whose shape and meta context are set, a mapped one. If it cannot, the log says why. */
bool qb_mapped_allocate(struct qb_image *image);
void qb_mapped_free(struct qb_image *image);
#define qb_mapped_obstacle qb_mapped_fallback_reason /* FORWARD */
