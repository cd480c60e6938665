/* A pixmap's front left buffer is the X pixmap itself, which X may draw into as well. */
#pragma once

#include "core/surface/surface.h"

/*
 * Takes over what X has drawn into `area` of a pixmap (NULL: all of it), unless GL has drawn since. Other kinds of
 * surface need nothing. The surface must not be locked. False when memory runs out.
 */
bool qb_surface_fetch(struct qb_surface *surface, const struct qb_rect *area);

/* eglCopyBuffers. Destroys `pixmap`, whatever the result. EGL_BAD_MATCH unless it has the surface's size. */
EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap);
