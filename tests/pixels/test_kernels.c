/* Every vector kernel that this processor runs, against the plain one. */
#include "core/pixels/dubois.h"
#include "core/pixels/kernels.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

enum { MARGIN = 128, CACHE_LINE = 64 };

#define NAME(id, function, source_size, target_size) #id,
static const char *const kernel_names[] = {QB_KERNELS(NAME)};

static void shuffle_four(uint8_t values[4])
{
    for (int i = 3; i > 0; i--) {
        int other = noise_below(i + 1);
        uint8_t value = values[i];

        values[i] = values[other];
        values[other] = value;
    }
}

static void place_fields(struct qb_recipe *recipe, const uint8_t bits[4])
{
    uint8_t sequence[4] = {0, 1, 2, 3};

    shuffle_four(sequence);
    memcpy(recipe->bits, bits, sizeof(recipe->bits));
    for (int i = 0, used = 0; i < 4; used += bits[sequence[i++]]) {
        recipe->shifts[sequence[i]] = bits[sequence[i]] ? (uint8_t)used : 0;
    }
}

static struct qb_recipe random_recipe(enum qb_kernel kernel)
{
    static const uint8_t short_fields[][4] = {{5, 6, 5, 0}, {4, 4, 4, 4}, {5, 5, 5, 1}};
    struct qb_recipe recipe = {.order = {0, 1, 2, 3}, .fill = noise_below(2) ? QB_ALPHA_MASK : 0};
    bool normalized = noise_below(4);

    shuffle_four(recipe.order);
    switch (kernel) {
    case QB_KERNEL_FIELDS8:
        place_fields(&recipe, (const uint8_t[]){3, 3, 2, 0});
        break;
    case QB_KERNEL_FIELDS16:
        place_fields(&recipe, short_fields[noise_below(QB_COUNT(short_fields))]);
        break;
    case QB_KERNEL_FIELDS32:
        place_fields(&recipe, (const uint8_t[]){10, 10, 10, 2});
        break;
    case QB_KERNEL_TO_INT8:
    case QB_KERNEL_TO_INT16:
    case QB_KERNEL_TO_INT32:
        recipe.factor = normalized ? 0x01010101U >> 8 * (4 - qb_kernel_sizes[kernel].target) : 1;
        recipe.shifts[0] = (uint8_t)noise_below(2);
        break;
    case QB_KERNEL_TO_HALF:
    case QB_KERNEL_TO_FLOAT:
        recipe.scale = normalized ? 1.0F / 255 : 1;
        break;
    case QB_KERNEL_LUMINANCE_FLOAT:
        recipe.scale = noise_below(2) ? 1 : 3;
        break;
    case QB_KERNEL_Z16_TO_UINT:
        recipe.factor = 0x10001;
        break;
    case QB_KERNEL_Z16_TO_FLOAT:
        recipe.scale = 1.0F / 0xffff;
        break;
    case QB_KERNEL_Z24_TO_FLOAT:
        recipe.fill = 0;
        break;
    case QB_KERNEL_DUBOIS:
        recipe.dubois = qb_dubois_get((enum qb_glasses)noise_below(QB_GLASSES_COUNT), noise_below(2));
        break;
    default:
        recipe.left_mask = 0xffffU >> 8 * noise_below(2) << 8 * noise_below(2);
        recipe.outer_luma[0] = noise_below(2) ? QB_LUMA_RED : QB_LUMA_BLUE;
        recipe.outer_luma[1] = (uint16_t)(QB_LUMA_RED + QB_LUMA_BLUE - recipe.outer_luma[0]);
    }
    return recipe;
}

/* Ends where its units do, and starts `offset` bytes before them. */
static uint8_t *random_source(enum qb_kernel kernel, size_t offset, size_t count)
{
    uint8_t *source = noise_bytes(offset + count * qb_kernel_sizes[kernel].source);

    for (size_t i = 0; (kernel == QB_KERNEL_FLOAT_TO_UINT8 || kernel == QB_KERNEL_FLOAT_TO_UINT16) && i < count; i++) {
        float fraction = (float)noise_below(1001) / 1000;

        memcpy(source + offset + i * sizeof(fraction), &fraction, sizeof(fraction));
    }
    return source;
}

/* Runs the set's kernel and the plain one on the span's sources, into equally pre-filled memory. */
static void compare(const struct qb_kernel_set *set, enum qb_kernel kernel, struct qb_span span,
                    const struct qb_recipe *recipe)
{
    size_t size = span.count * qb_kernel_sizes[kernel].target + (size_t)2 * MARGIN;
    uint8_t *expected = noise_bytes(size), *actual = copy_of(expected, size);
    size_t alignment = (size_t)1 << noise_below(3);
    size_t offset = MARGIN - (size_t)noise_below(CACHE_LINE) / alignment * alignment;

    span.target = actual + offset;
    set->kernels[kernel].function(&span, recipe);
    span.target = expected + offset;
    qb_kernels_plain.kernels[kernel].function(&span, recipe);
    expect_bytes(actual, expected, size, "%s %s, %zu units at %zu", set->name, kernel_names[kernel], span.count,
                 offset);
    free(actual);
    free(expected);
}

static void compare_on_noise(const struct qb_kernel_set *set, enum qb_kernel kernel, size_t count)
{
    size_t offset = (size_t)noise_below(CACHE_LINE);
    uint8_t *first = random_source(kernel, offset, count), *second = random_source(kernel, offset, count);
    struct qb_recipe recipe = random_recipe(kernel);

    compare(
        set, kernel,
        (struct qb_span){.first = first + offset, .second = second + offset, .count = count, .stream = noise_below(2)},
        &recipe);
    free(first);
    free(second);
}

START_TEST(vector_kernels_match_plain_at_every_length_and_alignment)
{
    for (const struct qb_kernel_set *const *set = qb_kernel_sets(); *set != &qb_kernels_plain; set++) {
        for (enum qb_kernel kernel = 0; kernel < QB_KERNEL_COUNT; kernel++) {
            for (size_t extra = 0; (*set)->kernels[kernel].function && extra < 400; extra++) {
                compare_on_noise(*set, kernel, (*set)->kernels[kernel].min_count + extra);
            }
        }
    }
}
END_TEST

START_TEST(every_24_bit_depth_gives_the_nearest_float)
{
    enum { COUNT = 1 << 14 };
    static uint32_t depths[COUNT];
    static float actual[COUNT], expected[COUNT];
    const struct qb_recipe recipe = {.order = {0, 1, 2, 3}};
    const struct qb_span span = {
        .target = (uint8_t *)actual, .first = (uint8_t *)depths, .second = (uint8_t *)depths, .count = COUNT};

    for (uint32_t base = 0; base < 1 << 24; base += COUNT) {
        for (uint32_t i = 0; i < COUNT; i++) {
            depths[i] = base + i;
            expected[i] = (float)(base + i) / 0xffffff;
        }
        qb_kernel_find(QB_KERNEL_Z24_TO_FLOAT, COUNT)(&span, &recipe);
        expect_bytes((uint8_t *)actual, (uint8_t *)expected, sizeof(actual), "depths from %#x", base);
    }
}
END_TEST

/* With these tables, a pixel's first two bytes choose the entry of the encoding table. */
START_TEST(dubois_kernels_agree_on_every_linear_value)
{
    enum { COUNT = 1 << QB_ENCODE_BITS, ONE = 1 << QB_WEIGHT_BITS, STEP = 1 << (QB_LINEAR_BITS - QB_ENCODE_BITS) };
    static uint32_t pixels[COUNT];
    struct qb_srgb_tables srgb = *qb_dubois_get(QB_GLASSES_RED_CYAN, false)->srgb;
    struct qb_dubois tables = {.srgb = &srgb,
                               .weights = {{{ONE / 32}, {ONE}}, {{ONE / 32}, {ONE}}, {{ONE / 32}, {ONE}}}};
    const struct qb_recipe recipe = {.order = {0, 1, 2, 3}, .dubois = &tables};

    for (uint32_t i = 0; i < COUNT; i++) {
        srgb.decode[i % 256] = (uint16_t)(i % 256 * 32 * STEP);
        srgb.decode_low[i % 256] = (uint8_t)srgb.decode[i % 256];
        srgb.decode_high[i % 256] = (uint8_t)(srgb.decode[i % 256] >> 8);
        pixels[i] = i % 32 | i / 32 << 8;
    }
    for (const struct qb_kernel_set *const *set = qb_kernel_sets(); *set != &qb_kernels_plain; set++) {
        compare(*set, QB_KERNEL_DUBOIS,
                (struct qb_span){.first = (uint8_t *)pixels, .second = (uint8_t *)pixels, .count = COUNT}, &recipe);
    }
}
END_TEST

#if defined(__x86_64__) || defined(__aarch64__)
START_TEST(long_spans_get_the_best_set_and_short_ones_the_plain)
{
    const struct qb_kernel_set *best = qb_kernel_sets()[0];

    ck_assert(best != &qb_kernels_plain);
    ck_assert(qb_kernel_find(QB_KERNEL_SELECT3, 1000) == best->kernels[QB_KERNEL_SELECT3].function);
    ck_assert(qb_kernel_find(QB_KERNEL_SELECT3, 1) == qb_kernels_plain.kernels[QB_KERNEL_SELECT3].function);
}
END_TEST
#endif

TEST_CASE(kernels)
{
    tcase_add_test(tests, vector_kernels_match_plain_at_every_length_and_alignment);
    tcase_add_test(tests, every_24_bit_depth_gives_the_nearest_float);
    tcase_add_test(tests, dubois_kernels_agree_on_every_linear_value);
#if defined(__x86_64__) || defined(__aarch64__)
    tcase_add_test(tests, long_spans_get_the_best_set_and_short_ones_the_plain);
#endif
}
