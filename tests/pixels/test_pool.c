#include "core/pixels/pool.h"

#include "core/base/util.h"
#include "tests/support/suite.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROWS = 197, LARGE_ROW = 100000, PATIENCE_MILLISECONDS = 30000 };

struct tally {
    pthread_t caller;
    int visits[ROWS];
    bool wait_for_help;
    atomic_bool helped, helper_took_signals;
};

static void visit(const void *data, int begin, int end)
{
    struct tally *tally = *(struct tally *const *)data;
    sigset_t blocked;

    if (!pthread_equal(pthread_self(), tally->caller)) {
        pthread_sigmask(SIG_BLOCK, NULL, &blocked);
        tally->helper_took_signals = !sigismember(&blocked, SIGINT) || !sigismember(&blocked, SIGALRM);
        tally->helped = true;
    }
    for (int waited = 0; tally->wait_for_help && !tally->helped && waited < PATIENCE_MILLISECONDS; waited++) {
        usleep(1000);
    }
    for (int row = begin; row < end; row++) {
        tally->visits[row]++;
    }
}

static bool visits_each_row_once(struct tally *tally, size_t row_bytes)
{
    tally->caller = pthread_self();
    qb_pool_run(visit, &tally, ROWS, row_bytes);
    for (int row = 0; row < ROWS; row++) {
        if (tally->visits[row] != 1) {
            return false;
        }
    }
    return true;
}

static bool gets_help_if_there_are_cores(void)
{
    cpu_set_t allowed;
    bool cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0 && CPU_COUNT(&allowed) > 1;
    struct tally tally = {.wait_for_help = cores};

    return visits_each_row_once(&tally, LARGE_ROW) && tally.helped == cores && !tally.helper_took_signals;
}

START_TEST(large_work_is_shared_with_helpers_that_take_no_signals)
{
    sigset_t blocked;

    ck_assert(gets_help_if_there_are_cores());
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    ck_assert(!sigismember(&blocked, SIGINT));
}
END_TEST

START_TEST(small_work_stays_with_the_caller)
{
    struct tally tally = {0};

    ck_assert(visits_each_row_once(&tally, 100));
    ck_assert(!tally.helped);
}
END_TEST

START_TEST(a_caller_held_to_one_processor_works_alone)
{
    struct tally tally = {0};
    cpu_set_t one;

    ck_assert(gets_help_if_there_are_cores());
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    ck_assert_int_eq(sched_setaffinity(0, sizeof(one), &one), 0);
    ck_assert(visits_each_row_once(&tally, LARGE_ROW));
    ck_assert(!tally.helped);
}
END_TEST

static void *call_often(void *failures)
{
    for (int round = 0; round < 500; round++) {
        *(atomic_int *)failures += !visits_each_row_once(&(struct tally){0}, LARGE_ROW);
    }
    return NULL;
}

START_TEST(many_threads_can_call_at_once)
{
    pthread_t threads[8];
    atomic_int failures = 0;

    for (size_t i = 0; i < QB_COUNT(threads); i++) {
        ck_assert_int_eq(pthread_create(&threads[i], NULL, call_often, &failures), 0);
    }
    for (size_t i = 0; i < QB_COUNT(threads); i++) {
        pthread_join(threads[i], NULL);
    }
    ck_assert_int_eq(failures, 0);
}
END_TEST

/* A process whose first thread calls pthread_exit lives on until its helpers have ended. */
START_TEST(a_forked_child_gets_its_own_helpers_and_they_let_it_end)
{
    int status;

    ck_assert(gets_help_if_there_are_cores());
    pid_t child = fork();

    if (child == 0) {
        if (!gets_help_if_there_are_cores()) {
            _exit(EXIT_FAILURE);
        }
        pthread_exit(NULL);
    }
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert_int_eq(status, 0);
}
END_TEST

TEST_CASE(threads_pool)
{
    tcase_add_test(tests, large_work_is_shared_with_helpers_that_take_no_signals);
    tcase_add_test(tests, small_work_stays_with_the_caller);
    tcase_add_test(tests, a_caller_held_to_one_processor_works_alone);
    tcase_add_test(tests, many_threads_can_call_at_once);
}

/* The sanitizers and qemu do not allow a new thread in the child of a threaded process. */
TEST_CASE(pool_after_fork)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_test(tests, a_forked_child_gets_its_own_helpers_and_they_let_it_end);
}
