/* The steps of the vector kernels that compose two eyes. */
#pragma once

#include "core/pixels/vector/convert.h"

INLINE void put_anaglyph(const struct step *step, size_t index, vec color)
{
    vec alpha = max_bytes(get(step->first, index), get(step->second, index));

    put(step, index, arrange(step, choose(splat(QB_ALPHA_MASK), alpha, color)));
}

INLINE void anaglyph(const struct step *step)
{
    put_anaglyph(step, 0, choose(splat(step->recipe.left_mask), get(step->first, 0), get(step->second, 0)));
}

/* The green weight does not fit a signed 16-bit lane, so green is taken twice with half of it. */
INLINE vec gray(const struct qb_recipe *recipe, vec pixels)
{
    vec greens = shuffle(pixels, for_each_pixel(0x80018001));
    vec sum = multiply_pairs(even_bytes(pixels), pair(recipe->outer_luma[0], recipe->outer_luma[1])) +
              multiply_pairs(greens, pair(QB_LUMA_GREEN / 2, QB_LUMA_GREEN / 2));

    return shuffle(sum + 0x8000, for_each_pixel(0x80020202));
}

INLINE void gray_anaglyph(const struct step *step)
{
    put_anaglyph(step, 0,
                 choose(splat(step->recipe.left_mask), gray(&step->recipe, get(step->first, 0)),
                        gray(&step->recipe, get(step->second, 0))));
}

#ifdef OWN_DUBOIS_VECTORS
INLINE void dubois(const struct step *step)
{
    vec colors[OWN_DUBOIS_VECTORS];

    dubois_colors(step, colors);
#pragma GCC unroll 2
    for (size_t i = 0; i < OWN_DUBOIS_VECTORS; i++) {
        put_anaglyph(step, i, colors[i]);
    }
}
#else
/* One component of both eyes in linear light, as pairs of 16-bit lanes. */
INLINE vec decode_pairs(const struct qb_srgb_tables *srgb, const uint8_t *first, const uint8_t *second, int component)
{
    vec pairs = {0};

#pragma GCC unroll 16
    for (int i = 0; i < LANES; i++) {
        pairs[i] = srgb->decode[first[4 * i + component]] | (uint32_t)srgb->decode[second[4 * i + component]] << 16;
    }
    return pairs;
}

INLINE vec encode(const struct qb_srgb_tables *srgb, vec indices)
{
    vec codes = {0};

#pragma GCC unroll 16
    for (int i = 0; i < LANES; i++) {
        codes[i] = srgb->encode[indices[i]];
    }
    return codes;
}

INLINE vec dubois_component(const struct qb_dubois *tables, const vec linear[3], int result)
{
    vec sum = {0};

#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        uint32_t weights;

        memcpy(&weights, tables->weights[result][i], sizeof(weights));
        sum += multiply_pairs(linear[i], splat(weights));
    }
    vec_signed index = (vec_signed)sum >> (QB_LINEAR_BITS + QB_WEIGHT_BITS - QB_ENCODE_BITS);
    int last = (1 << QB_ENCODE_BITS) - 1;

    return encode(tables->srgb, (vec)((index | (index > last)) & (index > 0) & last)) << 8 * result;
}

INLINE void dubois(const struct step *step)
{
    const struct qb_dubois *tables = step->recipe.dubois;
    const vec linear[3] = {decode_pairs(tables->srgb, step->first, step->second, 0),
                           decode_pairs(tables->srgb, step->first, step->second, 1),
                           decode_pairs(tables->srgb, step->first, step->second, 2)};

    put_anaglyph(step, 0,
                 dubois_component(tables, linear, 0) | dubois_component(tables, linear, 1) |
                     dubois_component(tables, linear, 2));
}
#endif

INLINE void interleave(const struct step *step)
{
    vec from_first = repeat(~0U, 0, ~0U, 0) ^ -(uint32_t)step->odd;

    put(step, 0, arrange(step, choose(from_first, get(step->first, 0), get(step->second, 0))));
}

INLINE void average(const struct step *step)
{
    put(step, 0, arrange(step, average_bytes(get(step->first, 0), get(step->second, 0))));
}

INLINE vec average_neighbours(vec pixels)
{
    return average_bytes(pixels, (vec)((vec64)pixels >> 32));
}

INLINE void halve(const struct step *step)
{
    vec averages = even_lanes(average_neighbours(get(step->first, 0)), average_neighbours(get(step->first, 1)));

    put(step, 0, arrange(step, averages));
}
