/* A suite in one process, whose tests go wrong in every way. tests/core checks that the others still run. */
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum mishap { FAILS, CRASHES, HANGS, EXITS, FAILS_IN_A_THREAD, MISHAP_COUNT };
enum { ROUNDS = 3 };

static int tests_in_this_process;

static void *fail_in_thread(void *unused)
{
    REQUIRE(unused, "a thread gives up");
    return NULL;
}

static void suffer(enum mishap mishap)
{
    pthread_t thread;

    switch (mishap) {
    case FAILS:
        ck_abort_msg("a plain failure");
    case CRASHES:
        raise(SIGKILL);
        break;
    case HANGS:
        ck_assert_uint_gt(ualarm(1000, 0), 0); /* brings the running time limit forward */
        pause();
        break;
    case EXITS:
        _exit(EXIT_SUCCESS);
    default:
        pthread_create(&thread, NULL, fail_in_thread, NULL);
        pthread_join(thread, NULL);
    }
}

/* Each mishap is followed by an iteration that passes if it has a fresh process. */
START_TEST(goes_wrong)
{
    if (_i % 2) {
        ck_assert_int_eq(tests_in_this_process, 0);
    } else {
        tests_in_this_process++;
        suffer((enum mishap)(_i / 2));
    }
}
END_TEST

START_TEST(shares_its_process)
{
    ck_assert_int_eq(tests_in_this_process++, _i);
}
END_TEST

START_TEST(skips_the_odd)
{
    if (_i % 2) {
        SKIP("%d is odd", _i);
    }
    ck_assert_int_eq(_i % 2, 0);
}
END_TEST

TEST_CASE(broken)
{
    suite_share_process();
    tcase_add_loop_test(tests, goes_wrong, 0, 2 * MISHAP_COUNT);
}

TEST_CASE(sound)
{
    tcase_add_loop_test(tests, shares_its_process, 0, ROUNDS);
}

TEST_CASE(skipping)
{
    tcase_add_loop_test(tests, skips_the_odd, 0, ROUNDS);
}
