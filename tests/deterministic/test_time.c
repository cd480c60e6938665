/* The virtual clock in programs that draw nothing. */
#include "tests/deterministic/launch.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <time.h>

static const struct expected_scene scenes[] = {
    {"clocks", "1704110400.020000000\n1704110400.020000000\n1704110400.020000000\n"
               "1000.020000000\n1000.020000000\n1000.020000000\n1000.020000000\n0.020000000\n0.020000000\n"
               "gettimeofday 1704110400.020000\ntimespec_get 1704110400.020000000\nsyscall 1000.020000000\n"
               "time 1704110400, clock 20000, times 100002\nsteady_clock 1000020000000\n"},
    {"errors", "0\n"},
    {"spin", "5\n3600\n"},
    {"interrupted", "30\n"},
    {"woken", "1, 599.999000 left\n30\n"},
    {"family", "thread 5\nchild 8\nmain 5\n"},
    {"sandboxed", "thread 3\n"},
    {"idle_worker", "5\n"},
    {"periodic_timer", "1 at 4\n1 at 6\nnext in 1\n3 at 13\n"},
    {"polled_timers",
     "0 ready: 0 at 0\n0 ready: 0 at 2\n1 ready: 1 at 5\n1 ready: 1 at 6\n0 ready: 0 at 9\nspun to 11\n"},
    {"epolled_timer", "0 at 3\n1 at 4\n0 at 7\na pipe\n"},
};

START_TEST(each_way_of_telling_time_sees_the_virtual_clock)
{
    require_context("%s", scenes[_i].name);
    check_output(WORDS("--deterministic", PROGRAM("timekeeper"), scenes[_i].name), scenes[_i].prints);
}
END_TEST

START_TEST(a_wait_that_runs_out_moves_time_by_its_length)
{
    check_output(WORDS("--deterministic", PROGRAM("waiter")), "34 kinds\n");
}
END_TEST

START_TEST(the_driver_keeps_real_time_and_leaves_no_trace)
{
    time_t start = time(NULL);
    char *output = output_of(
        WORDS("--deterministic", PROGRAM("timekeeper"), "driver", build_path("tests/shims/clock_dri.so").text));
    char *rest = output;

    ck_assert_int_ge(strtol(rest, &rest, 10), start);
    ck_assert_int_ge(strtol(rest, &rest, 10), start);
    ck_assert_str_eq(rest, " 0 1804289383\n"); /* the first number of an unseeded rand */
    free(output);
}
END_TEST

START_TEST(a_run_starts_at_a_fixed_date)
{
    check_output(WORDS("--deterministic", "sh", "-c", "date -u +%FT%T.%N"), "2024-01-01T12:00:00.000000000\n");
}
END_TEST

START_TEST(without_the_option_nothing_is_preloaded)
{
    const char *count = "grep -c libquadbuf-preload /proc/self/maps | sed 's/^[1-9].*/some/'";

    check_output(WORDS("sh", "-c", count), "0\n");
    check_output(WORDS("--deterministic", "sh", "-c", count), "some\n");
}
END_TEST

/* The inner command has the library loaded too. */
START_TEST(timeouts_keep_real_time)
{
    struct child child = launch(WORDS("--deterministic", build_path("bin/quadbuf").text, "run", "--deterministic",
                                      "--timeout", "1", "tail", "-f", "/dev/null"));

    ck_assert_int_eq(child.status, 124);
    child_finish(&child);
}
END_TEST

TEST_CASE(virtual_time)
{
    /* A sanitizer stands between a program and the C library, and hides who calls. */
    tcase_set_tags(tests, "unsanitized");
    tcase_add_table_test(tests, each_way_of_telling_time_sees_the_virtual_clock, scenes);
    tcase_add_test(tests, a_wait_that_runs_out_moves_time_by_its_length);
    tcase_add_test(tests, the_driver_keeps_real_time_and_leaves_no_trace);
}

TEST_CASE(launching)
{
    tcase_add_test(tests, a_run_starts_at_a_fixed_date);
    tcase_add_test(tests, without_the_option_nothing_is_preloaded);
    tcase_add_test(tests, timeouts_keep_real_time);
}
