#include "tests/support/suite.h"

#include <errno.h>
#include <stdlib.h>

enum { TIME_LIMIT_SECONDS = 120 };

static Suite *suite;

TCase *test_case(const char *name)
{
    TCase *tests = tcase_create(name);

    if (!suite) {
        suite = suite_create(program_invocation_short_name);
    }
    tcase_set_timeout(tests, TIME_LIMIT_SECONDS);
    suite_add_tcase(suite, tests);
    return tests;
}

int main(void)
{
    SRunner *runner = srunner_create(suite);

    srunner_run_all(runner, CK_ENV);
    int passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
