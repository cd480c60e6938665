/*
 * The kernels in plain C, which define each result and serve short rows and other processors; and the choice of a
 * faster set.
 */
#include "core/pixels/kernels.h"

#include "core/pixels/dubois.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

/* One unit of each source as a little-endian number, and its place in the span. */
struct unit {
    uint64_t first, second;
    size_t index;
};

static inline uint32_t byte_of(uint64_t pixel, int index)
{
    return (uint32_t)(pixel >> 8 * index) & 0xff;
}

static inline uint32_t arrange(uint64_t pixel, const struct qb_recipe *recipe)
{
    pixel |= recipe->fill;
    return byte_of(pixel, recipe->order[0]) | byte_of(pixel, recipe->order[1]) << 8 |
           byte_of(pixel, recipe->order[2]) << 16 | byte_of(pixel, recipe->order[3]) << 24;
}

static inline uint32_t bits_of(float value)
{
    uint32_t bits;

    memcpy(&bits, &value, sizeof(bits));
    return bits;
}

/* Multiplying by the reciprocal, as Mesa does, differs from dividing in the last bit. */
static inline float normalized(uint32_t byte)
{
    return (float)byte * (1.0F / 255);
}

static inline uint64_t select4(struct unit unit, const struct qb_recipe *recipe)
{
    return arrange(unit.first, recipe);
}

static inline uint64_t luminance_alpha(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = arrange(unit.first, recipe);
    uint32_t sum = byte_of(pixel, 0) + byte_of(pixel, 1) + byte_of(pixel, 2);

    return (sum < 255 ? sum : 255) | byte_of(pixel, 3) << 8;
}

static inline uint64_t luminance_alpha_float(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = arrange(unit.first, recipe);
    float sum = normalized(byte_of(pixel, 0)) + normalized(byte_of(pixel, 1)) + normalized(byte_of(pixel, 2));

    return bits_of(sum < recipe->scale ? sum : recipe->scale) | (uint64_t)bits_of(normalized(byte_of(pixel, 3))) << 32;
}

static inline uint32_t rescale(uint32_t value, int from_bits, int to_bits)
{
    uint32_t from_max = (1U << from_bits) - 1;

    return (value * ((1U << to_bits) - 1) + from_max / 2) / from_max;
}

static inline uint64_t fields32(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = arrange(unit.first, recipe);
    uint32_t word = 0;

#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        uint32_t byte = byte_of(pixel, i);

        /* Ten bits repeat the byte's top bits, as in Mesa; the others are the nearest value. */
        word |= (recipe->bits[i] == 10 ? byte << 2 | byte >> 6 : rescale(byte, 8, recipe->bits[i]))
                << recipe->shifts[i];
    }
    return word;
}

/* Reads three fields and gives an opaque pixel. */
static inline uint64_t from_fields32(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = QB_ALPHA_MASK;

#pragma GCC unroll 4
    for (int i = 0; i < 3; i++) {
        uint32_t field = (uint32_t)unit.first >> recipe->shifts[i] & ((1U << recipe->bits[i]) - 1);

        pixel |= rescale(field, recipe->bits[i], 8) << 8 * i;
    }
    return pixel;
}

static inline uint64_t to_int32(struct unit unit, const struct qb_recipe *recipe)
{
    return (uint32_t)unit.first * recipe->factor >> recipe->shifts[0];
}

/* The values are zero or normal halves, and none lies midway between two. */
static inline uint64_t to_half(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t bits = bits_of((float)(uint32_t)unit.first * recipe->scale);

    return bits ? (bits - ((127U - 15) << 23) + (1U << 12)) >> 13 : 0;
}

static inline uint64_t to_float(struct unit unit, const struct qb_recipe *recipe)
{
    return bits_of((float)(uint32_t)unit.first * recipe->scale);
}

static inline uint64_t z24_to_float_stencil(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = arrange(unit.first, recipe);

    return bits_of((float)((pixel & 0xffffff) * (1.0 / 0xffffff))) | (uint64_t)byte_of(pixel, 3) << 32;
}

static inline float float_of(uint64_t bits)
{
    float value;

    memcpy(&value, &bits, sizeof(value));
    return value;
}

/* GL allows either neighbouring integer. As in Mesa, 8 bits are truncated and 16 are rounded. */
static inline uint64_t float_to_uint8(struct unit unit, const struct qb_recipe *recipe)
{
    (void)recipe;
    return (uint32_t)(float_of(unit.first) * 0xff);
}

static inline uint64_t float_to_uint16(struct unit unit, const struct qb_recipe *recipe)
{
    (void)recipe;
    return (uint32_t)lrintf(float_of(unit.first) * 0xffff);
}

static inline uint64_t copy16(struct unit unit, const struct qb_recipe *recipe)
{
    (void)recipe;
    return unit.first;
}

static inline uint64_t swap16(struct unit unit, const struct qb_recipe *recipe)
{
    (void)recipe;
    return unit.first << 8 | unit.first >> 8;
}

/* An anaglyph shows both eyes, so it is as opaque as the more opaque of them. */
static inline uint32_t finish_anaglyph(uint64_t color, struct unit unit, const struct qb_recipe *recipe)
{
    uint64_t larger = unit.first > unit.second ? unit.first : unit.second;

    return arrange((color & ~QB_ALPHA_MASK) | (larger & QB_ALPHA_MASK), recipe);
}

static inline uint64_t anaglyph(struct unit unit, const struct qb_recipe *recipe)
{
    return finish_anaglyph((unit.first & recipe->left_mask) | (unit.second & ~recipe->left_mask), unit, recipe);
}

static inline uint32_t gray(uint64_t pixel, const struct qb_recipe *recipe)
{
    uint32_t sum = recipe->outer_luma[0] * byte_of(pixel, 0) + QB_LUMA_GREEN * byte_of(pixel, 1) +
                   recipe->outer_luma[1] * byte_of(pixel, 2);

    return ((sum + 0x8000) >> 16) * 0x010101;
}

static inline uint64_t gray_anaglyph(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t color = (gray(unit.first, recipe) & recipe->left_mask) | (gray(unit.second, recipe) & ~recipe->left_mask);

    return finish_anaglyph(color, unit, recipe);
}

static inline uint64_t dubois(struct unit unit, const struct qb_recipe *recipe)
{
    const struct qb_srgb_tables *srgb = recipe->dubois->srgb;
    uint32_t color = 0;

#pragma GCC unroll 4
    for (int result = 0; result < 3; result++) {
        const int16_t(*weights)[2] = recipe->dubois->weights[result];
        int sum = 0;

#pragma GCC unroll 4
        for (int i = 0; i < 3; i++) {
            sum += weights[i][0] * srgb->decode[byte_of(unit.first, i)] +
                   weights[i][1] * srgb->decode[byte_of(unit.second, i)];
        }
        int index = qb_max(sum, 0) >> (QB_LINEAR_BITS + QB_WEIGHT_BITS - QB_ENCODE_BITS);

        color |= (uint32_t)srgb->encode[qb_min(index, (1 << QB_ENCODE_BITS) - 1)] << 8 * result;
    }
    return finish_anaglyph(color, unit, recipe);
}

static inline uint64_t interleave(struct unit unit, const struct qb_recipe *recipe)
{
    return arrange(unit.index % 2 ? unit.second : unit.first, recipe);
}

static inline uint64_t average(struct unit unit, const struct qb_recipe *recipe)
{
    uint32_t pixel = 0;

#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        pixel |= (byte_of(unit.first, i) + byte_of(unit.second, i) + 1) / 2 << 8 * i;
    }
    return arrange(pixel, recipe);
}

static inline uint64_t halve(struct unit unit, const struct qb_recipe *recipe)
{
    return average((struct unit){unit.first, unit.first >> 32, unit.index}, recipe);
}

/* These differ from the kernel on the right only in how many bytes they read or write. */
#define select1 select4
#define select2 select4
#define select3 select4
#define luminance luminance_alpha
#define luminance_float luminance_alpha_float
#define fields8 fields32
#define fields16 fields32
#define from_fields16 from_fields32
#define to_int8 to_int32
#define to_int16 to_int32
#define z16_to_uint to_int32
#define z16_to_float to_float
#define z24_to_float z24_to_float_stencil

static inline uint64_t load(const uint8_t *units, size_t index, size_t size)
{
    uint64_t value = 0;

    memcpy(&value, units + index * size, size);
    return value;
}

/* The arguments are copied because a store through a byte pointer could otherwise change them. */
#define DEFINE(id, function, source_size, target_size)                                                                 \
    static void run_##id(const struct qb_span *shared_span, const struct qb_recipe *shared_recipe)                     \
    {                                                                                                                  \
        const struct qb_span span = *shared_span;                                                                      \
        const struct qb_recipe recipe = *shared_recipe;                                                                \
                                                                                                                       \
        for (size_t i = 0; i < span.count; i++) {                                                                      \
            struct unit unit = {load(span.first, i, source_size), load(span.second, i, source_size), i};               \
            uint64_t result = function(unit, &recipe);                                                                 \
            memcpy(span.target + i * (target_size), &result, target_size);                                             \
        }                                                                                                              \
    }
QB_KERNELS(DEFINE)

#define ENTRY(id, function, source_size, target_size) {run_##id, 0},
const struct qb_kernel_set qb_kernels_plain = {.name = "plain C", .kernels = {QB_KERNELS(ENTRY)}};

#define SIZES(id, function, source_size, target_size) {source_size, target_size},
const struct qb_kernel_sizes qb_kernel_sizes[QB_KERNEL_COUNT] = {QB_KERNELS(SIZES)};

static const struct qb_kernel_set *const built_sets[] = {
#if defined(__x86_64__)
    &qb_kernels_avx512,
    &qb_kernels_avx2,
    &qb_kernels_sse41,
#elif defined(__aarch64__)
    &qb_kernels_neon,
#endif
    &qb_kernels_plain,
};

static const struct qb_kernel_set *supported_sets[QB_COUNT(built_sets)];

static void find_supported_sets(void)
{
    size_t count = 0;

    for (size_t i = 0; i < QB_COUNT(built_sets); i++) {
        if (!built_sets[i]->supported || built_sets[i]->supported()) {
            supported_sets[count++] = built_sets[i];
        }
    }
}

const struct qb_kernel_set *const *qb_kernel_sets(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, find_supported_sets);
    return supported_sets;
}

void qb_kernel_fence(void)
{
#ifdef __x86_64__
    __builtin_ia32_sfence();
#endif
}

qb_kernel_function qb_kernel_find(enum qb_kernel kernel, size_t count)
{
    const struct qb_kernel_set *const *set = qb_kernel_sets();

    while (!(*set)->kernels[kernel].function || count < (*set)->kernels[kernel].min_count) {
        set++;
    }
    return (*set)->kernels[kernel].function;
}
