/* Which pixels, and which buffers, a call is about. */
#pragma once

#include "core/context/context.h"

/* The part of the locked draw surface that the scissor test lets through. */
struct qb_rect qb_scissored_area(const struct qb_surface *surface);

/* False in selection and feedback mode. */
bool qb_is_rendering(const struct qb_context *context);

/* Also false while rasterisation is discarded. */
bool qb_writes_pixels(const struct qb_context *context);

/* The buffers that a pixel format, or a type of glCopyPixels, is about. */
GLbitfield qb_aspects_of(GLenum format);
