/* Pbuffers as textures (EGL 1.5 section 3.6). The texture gets a copy. */
#pragma once

#include "egl/surface.h"

/*
 * Call when this thread has stopped drawing to `surface`. Drawing to a bound pbuffer is undefined, but on Mesa it
 * reaches the texture, and programs such as piglit count on that.
 */
void egl_texture_refresh(const struct egl_surface *surface);
