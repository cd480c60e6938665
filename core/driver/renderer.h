/* What only a context can tell about the driver: its limits, and whether it renders into memory that we have mapped. */
#pragma once

#include "core/driver/storage.h"

#include <stdbool.h>

struct qb_renderer {
    const char *vendor, *name, *version; /* GL_VENDOR, GL_RENDERER, GL_VERSION */
    int max_size;                        /* of a drawable's side */
    bool mapped;                         /* mapped images are proven and allowed; otherwise all are portable */
    bool flips;                          /* has GL_MESA_framebuffer_flip_y */
    bool software; /* renders on the processor into host memory: not accelerated, and small reads cost nothing extra */
};

/* Loads the driver and makes the process's meta context on first use. NULL on failure, which has been reported. */
const struct qb_renderer *qb_renderer_get(void);

/* Why images of this format cannot be mapped, or NULL if they can. Proven on first use, by drawing and looking. */
const char *qb_mapped_fallback_reason(enum qb_image_format format, bool multisample);

/* Makes `image`, whose shape and meta context are set, a mapped one. If it cannot, the log says why. */
bool qb_mapped_allocate(struct qb_image *image);
void qb_mapped_free(struct qb_image *image);
