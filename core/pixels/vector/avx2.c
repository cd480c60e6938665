#include "core/pixels/kernels.h"

#ifdef __x86_64__

#include <cpuid.h>
#include <immintrin.h>

#define VECTOR_SIZE 32
#define TARGET __attribute__((target("avx2,f16c")))
#include "core/pixels/vector/lanes.h"

INLINE vec16 load_8_as_16(const uint8_t *source)
{
    return (vec16)_mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)source));
}

INLINE vec load_8_as_32(const uint8_t *source)
{
    return (vec)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)source));
}

INLINE vec load_16_as_32(const uint8_t *source)
{
    return (vec)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)source));
}

INLINE void store_streaming(uint8_t *target, vec value)
{
    _mm256_stream_si256((void *)target, (__m256i)value);
}

INLINE vec shuffle(vec value, vec pattern)
{
    return (vec)_mm256_shuffle_epi8((__m256i)value, (__m256i)pattern);
}

/* Instructions that merge two vectors do so in each 16 bytes apart. This gathers the pieces of each. */
INLINE vec in_order(__m256i merged)
{
    return (vec)_mm256_permute4x64_epi64(merged, _MM_SHUFFLE(3, 1, 2, 0));
}

INLINE vec narrow32(vec a, vec b)
{
    return in_order(_mm256_packus_epi32((__m256i)a, (__m256i)b));
}

INLINE vec narrow16(vec a, vec b)
{
    return in_order(_mm256_packus_epi16((__m256i)a, (__m256i)b));
}

INLINE vec even_lanes(vec a, vec b)
{
    return in_order((__m256i)_mm256_shuffle_ps((__m256)a, (__m256)b, _MM_SHUFFLE(2, 0, 2, 0)));
}

INLINE void join_triples(vec joined[3], const vec parts[4])
{
    __m256i a = _mm256_permutevar8x32_epi32((__m256i)parts[0], _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0));
    __m256i b = _mm256_permutevar8x32_epi32((__m256i)parts[1], _mm256_setr_epi32(2, 4, 5, 6, 0, 0, 0, 1));
    __m256i c = _mm256_permutevar8x32_epi32((__m256i)parts[2], _mm256_setr_epi32(5, 6, 0, 0, 0, 1, 2, 4));
    __m256i d = _mm256_permutevar8x32_epi32((__m256i)parts[3], _mm256_setr_epi32(0, 0, 0, 1, 2, 4, 5, 6));

    joined[0] = (vec)_mm256_blend_epi32(a, b, 0xc0);
    joined[1] = (vec)_mm256_blend_epi32(b, c, 0xf0);
    joined[2] = (vec)_mm256_blend_epi32(c, d, 0xfc);
}

INLINE vec average_bytes(vec a, vec b)
{
    return (vec)_mm256_avg_epu8((__m256i)a, (__m256i)b);
}

INLINE vec max_bytes(vec a, vec b)
{
    return (vec)_mm256_max_epu8((__m256i)a, (__m256i)b);
}

INLINE vec multiply_pairs(vec a, vec b)
{
    return (vec)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}

#define HAS_HALVES
INLINE vec narrow_floats(vec a, vec b)
{
    return (vec)_mm256_setr_m128i(_mm256_cvtps_ph((__m256)a, _MM_FROUND_TO_NEAREST_INT),
                                  _mm256_cvtps_ph((__m256)b, _MM_FROUND_TO_NEAREST_INT));
}

#include "core/pixels/vector/generic.h"

static bool supported(void)
{
    unsigned eax, ebx, ecx, edx;

    /* Clang's builtin does not know F16C. */
    return __builtin_cpu_supports("avx2") && __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
}

const struct qb_kernel_set qb_kernels_avx2 = {"AVX2", supported, {QB_VECTOR_KERNELS(KERNEL_ENTRY)}};

#endif
