/* Tables for Eric Dubois's least-squares anaglyphs. They hold integers, so every processor gives the same picture. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum qb_glasses { QB_GLASSES_RED_CYAN, QB_GLASSES_GREEN_MAGENTA, QB_GLASSES_AMBER_BLUE, QB_GLASSES_COUNT };

/* The bytes of an RGBA8 pixel that the left lens lets through. */
static inline uint32_t qb_glasses_left_mask(enum qb_glasses glasses)
{
    return (const uint32_t[QB_GLASSES_COUNT]){0x0000ff, 0x00ff00, 0x00ffff}[glasses];
}

enum {
    QB_LINEAR_BITS = 15, /* of a decoded component */
    QB_WEIGHT_BITS = 14, /* after the point, in a matrix */
    QB_ENCODE_BITS = 13, /* of the index into `encode` */
};

/* `encode` is also kept as 62 straight pieces: 16 indices long up to index 512, where it bends most, and then 256. */
enum { QB_NARROW_PIECE_BITS = 4, QB_WIDE_PIECE_BITS = 8, QB_WIDE_PIECE_OFFSET = 30 };

struct qb_srgb_tables {
    _Alignas(64) uint16_t decode[256];
    uint8_t encode[1 << QB_ENCODE_BITS];

    /* The same in tables that fit in vector registers. */
    uint8_t decode_low[256], decode_high[256];
    uint16_t bases[64], slopes[64]; /* (base + slope * index) / 256, modulo 256, is the code or the one before it */
    uint8_t next_code_at[256];      /* the low byte of the first index at which `encode` exceeds a code */
};

struct qb_dubois {
    const struct qb_srgb_tables *srgb;
    int16_t weights[3][3][2]; /* by result component, source component and eye */
};

/* The components are R, G, B; or B, G, R with `blue_first`. */
const struct qb_dubois *qb_dubois_get(enum qb_glasses glasses, bool blue_first);
