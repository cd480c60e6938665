/* Each folder of tests is one Check program, and each of its files adds its own test cases. */
#pragma once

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
