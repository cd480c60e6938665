#include "core/pixels/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#define VECTOR_SIZE 64
#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,avx512vbmi,avx512vnni")))
#include "core/pixels/vector/lanes.h"

INLINE vec16 load_8_as_16(const uint8_t *source)
{
    return (vec16)_mm512_cvtepu8_epi16(_mm256_loadu_si256((const void *)source));
}

INLINE vec load_8_as_32(const uint8_t *source)
{
    return (vec)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)source));
}

INLINE vec load_16_as_32(const uint8_t *source)
{
    return (vec)_mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)source));
}

INLINE void store_streaming(uint8_t *target, vec value)
{
    _mm512_stream_si512((void *)target, (__m512i)value);
}

INLINE vec shuffle(vec value, vec pattern)
{
    return (vec)_mm512_shuffle_epi8((__m512i)value, (__m512i)pattern);
}

/* Lanes 0 to 15 are those of `a`, and 16 to 31 those of `b`. */
INLINE vec pick_lanes(vec a, vec b, vec lanes)
{
    return (vec)_mm512_permutex2var_epi32((__m512i)a, (__m512i)lanes, (__m512i)b);
}

/* As in avx2.c. */
INLINE vec in_order(__m512i merged)
{
    return (vec)_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), merged);
}

INLINE vec narrow32(vec a, vec b)
{
    return in_order(_mm512_packus_epi32((__m512i)a, (__m512i)b));
}

INLINE vec narrow16(vec a, vec b)
{
    return in_order(_mm512_packus_epi16((__m512i)a, (__m512i)b));
}

INLINE vec even_lanes(vec a, vec b)
{
    return pick_lanes(a, b, (vec){0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30});
}

INLINE void join_triples(vec joined[3], const vec parts[4])
{
    joined[0] = pick_lanes(parts[0], parts[1], (vec){0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 16, 17, 18, 20});
    joined[1] = pick_lanes(parts[1], parts[2], (vec){5, 6, 8, 9, 10, 12, 13, 14, 16, 17, 18, 20, 21, 22, 24, 25});
    joined[2] = pick_lanes(parts[2], parts[3], (vec){10, 12, 13, 14, 16, 17, 18, 20, 21, 22, 24, 25, 26, 28, 29, 30});
}

INLINE vec average_bytes(vec a, vec b)
{
    return (vec)_mm512_avg_epu8((__m512i)a, (__m512i)b);
}

INLINE vec max_bytes(vec a, vec b)
{
    return (vec)_mm512_max_epu8((__m512i)a, (__m512i)b);
}

INLINE vec multiply_pairs(vec a, vec b)
{
    return (vec)_mm512_madd_epi16((__m512i)a, (__m512i)b);
}

#define HAS_HALVES
INLINE vec narrow_floats(vec a, vec b)
{
    __m256i low = _mm512_maskz_cvtps_ph(0xffff, (__m512)a, _MM_FROUND_TO_NEAREST_INT);
    __m256i high = _mm512_maskz_cvtps_ph(0xffff, (__m512)b, _MM_FROUND_TO_NEAREST_INT);

    return (vec)_mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}

/* Byte lookups are at their best with 32 pixels a step. */
#define OWN_DUBOIS_VECTORS 2
#include "core/pixels/vector/avx512_dubois.h"
#include "core/pixels/vector/generic.h"

/* VBMI2 is not used. It marks the processors, from Ice Lake and Zen 4 on, that 512-bit vectors do not slow down. */
static bool supported(void)
{
    return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vnni") &&
           __builtin_cpu_supports("avx512vbmi2");
}

const struct qb_kernel_set qb_kernels_avx512 = {"AVX-512", supported, {QB_VECTOR_KERNELS(KERNEL_ENTRY)}};

#endif
