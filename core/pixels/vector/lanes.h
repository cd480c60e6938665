/*
 * The vector kernels are written once, over the compiler's vector types. An instruction set's file
 * defines VECTOR_SIZE and TARGET, includes this header, defines the functions declared here, and includes generic.h.
 */
#pragma once

#include "core/pixels/dubois.h"
#include "core/pixels/kernels.h"

#include <string.h>

#define INLINE static inline __attribute__((always_inline)) TARGET

enum { LANES = VECTOR_SIZE / 4 };

typedef uint32_t vec __attribute__((vector_size(VECTOR_SIZE)));
typedef int32_t vec_signed __attribute__((vector_size(VECTOR_SIZE)));
typedef uint16_t vec16 __attribute__((vector_size(VECTOR_SIZE)));
typedef uint64_t vec64 __attribute__((vector_size(VECTOR_SIZE)));
typedef float vec_float __attribute__((vector_size(VECTOR_SIZE)));

/* Each loads just enough numbers to fill a vector with wider ones. */
INLINE vec16 load_8_as_16(const uint8_t *source);
INLINE vec load_8_as_32(const uint8_t *source);
INLINE vec load_16_as_32(const uint8_t *source);

/* Stores past the caches. The target is aligned. */
INLINE void store_streaming(uint8_t *target, vec value);

/* Within each 16 bytes, takes byte pattern[i] as byte i. An index with its top bit set gives 0. */
INLINE vec shuffle(vec value, vec pattern);

/* The lanes of `a` and then those of `b`, at half the width. Values from 0 to 32767 that do not fit saturate. */
INLINE vec narrow32(vec a, vec b);
INLINE vec narrow16(vec a, vec b);

/* The even lanes of `a` and then those of `b`. */
INLINE vec even_lanes(vec a, vec b);

/* Closes up four vectors, of which the first 12 bytes in each 16 count. */
INLINE void join_triples(vec joined[3], const vec parts[4]);

INLINE vec average_bytes(vec a, vec b);
INLINE vec max_bytes(vec a, vec b);

/* Multiplies signed 16-bit lanes, and adds the two products in each 32-bit lane. */
INLINE vec multiply_pairs(vec a, vec b);

INLINE vec load(const void *source)
{
    vec value;

    memcpy(&value, source, sizeof(value));
    return value;
}

INLINE vec splat(uint32_t value)
{
    return (vec){0} + value;
}

/* Takes `a` where `mask` is set, and `b` elsewhere. */
INLINE vec choose(vec mask, vec a, vec b)
{
    return (a & mask) | (b & ~mask);
}
