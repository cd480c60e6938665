#include "core/pixels/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#define VECTOR_SIZE 16
#define TARGET __attribute__((target("sse4.1")))
#include "core/pixels/vector/lanes.h"

INLINE vec16 load_8_as_16(const uint8_t *source)
{
    return (vec16)_mm_cvtepu8_epi16(_mm_loadl_epi64((const void *)source));
}

INLINE vec load_8_as_32(const uint8_t *source)
{
    int bytes;

    memcpy(&bytes, source, sizeof(bytes));
    return (vec)_mm_cvtepu8_epi32(_mm_cvtsi32_si128(bytes));
}

INLINE vec load_16_as_32(const uint8_t *source)
{
    return (vec)_mm_cvtepu16_epi32(_mm_loadl_epi64((const void *)source));
}

INLINE void store_streaming(uint8_t *target, vec value)
{
    _mm_stream_si128((void *)target, (__m128i)value);
}

INLINE vec shuffle(vec value, vec pattern)
{
    return (vec)_mm_shuffle_epi8((__m128i)value, (__m128i)pattern);
}

INLINE vec narrow32(vec a, vec b)
{
    return (vec)_mm_packus_epi32((__m128i)a, (__m128i)b);
}

INLINE vec narrow16(vec a, vec b)
{
    return (vec)_mm_packus_epi16((__m128i)a, (__m128i)b);
}

INLINE vec even_lanes(vec a, vec b)
{
    return (vec)_mm_shuffle_ps((__m128)a, (__m128)b, _MM_SHUFFLE(2, 0, 2, 0));
}

INLINE void join_triples(vec joined[3], const vec parts[4])
{
    joined[0] = (vec)_mm_alignr_epi8((__m128i)parts[1], _mm_slli_si128((__m128i)parts[0], 4), 4);
    joined[1] = (vec)_mm_alignr_epi8((__m128i)parts[2], _mm_slli_si128((__m128i)parts[1], 4), 8);
    joined[2] = (vec)_mm_alignr_epi8((__m128i)parts[3], _mm_slli_si128((__m128i)parts[2], 4), 12);
}

INLINE vec average_bytes(vec a, vec b)
{
    return (vec)_mm_avg_epu8((__m128i)a, (__m128i)b);
}

INLINE vec max_bytes(vec a, vec b)
{
    return (vec)_mm_max_epu8((__m128i)a, (__m128i)b);
}

INLINE vec multiply_pairs(vec a, vec b)
{
    return (vec)_mm_madd_epi16((__m128i)a, (__m128i)b);
}

#include "core/pixels/vector/generic.h"

static bool supported(void)
{
    return __builtin_cpu_supports("sse4.1");
}

const struct qb_kernel_set qb_kernels_sse41 = {"SSE4.1", supported, {QB_VECTOR_KERNELS(KERNEL_ENTRY)}};

#endif
