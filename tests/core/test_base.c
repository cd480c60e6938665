#include "core/base/map.h"
#include "core/base/rect.h"
#include "core/buffers/config.h"
#include "tests/support/suite.h"

#include <limits.h>
#include <stdlib.h>

START_TEST(a_map_agrees_with_an_array)
{
    enum { KEYS = 300, STEPS = 20000 };
    uint64_t model[KEYS] = {0};
    struct qb_map map = {0};
    unsigned seed = 1;

    for (int step = 1; step <= STEPS; step++) {
        uint64_t key = 1 + (uint64_t)rand_r(&seed) % (KEYS - 1);
        uint64_t other = (uint64_t)rand_r(&seed) % KEYS;

        model[key] = rand_r(&seed) % 2 ? (uint64_t)step : 0;
        if (model[key]) {
            qb_map_set(&map, key, model[key]);
        } else {
            qb_map_remove(&map, key);
        }
        if (qb_map_get(&map, other) != model[other]) {
            ck_abort_msg("step %d: key %d is wrong", step, (int)other);
        }
    }
    QB_MAP_FOR_EACH (entry, &map) {
        ck_assert_uint_eq(entry->value, model[entry->key]);
        model[entry->key] = 0;
    }
    ck_assert_mem_eq(model, (uint64_t[KEYS]){0}, sizeof(model));
    qb_map_finish(&map);
}
END_TEST

START_TEST(clipping_overflows_nothing)
{
    static const struct qb_rect cases[][2] = {
        {{-2, -3, 5, 5}, {0, 0, 3, 2}},
        {{4, 4, INT_MAX, INT_MAX}, {4, 4, 6, 4}},
        {{INT_MAX, INT_MAX, INT_MAX, INT_MAX}, {0}},
        {{INT_MIN, INT_MIN, INT_MAX, INT_MAX}, {0}},
        {{2, 2, INT_MIN, 3}, {0}},
    };

    for (size_t i = 0; i < QB_COUNT(cases); i++) {
        struct qb_rect clipped = qb_rect_clip(cases[i][0], (struct qb_rect){0, 0, 10, 8});

        ck_assert_mem_eq(&clipped, &cases[i][1], sizeof(clipped));
    }
}
END_TEST

START_TEST(only_whole_words_are_found)
{
    ck_assert(qb_has_word("GL_a_b GL_a", "GL_a"));
    ck_assert(!qb_has_word("GL_a_b xGL_a", "GL_a"));
    ck_assert(!qb_has_word("GL_a", ""));
    ck_assert(!qb_has_word(NULL, "GL_a"));
}
END_TEST

START_TEST(a_config_is_described_in_words)
{
    struct qb_config config = {.color = QB_COLOR_RGBA8, .double_buffered = true, .aux_count = 1, .depth_bits = 24};
    char text[160];

    qb_config_describe(&config, text, sizeof(text));
    ck_assert_str_eq(text, "RGBA8, double buffered, mono, aux 1, depth 24");
    qb_buffers_describe(qb_config_buffers(&config), text, sizeof(text));
    ck_assert_str_eq(text, "front left, back left and aux 0");
    qb_buffers_describe(qb_config_buffers(&config), text, 6);
    ck_assert_str_eq(text, "front");
}
END_TEST

TEST_CASE(base)
{
    tcase_add_test(tests, a_map_agrees_with_an_array);
    tcase_add_test(tests, clipping_overflows_nothing);
    tcase_add_test(tests, only_whole_words_are_found);
    tcase_add_test(tests, a_config_is_described_in_words);
}
