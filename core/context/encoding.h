/*
 * sRGB. As in Mesa, each context has its own idea of whether a surface is sRGB-capable. Colour is stored as linear,
 * which is faster to present and to copy, until a context encodes or decodes it; the bytes are the same either way.
 */
#pragma once

#include "core/context/context.h"

/* Whether GL_FRAMEBUFFER_SRGB has an effect for this context on this surface, which may be NULL. */
bool qb_context_sees_srgb(const struct qb_context *context, const struct qb_surface *surface);

/* The format that the locked surface's colour images must have for this context to use them. */
enum qb_image_format qb_context_color_format(const struct qb_context *context, const struct qb_surface *surface);
