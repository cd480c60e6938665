/* A suite in one process, whose tests go wrong in every way. tests/core checks that the others still run. */
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum mishap { FAILS, CRASHES, HANGS, EXITS, FAILS_IN_A_THREAD, MISHAP_COUNT };

static int tests_in_this_process;

static void *fail_in_thread(void *unused)
{
    REQUIRE(unused, "a thread gives up");
    return NULL;
}

/* Each mishap is followed by an iteration that passes if it has a fresh process. */
START_TEST(goes_wrong)
{
    pthread_t thread;

    if (_i % 2) {
        ck_assert_int_eq(tests_in_this_process, 0);
        return;
    }
    tests_in_this_process++;
    switch (_i / 2) {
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
END_TEST

START_TEST(shares_its_process)
{
    ck_assert_int_eq(tests_in_this_process++, _i);
}
END_TEST

TEST_CASE(broken)
{
    suite_share_process();
    tcase_add_loop_test(tests, goes_wrong, 0, 2 * MISHAP_COUNT);
}

TEST_CASE(sound)
{
    tcase_add_loop_test(tests, shares_its_process, 0, 3);
}
