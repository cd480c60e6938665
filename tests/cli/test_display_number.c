/* Every server and file here is the test's own, in a folder or a /tmp that nothing else uses. */
#include "cli/run/display_number.h"
#include "tests/cli/sandbox.h"
#include "tests/cli/shell.h"

#include <sys/wait.h>
#include <unistd.h>

enum { JOBS = 64 };

START_TEST(a_number_with_a_socket_or_a_lock_file_is_passed_over)
{
    struct display_number display;

    SHELL("mkdir .X11-unix; for n in $(seq 0 2 300); do : >.X$n-lock; : >.X11-unix/X$((n + 1)); done\n"
          "ln -s nowhere .X11-unix/X302; ls -AR >.X11-unix/before");
    ck_assert(display_number_claim(&display, "."));
    ck_assert_int_gt(display.number, 302);
    SHELL(path_format("cat .X%d-lock", display.number).text, .prints = path_format("%10d\n", getpid()).text);
    SHELL(path_format(": >.X11-unix/X%d", display.number).text);
    display_number_note_socket(&display);
    display_number_release(&display);
    SHELL("ls -AR | diff - .X11-unix/before");
}
END_TEST

START_TEST(files_that_another_server_has_replaced_stay)
{
    struct display_number display;

    ck_assert(display_number_claim(&display, "."));
    struct path files = path_format(".X11-unix/X%d .X%d-lock", display.number, display.number);
    SHELL(path_format("mkdir .X11-unix; touch %s", files.text).text);
    display_number_note_socket(&display);
    SHELL(path_format("for f in %s; do echo theirs >new; mv -f new $f; done", files.text).text);
    display_number_release(&display);
    SHELL(path_format("cat %s", files.text).text, .prints = "theirs\ntheirs\n");
}
END_TEST

START_TEST(many_jobs_at_once_get_different_numbers)
{
    int gate[2];
    int results[2];
    int numbers[JOBS];

    ck_assert(pipe(gate) == 0 && pipe(results) == 0);
    for (int i = 0; i < JOBS; i++) {
        if (fork() == 0) {
            struct display_number display;

            close(gate[1]);
            _exit(read(gate[0], numbers, 1) != 0 || !display_number_claim(&display, ".") ||
                  write(results[1], &display.number, sizeof(int)) < 0);
        }
    }
    close(gate[1]);
    close(results[1]);
    for (int i = 0; i < JOBS; i++) {
        ck_assert(read(results[0], &numbers[i], sizeof(int)) == sizeof(int) && wait(NULL) > 0);
        for (int earlier = 0; earlier < i; earlier++) {
            ck_assert_int_ne(numbers[i], numbers[earlier]);
        }
    }
}
END_TEST

/* The build tree may be in the /tmp that gets covered, so the command is copied. */
START_TEST(a_run_in_another_network_namespace_leaves_the_first_server_alone)
{
    if (!unshare_command()) {
        SKIP("this user may not make namespaces");
    }
    SHELL("cat >outer <<'E'\n"
          "set -e; cd \"$BUILD\"; mount -t tmpfs tmpfs /tmp; unset TMPDIR\n"
          "mkdir /tmp/share; cp -R bin lib /tmp; cp -R share/quadbuf /tmp/share; cd /tmp\n"
          "bin/quadbuf run --headless --size 8x8 sh -ec '\n"
          "  ls -i .X11-unix >before\n"
          "  test $DISPLAY != $(unshare -n bin/quadbuf run --headless --size 8x8 printenv DISPLAY)\n"
          "  ls -i .X11-unix | diff before -'\n"
          "ls -A . .X11-unix\n"
          "E");
    SHELL(path_format("%s -mn sh outer", unshare_command()).text, 0, "*",
          ".:\n.X11-unix\nbefore\nbin\nlib\nshare\n\n.X11-unix:\n");
}
END_TEST

TEST_CASE(display_number)
{
    tcase_set_tags(tests, "unsanitized");
    use_scratch_folder(tests);
    tcase_add_test(tests, a_number_with_a_socket_or_a_lock_file_is_passed_over);
    tcase_add_test(tests, files_that_another_server_has_replaced_stay);
    tcase_add_test(tests, many_jobs_at_once_get_different_numbers);
    tcase_add_test(tests, a_run_in_another_network_namespace_leaves_the_first_server_alone);
}
