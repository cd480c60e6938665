/* What tests/programs/painter draws. No two buffers, frames or neighbouring pixels are alike. y is from the top. */
#pragma once

#include "core/capture/capture.h"

/* `channel` is 0 to 3 for R, G, B, A. Depth and stencil have channel 0; depth is 257 times the value. */
static inline uint8_t pattern_at(enum qb_capture_source source, int frame, int x, int y, int channel)
{
    uint32_t mixed = (uint32_t)x * 0x9E3779B1U + (uint32_t)y * 0x85EBCA77U + (uint32_t)frame * 0xC2B2AE3DU +
                     (uint32_t)source * 0x27D4EB2FU;

    mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6DU;
    return (uint8_t)((mixed ^ mixed >> 13) >> 8 * channel);
}
