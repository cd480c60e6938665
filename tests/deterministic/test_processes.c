/* Scripts, process ids, and children of other kinds than the preloaded library. */
#include "tests/deterministic/launch.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* $0 is a program that draws three frames, and prints its times. */
static const struct {
    const char *shell, *script, *prints;
} scripts[] = {
    {"sh", "sleep 0.01; sleep 0.02; date -u +%T.%6N", "12:00:00.030000\n"},
    {"sh",
     "n=0 end=$(($(date +%s%3N) + 100)); while [ $(date +%s%3N) -lt $end ]; do sleep 0.02; n=$((n + 1)); done; echo $n",
     "5\n"},
    {"sh", "end=$(($(date +%s%3N) + 50)); while [ $(date +%s%3N) -lt $end ]; do :; done; echo ended", "ended\n"},
    {"bash", "sleep 0.01; echo $EPOCHREALTIME; read -rt 0.02 <> <(:); date -u +%S.%3N", "1704110400.010000\n00.030\n"},
    {"sh", "sleep 0.01; \"$0\" glx; date -u +%S.%3N", "20 40 60 00.010\n"},
};

START_TEST(a_script_sees_its_own_waiting_and_a_program_that_draws_does_not)
{
    require_context("%s", scripts[_i].script);
    check_output(WORDS("--deterministic", "--fps", "50", "env", "LC_ALL=C", scripts[_i].shell, "-c", scripts[_i].script,
                       PROGRAM("animator")),
                 scripts[_i].prints);
}
END_TEST

static struct path compile_ids(const char *folder, const char *compiler, const char *option)
{
    struct path program = path_format("%s/ids", folder);
    struct child child =
        child_run(&(struct child_spec){.arguments = WORDS(compiler, option, "-fstack-protector-all", "-o", program.text,
                                                          "tests/deterministic/children/ids.c")});

    REQUIRE(child.status == 0, "%s: %s", compiler, child.err);
    child_finish(&child);
    return program;
}

/* The program is a child of the run's shell, which prints its id first. Returns what follows the ids that it keeps. */
static char *check_kept_ids(const char *program)
{
    struct child child = launch(WORDS("--deterministic", "sh", "-c", "echo $$; exec \"$0\"", program));
    long id = strtol(child.out, NULL, 10);
    struct path expected = path_format("%ld\n%ld %ld %ld %ld \n", id, id, id, id, id);

    REQUIRE(child.status == 0 && strncmp(child.out, expected.text, strlen(expected.text)) == 0, "it prints %s%s",
            child.out, child.err);
    char *rest = strdup(child.out + strlen(expected.text));

    child_finish(&child);
    return rest;
}

static const char *const optimizations[] = {"-O0", "-O1", "-O2", "-Os"};

/* Stored pictures depend on these seeds. */
START_TEST(an_id_that_is_kept_is_true_and_a_seed_repeats)
{
#ifndef __x86_64__
    SKIP("the library reads only x86-64 code");
#endif
    struct path scratch = scratch_create();
    char *seeds = check_kept_ids(compile_ids(scratch.text, "cc", optimizations[_i]).text);

    ck_assert_str_eq(seeds, "1708304704 1704110400 834838727 1699916608 2014017581\n");
    free(seeds);
    scratch_remove(scratch.text);
}
END_TEST

START_TEST(a_child_on_musl_runs)
{
    struct path scratch = scratch_create();

    free(check_kept_ids(compile_ids(scratch.text, "musl-gcc", "-O1").text));
    scratch_remove(scratch.text);
}
END_TEST

/* The C library is a program too, which prints its version. */
START_TEST(a_32_bit_child_runs_without_a_complaint_of_the_loader)
{
    if (access("/usr/lib32/libc.so.6", X_OK) != 0) {
        SKIP("this system has no 32-bit C library");
    }
    check_output(WORDS("--deterministic", "sh", "-c", "/usr/lib32/libc.so.6 2>&1 | sed -n '1s/ (.*//p'"),
                 "GNU C Library\n");
}
END_TEST

START_TEST(old_versions_of_symbols_work_in_virtual_time)
{
    check_output(WORDS("--deterministic", PROGRAM("old_symbols")), "3\n");
}
END_TEST

START_TEST(wine_and_its_server_keep_real_time)
{
    const char *script = "for name in wine64 wineserver other; do"
                         "    (exec -a $name bash -c 'echo $((EPOCHSECONDS > 1704110400))'); done";

    check_output(WORDS("--deterministic", "bash", "-c", script), "1\n1\n0\n");
}
END_TEST

TEST_CASE(processes)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_table_test(tests, a_script_sees_its_own_waiting_and_a_program_that_draws_does_not, scripts);
    tcase_add_table_test(tests, an_id_that_is_kept_is_true_and_a_seed_repeats, optimizations);
    tcase_add_test(tests, a_child_on_musl_runs);
    tcase_add_test(tests, a_32_bit_child_runs_without_a_complaint_of_the_loader);
    tcase_add_test(tests, old_versions_of_symbols_work_in_virtual_time);
    tcase_add_test(tests, wine_and_its_server_keep_real_time);
}
