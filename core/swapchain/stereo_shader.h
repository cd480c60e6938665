/* Stereo composition on the GPU. Each channel is within 1 of what qb_compose gives. */
#pragma once

#include "core/driver/image.h"
#include "core/pixels/compose.h"

/*
 * Inside the process's meta context: draws the picture over all of the bound framebuffer, with the top row at GL's
 * row 0. The eyes are shared images of its size. False if the driver cannot run the shader.
 */
bool qb_stereo_shader_draw(const struct qb_image *left, const struct qb_image *right, const struct qb_stereo *stereo,
                           bool opaque);
