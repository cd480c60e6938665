#include "tests/neon/check.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_TESTS = 256 };

static struct test {
    void (*run)(int);
    const char *name;
    int first, end;
} tests[MAX_TESTS];
static int test_count, passed, skipped;
static jmp_buf end_of_test;
static const char *running = "";

/* As tests/support/suite.h declares them. */
TCase *test_case(const char *name);
_Noreturn void suite_skip(const char *file, int line, const char *format, ...) QB_PRINTF(3);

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
    printf("\n%d passed, 1 failed, %d skipped\n", passed, skipped);
    exit(EXIT_FAILURE);
}

void suite_skip(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    printf("%s:%d:S:%s: Skipped: ", file, line, running);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    skipped++;
    longjmp(end_of_test, 1);
}

static void run_test(const struct test *test, int iteration)
{
    if (setjmp(end_of_test) == 0) {
        test->run(iteration);
        passed++;
    }
}

int main(void)
{
    for (const struct test *test = tests; test < tests + test_count; test++) {
        running = test->name;
        for (int i = test->first; i < test->end; i++) {
            run_test(test, i);
        }
    }
    printf("%d passed, 0 failed, %d skipped\n", passed, skipped);
    return EXIT_SUCCESS;
}
