/* Each folder of tests is one Check program, and each of its files adds its own test cases. */
#pragma once

#include "core/base/util.h"

#include <check.h>

/* Adds a case, with a time limit that suits a loaded machine. CK_RUN_CASE=name runs it alone. */
TCase *test_case(const char *name);

/* Opens the function that adds a file's tests to `tests`, the case called `name`. */
#define TEST_CASE(name)                                                                                                \
    static void add_##name(TCase *tests);                                                                              \
    __attribute__((constructor)) static void register_##name(void)                                                     \
    {                                                                                                                  \
        add_##name(test_case(#name));                                                                                  \
    }                                                                                                                  \
    static void add_##name(TCase *tests)

/* Runs `test` once for each row of the array `table`, with the row's index in _i. */
#define tcase_add_table_test(tests, test, table) tcase_add_loop_test(tests, test, 0, (int)QB_COUNT(table))

/*
 * Ends a test that does not apply to this stack, and says why. It is named in the log and counted apart from the
 * passes. Call it on the test's main thread, from any depth, after closing what the test has opened.
 */
#define SKIP(...) suite_skip(__FILE__, __LINE__, __VA_ARGS__)
_Noreturn void suite_skip(const char *file, int line, const char *format, ...) QB_PRINTF(3);

/*
 * Called from a constructor, makes the suite's tests share one process in place of a fork each. After a test has
 * failed, crashed, hung or exited, a new process carries on with the next. CK_FORK=yes or no overrides this.
 */
void suite_share_process(void);

/* Check cannot resume a suite in the middle, so tests are collected here and handed to it when a run starts. */
#ifdef CHECK_MAJOR_VERSION
void suite_add_test(TCase *tests, const TTest *test, int first, int end);

#undef tcase_add_test
#undef tcase_add_loop_test
#define tcase_add_test(tests, test) suite_add_test(tests, test, 0, 1)
#define tcase_add_loop_test(tests, test, first, end) suite_add_test(tests, test, first, end)
#endif
