#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <fnmatch.h>

static void check_broken_suite(const char *forking, const char *selection, int status, const char *pattern)
{
    struct path program = build_path("tests/programs/broken_suite");
    struct child child = child_run(&(struct child_spec){
        WORDS(program.text), .environment = WORDS(forking, "CK_VERBOSITY", "CK_RUN_SUITE", selection)});

    ck_assert_msg(fnmatch(pattern, child.out, 0) == 0, "it printed: %s", child.out);
    ck_assert_int_eq(child.status, status);
    child_finish(&child);
}

START_TEST(a_broken_test_in_a_shared_process_takes_no_other_with_it)
{
    check_broken_suite("CK_FORK", "CK_RUN_CASE", 1,
                       "*:F:broken:goes_wrong:0: a plain failure\n*:E:broken:goes_wrong:2: Received signal 9 *\n"
                       "*:E:broken:goes_wrong:4: Test timeout expired\n*:E:broken:goes_wrong:6: Exited with status 0\n"
                       "*:E:broken:goes_wrong:8: Exited with status 1\n*:S:*\n10 passed, 5 failed, 1 skipped\n");
    check_broken_suite("CK_FORK", "CK_RUN_CASE=sound", 0, "3 passed, 0 failed, 0 skipped\n");
    check_broken_suite("CK_FORK", "CK_RUN_CASE=absent", 1, "0 passed, 0 failed, 0 skipped\n");
}
END_TEST

static const char *const forkings[] = {"CK_FORK", "CK_FORK=yes", "CK_FORK=no"};

START_TEST(a_skipped_test_is_named_and_is_no_pass)
{
    check_broken_suite(forkings[_i], "CK_RUN_CASE=skipping", 0,
                       "*:S:skipping:skips_the_odd:1: Skipped: 1 is odd\n*2 passed, 0 failed, 1 skipped\n");
}
END_TEST

TEST_CASE(suite)
{
    tcase_add_table_test(tests, a_skipped_test_is_named_and_is_no_pass, forkings);
    tcase_add_test(tests, a_broken_test_in_a_shared_process_takes_no_other_with_it);
}
