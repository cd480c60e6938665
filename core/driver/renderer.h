/* What only a context can tell about the driver. */
#pragma once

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
