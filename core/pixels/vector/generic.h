/* Defines every vector kernel for the instruction set that includes it. kernels.c defines what each must give. */
#pragma once

#include "core/pixels/vector/step.h"

/* Writes the step's one vector from those that `lanes` gives, keeping 16 or 8 bits of each lane. */
#define PUT_16(step, lanes) put(step, 0, narrow32(lanes(step, 0), lanes(step, 1)))
#define PUT_8(step, lanes)                                                                                             \
    put(step, 0, narrow16(narrow32(lanes(step, 0), lanes(step, 1)), narrow32(lanes(step, 2), lanes(step, 3))))

/* Writes the step's two or four vectors as `lanes` gives them. */
#define PUT_TWO(step, lanes) (put(step, 0, lanes(step, 0)), put(step, 1, lanes(step, 1)))
#define PUT_FOUR(step, lanes) (PUT_TWO(step, lanes), put(step, 2, lanes(step, 2)), put(step, 3, lanes(step, 3)))

INLINE vec_float as_float(vec value)
{
    return __builtin_convertvector((vec_signed)value, vec_float);
}

/* The bytes 0 and 2 of each pixel, and the bytes 1 and 3, as pairs of 16-bit lanes. */
INLINE vec even_bytes(vec pixels)
{
    return pixels & 0x00ff00ff;
}

INLINE vec odd_bytes(vec pixels)
{
    return (vec)((vec16)pixels >> 8);
}

INLINE vec pair(uint32_t low, uint32_t high)
{
    return splat(low | high << 16);
}

/* ---- Choosing components ---- */

INLINE vec one_component(const struct step *step, size_t index)
{
    return shuffle(get(step->first, index) | step->fill, step->order | 0x80808000);
}

INLINE vec two_components(const struct step *step, size_t index)
{
    return shuffle(get(step->first, index) | step->fill, step->order | 0x80800000);
}

INLINE vec three_components(const struct step *step, size_t index)
{
    vec pattern = shuffle(step->order, repeat(0x04020100, 0x09080605, 0x0e0d0c0a, 0x80808080));

    return shuffle(get(step->first, index) | step->fill, pattern);
}

INLINE void select1(const struct step *step)
{
    PUT_8(step, one_component);
}

INLINE void select2(const struct step *step)
{
    PUT_16(step, two_components);
}

INLINE void select3(const struct step *step)
{
    const vec parts[4] = {three_components(step, 0), three_components(step, 1), three_components(step, 2),
                          three_components(step, 3)};
    vec joined[3];

    join_triples(joined, parts);
    put(step, 0, joined[0]);
    put(step, 1, joined[1]);
    put(step, 2, joined[2]);
}

INLINE void select4(const struct step *step)
{
    put(step, 0, get_arranged(step, 0));
}

INLINE void copy16(const struct step *step)
{
    put(step, 0, get(step->first, 0));
}

INLINE void swap16(const struct step *step)
{
    put(step, 0, shuffle(get(step->first, 0), for_each_pixel(0x02030001)));
}

/* ---- Luminance ---- */

INLINE vec color_sum(const struct step *step, size_t index)
{
    vec pixels = get_arranged(step, index);

    return multiply_pairs(even_bytes(pixels), pair(1, 1)) + (pixels >> 8 & 0xff);
}

INLINE vec color_sum_and_alpha(const struct step *step, size_t index)
{
    vec sum = color_sum(step, index);

    return ((sum | (vec)((vec_signed)sum > 255)) & 0xff) | (get_arranged(step, index) >> 16 & 0xff00);
}

INLINE void luminance(const struct step *step)
{
    PUT_8(step, color_sum);
}

INLINE void luminance_alpha(const struct step *step)
{
    PUT_16(step, color_sum_and_alpha);
}

INLINE vec_float normalized(vec bytes)
{
    return as_float(bytes & 0xff) * (1.0F / 255);
}

INLINE void luminance_float(const struct step *step)
{
    vec pixels = get_arranged(step, 0);
    vec_float sum = normalized(pixels) + normalized(pixels >> 8) + normalized(pixels >> 16);
    vec_float limit = (vec_float){0} + step->recipe.scale;

    put(step, 0, choose((vec)(sum < limit), (vec)sum, (vec)limit));
}

/* ---- Bit fields ---- */

/* Rounds components `low` and `low + 2` to 8 bits or fewer, and moves each to its place in 16 bits. */
INLINE vec two_fields(const struct qb_recipe *recipe, vec components, int low)
{
    vec16 largest = (vec16)pair((1U << recipe->bits[low]) - 1, (1U << recipe->bits[low + 2]) - 1);
    vec16 scaled = (vec16)components * largest + 128;

    return (vec)(((scaled + (scaled >> 8)) >> 8) *
                 (vec16)pair(1U << recipe->shifts[low], 1U << recipe->shifts[low + 2]));
}

INLINE vec short_fields(const struct step *step, size_t index)
{
    vec pixels = get_arranged(step, index);
    vec fields = two_fields(&step->recipe, even_bytes(pixels), 0) | two_fields(&step->recipe, odd_bytes(pixels), 1);

    return (fields | fields << 16) >> 16;
}

INLINE void fields8(const struct step *step)
{
    PUT_8(step, short_fields);
}

INLINE void fields16(const struct step *step)
{
    PUT_16(step, short_fields);
}

INLINE void fields32(const struct step *step)
{
    const uint8_t *shifts = step->recipe.shifts;
    vec pixels = get_arranged(step, 0);
    /* A byte twice over, cut to its top 10 bits. */
    vec outer = (vec)((vec16)even_bytes(pixels) * 0x101 >> 6);
    vec middle = (vec)((vec16)(pixels >> 8 & 0xff) * 0x101 >> 6);
    vec alpha = multiply_pairs(pixels >> 24, splat(771)) + 0x8000;

    put(step, 0,
        (outer & 0xffff) << shifts[0] | middle << shifts[1] | outer >> 16 << shifts[2] | alpha >> 16 << shifts[3]);
}

/* ---- Converting bytes ---- */

INLINE vec bytes_as_16(const struct step *step, size_t index)
{
    vec16 scaled = load_8_as_16(step->first + index * 2 * LANES) * (uint16_t)step->recipe.factor;

    return (vec)(scaled >> step->recipe.shifts[0]);
}

INLINE vec bytes_as_32(const struct step *step, size_t index)
{
    return load_8_as_32(step->first + index * LANES) * step->recipe.factor >> step->recipe.shifts[0];
}

INLINE vec bytes_as_floats(const struct step *step, size_t index)
{
    return (vec)(as_float(load_8_as_32(step->first + index * LANES)) * step->recipe.scale);
}

#ifndef HAS_HALVES
INLINE vec round_to_half(vec floats)
{
    /* The factor gives the exponent the bias of a half, and leaves zero as it is. */
    return ((vec)((vec_float)floats * 0x1p-112F) + (1U << 12)) >> 13;
}

INLINE vec narrow_floats(vec a, vec b)
{
    return narrow32(round_to_half(a), round_to_half(b));
}
#endif

INLINE vec bytes_as_halves(const struct step *step, size_t index)
{
    return narrow_floats(bytes_as_floats(step, 2 * index), bytes_as_floats(step, 2 * index + 1));
}

INLINE void to_int8(const struct step *step)
{
    put(step, 0, narrow16(bytes_as_16(step, 0), bytes_as_16(step, 1)));
}

INLINE void to_int16(const struct step *step)
{
    PUT_TWO(step, bytes_as_16);
}

INLINE void to_int32(const struct step *step)
{
    PUT_FOUR(step, bytes_as_32);
}

INLINE void to_half(const struct step *step)
{
    PUT_TWO(step, bytes_as_halves);
}

INLINE void to_float(const struct step *step)
{
    PUT_FOUR(step, bytes_as_floats);
}

/* ---- Depth ---- */

INLINE vec shorts_as_32(const struct step *step, size_t index)
{
    return load_16_as_32(step->first + index * 2 * LANES) * step->recipe.factor;
}

INLINE vec shorts_as_floats(const struct step *step, size_t index)
{
    return (vec)(as_float(load_16_as_32(step->first + index * 2 * LANES)) * step->recipe.scale);
}

INLINE vec truncated(const struct step *step, size_t index)
{
    return (vec) __builtin_convertvector((vec_float)get(step->first, index) * 0xff, vec_signed);
}

/* Adding 2^23 rounds to an integer, and leaves it in the low bits. */
INLINE vec rounded(const struct step *step, size_t index)
{
    vec_float scaled = (vec_float)get(step->first, index) * 0xffff;

    return (vec)(scaled + 0x1p23F) & 0xffff;
}

INLINE void z16_to_uint(const struct step *step)
{
    PUT_TWO(step, shorts_as_32);
}

INLINE void z16_to_float(const struct step *step)
{
    PUT_TWO(step, shorts_as_floats);
}

/* Unless z is 0, the float nearest to z / (2^24 - 1) is the one just after z / 2^24. */
INLINE void z24_to_float(const struct step *step)
{
    vec depth = shuffle(get(step->first, 0), step->order | 0x80000000);

    put(step, 0, (vec)(as_float(depth) * 0x1p-24F) - (vec)((vec_signed)depth > 0));
}

INLINE void float_to_uint8(const struct step *step)
{
    PUT_8(step, truncated);
}

INLINE void float_to_uint16(const struct step *step)
{
    PUT_16(step, rounded);
}

/* ---- Stereo ---- */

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

QB_VECTOR_KERNELS(DEFINE_KERNEL)
