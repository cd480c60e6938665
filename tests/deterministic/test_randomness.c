/* Fixed randomness, and --seed. */
#include "tests/deterministic/launch.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

enum { WAYS = 24 };

static char *throw_dice(const char *seed)
{
    return output_of(WORDS("--deterministic", "--seed", seed, PROGRAM("dice")));
}

START_TEST(a_seed_gives_the_same_numbers_each_time)
{
    char *first = throw_dice("4294967295"), *second = throw_dice("4294967295");

    ck_assert_str_eq(first, second);
    free(first);
    free(second);
}
END_TEST

START_TEST(the_default_seed_is_0)
{
    char *numbers = throw_dice("0");

    check_output(WORDS("--deterministic", PROGRAM("dice")), numbers);
    free(numbers);
}
END_TEST

START_TEST(another_seed_changes_every_number)
{
    char *first = throw_dice("0"), *second = throw_dice("1"), *rest = NULL;
    int lines = 0;

    for (char *line = strtok_r(first, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest), lines++) {
        ck_assert_msg(!strstr(second, line), "both seeds give %s", line);
        ck_assert_msg(!strstr(rest, line), "two threads or processes get %s", line);
    }
    ck_assert_int_eq(lines, WAYS);
    free(first);
    free(second);
}
END_TEST

START_TEST(constant_seeds_and_the_process_id_stay_as_they_are)
{
    char *native = output_of(WORDS(PROGRAM("dice"), "native"));

    check_output(WORDS("--deterministic", PROGRAM("dice"), "native"), native);
    free(native);
}
END_TEST

/* Stored pictures depend on these bytes. */
START_TEST(the_random_device_never_ends_and_never_changes)
{
    check_output(WORDS("--deterministic", "--seed", "7", "sh", "-c", "head -c 3000000 </dev/urandom | cksum"),
                 "482332086 3000000\n");
}
END_TEST

TEST_CASE(randomness)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_test(tests, a_seed_gives_the_same_numbers_each_time);
    tcase_add_test(tests, the_default_seed_is_0);
    tcase_add_test(tests, another_seed_changes_every_number);
    tcase_add_test(tests, constant_seeds_and_the_process_id_stay_as_they_are);
    tcase_add_test(tests, the_random_device_never_ends_and_never_changes);
}
