/* The colours of a Dubois anaglyph in AVX-512. A gather is slow, so every table is looked up by permuting registers. */
#pragma once

#include "core/pixels/vector/step.h"

#include <immintrin.h>

/* Masks of the upper 16-bit lane in each 32 bits, and of the upper byte in each 16. */
#define UPPER_WORDS 0xaaaaaaaaU
#define UPPER_BYTES 0xaaaaaaaaaaaaaaaaU

INLINE __m512i look_up_bytes(const uint8_t table[256], __m512i indices)
{
    __m512i low = _mm512_permutex2var_epi8(_mm512_load_si512(table), indices, _mm512_load_si512(table + 64));
    __m512i high = _mm512_permutex2var_epi8(_mm512_load_si512(table + 128), indices, _mm512_load_si512(table + 192));

    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), low, high);
}

INLINE vec16 look_up_words(const uint16_t table[64], __m512i indices)
{
    return (vec16)_mm512_permutex2var_epi16(_mm512_load_si512(table), indices, _mm512_load_si512(table + 32));
}

/* For each four pixels: 8 bytes of component `low` and 8 of `high`, in which the two eyes take turns. */
INLINE __m512i interleave_eyes(const struct step *step, size_t index, uint32_t low, uint32_t high)
{
    const vec lane_starts = {0, 0, 0, 0, 16, 16, 16, 16, 32, 32, 32, 32, 48, 48, 48, 48};
    vec pattern = repeat(0x44044000, 0x4c0c4808, 0x44044000, 0x4c0c4808) +
                  (repeat(low, low, high, high) + lane_starts) * 0x01010101;

    return _mm512_permutex2var_epi8((__m512i)get(step->first, index), (__m512i)pattern,
                                    (__m512i)get(step->second, index));
}

/* Decodes those two runs of bytes to linear light, as a pair of 16-bit lanes for each pixel. */
INLINE void decode_runs(const struct qb_srgb_tables *srgb, __m512i codes, __m512i *low_run, __m512i *high_run)
{
    __m512i low = look_up_bytes(srgb->decode_low, codes), high = look_up_bytes(srgb->decode_high, codes);

    *low_run = _mm512_unpacklo_epi8(low, high);
    *high_run = _mm512_unpackhi_epi8(low, high);
}

INLINE __m512i weights_of(const struct qb_dubois *tables, int result, int source)
{
    uint32_t weights;

    memcpy(&weights, tables->weights[result][source], sizeof(weights));
    return (__m512i)splat(weights);
}

INLINE __m512i mix(const struct qb_dubois *tables, const __m512i linear[3], int result)
{
    __m512i sum = _mm512_madd_epi16(linear[0], weights_of(tables, result, 0));

    sum = _mm512_dpwssd_epi32(sum, linear[1], weights_of(tables, result, 1));
    return _mm512_dpwssd_epi32(sum, linear[2], weights_of(tables, result, 2));
}

/* Indices into `encode`: the first 16 pixels' in the lower 16-bit lanes, and the others' in the upper ones. */
INLINE __m512i mix_to_indices(const struct qb_dubois *tables, const __m512i first[3], const __m512i second[3],
                              int result)
{
    _Static_assert(QB_LINEAR_BITS + QB_WEIGHT_BITS - QB_ENCODE_BITS == 16, "an index is the upper half of its sum");
    __m512i indices = _mm512_mask_blend_epi16(UPPER_WORDS, _mm512_srli_epi32(mix(tables, first, result), 16),
                                              mix(tables, second, result));

    return _mm512_min_epi16(_mm512_max_epi16(indices, _mm512_setzero_si512()),
                            _mm512_set1_epi16((1 << QB_ENCODE_BITS) - 1));
}

/* The upper byte of each lane is the index's code, or the one before it. */
INLINE __m512i estimate_codes(const struct qb_srgb_tables *srgb, __m512i indices)
{
    __m512i pieces = _mm512_min_epu16((__m512i)((vec16)indices >> QB_NARROW_PIECE_BITS),
                                      (__m512i)(((vec16)indices >> QB_WIDE_PIECE_BITS) + QB_WIDE_PIECE_OFFSET));

    return (__m512i)(look_up_words(srgb->bases, pieces) + look_up_words(srgb->slopes, pieces) * (vec16)indices);
}

/* Both hold bytes. Codes start less than 128 indices apart, so the low byte of an index tells which side it is on. */
INLINE __m512i correct_codes(const struct qb_srgb_tables *srgb, __m512i estimates, __m512i low_indices)
{
    __mmask64 right = _mm512_movepi8_mask(_mm512_sub_epi8(low_indices, look_up_bytes(srgb->next_code_at, estimates)));

    return _mm512_mask_blend_epi8(right, _mm512_add_epi8(estimates, _mm512_set1_epi8(1)), estimates);
}

/* Their alpha bytes hold anything. */
INLINE void dubois_colors(const struct step *step, vec colors[2])
{
    const struct qb_dubois *tables = step->recipe.dubois;
    const struct qb_srgb_tables *srgb = tables->srgb;
    __m512i first[3], second[3]; /* the step's two vectors of pixels, by component */

    decode_runs(srgb, interleave_eyes(step, 0, 0, 1), &first[0], &first[1]);
    decode_runs(srgb, interleave_eyes(step, 1, 0, 1), &second[0], &second[1]);
    decode_runs(srgb, _mm512_mask_blend_epi64(0xaa, interleave_eyes(step, 0, 2, 2), interleave_eyes(step, 1, 2, 2)),
                &first[2], &second[2]);

    __m512i red = mix_to_indices(tables, first, second, 0), green = mix_to_indices(tables, first, second, 1);
    __m512i blue = mix_to_indices(tables, first, second, 2);
    __m512i red_green =
        correct_codes(srgb,
                      _mm512_mask_blend_epi8(UPPER_BYTES, _mm512_srli_epi16(estimate_codes(srgb, red), 8),
                                             estimate_codes(srgb, green)),
                      _mm512_mask_blend_epi8(UPPER_BYTES, red, _mm512_slli_epi16(green, 8)));

    blue = correct_codes(srgb, _mm512_srli_epi16(estimate_codes(srgb, blue), 8), blue);
    colors[0] = (vec)_mm512_mask_blend_epi16(UPPER_WORDS, red_green, _mm512_slli_epi32(blue, 16));
    colors[1] = (vec)_mm512_mask_blend_epi16(UPPER_WORDS, _mm512_srli_epi32(red_green, 16), blue);
}
