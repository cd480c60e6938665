#include "tests/neon/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_TESTS = 256 };

static struct test {
    void (*run)(int);
    const char *name;
    int first, end;
} tests[MAX_TESTS];
static int test_count, passed;
static const char *running = "";

/* As tests/support/suite.h declares it. */
TCase *test_case(const char *name);

TCase *test_case(const char *name)
{
    (void)name;
    return NULL;
}

void check_add(void (*test)(int), const char *name, int first, int end)
{
    ck_assert(test_count < MAX_TESTS);
    tests[test_count++] = (struct test){test, name, first, end};
}

void check_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    printf("%s:%d: %s: ", file, line, running);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n%d passed, 1 failed\n", passed);
    exit(EXIT_FAILURE);
}

int main(void)
{
    for (const struct test *test = tests; test < tests + test_count; test++) {
        running = test->name;
        for (int i = test->first; i < test->end; i++) {
            test->run(i);
            passed++;
        }
    }
    printf("%d passed, 0 failed\n", passed);
    return EXIT_SUCCESS;
}
