/* Crashes, what a run leaves behind, and shots of programs that have died or run side by side. */
#include "tests/cli/flat.h"
#include "tests/cli/sandbox.h"
#include "tests/cli/shell.h"

#include <signal.h>
#include <string.h>

#define OLD_KERNEL "LD_PRELOAD=$BUILD/tests/shims/old_kernel.so "
#define SHOTS "quadbuf run --capture o --frames none "
#define AWAIT "await() { until [ -e $1 ]; do sleep .01; done; }; "

static const struct {
    const char *command, *script;
    int signal_number;
    const char *name;
} crashes[] = {
    {"quadbuf run", "%s & wait", SIGSEGV, "SIGSEGV"},
    {"quadbuf run --stop-after 9", "(%s); true", SIGABRT, "SIGABRT"},
    {"quadbuf run", "(%s &) | cat; while [ -n \"$(grep -ls \"(actor) . $PPID \" /proc/*/stat)\" ]; do sleep .01; done",
     SIGFPE, "SIGFPE"},
    {OLD_KERNEL "quadbuf run", "%s & wait", SIGBUS, "SIGBUS"},
    {OLD_KERNEL "quadbuf run --capture o", "(%s); true", SIGILL, "SIGILL"},
};

START_TEST(a_crash_fails_the_run_by_name_whoever_the_parent_is)
{
    struct path actor = path_format("actor window=9x9 draw=1 die=%d", crashes[_i].signal_number);
    struct path script = path_format("%.*s%s%s", (int)strcspn(crashes[_i].script, "%"), crashes[_i].script, actor.text,
                                     strchr(crashes[_i].script, '%') + 2);

    SHELL(path_format("%s sh -c '%s'", crashes[_i].command, script.text).text, 1,
          path_format("*quadbuf: actor (process *) died of %s; --allow-crash accepts that\n*", crashes[_i].name).text);
    SHELL(path_format("%s --allow-crash sh -c '%s'", crashes[_i].command, script.text).text, 0, "*");
}
END_TEST

START_TEST(other_ends_are_no_faults)
{
    SHELL("quadbuf run sh -c 'actor window=9x9 draw=1 die=15; actor window=9x9 draw=1 die=9; true'", 0, "*");
    SHELL(OLD_KERNEL "quadbuf run sh -c 'actor window=9x9 draw=1 die=15; actor window=9x9 draw=1 exit=3; true'", 0,
          "*");
    /* Browsers try the driver in a process that may crash, and has drawn nothing. */
    SHELL("quadbuf run sh -c 'actor window=9x9 die=11; true'", 0, "*");
    SHELL("exec quadbuf run actor window=9x9 draw=1 die=11", 128 + SIGSEGV,
          "quadbuf: actor (process *) died of SIGSEGV*");
}
END_TEST

START_TEST(a_traced_program_stops_and_goes_on_as_ever)
{
    SHELL(OLD_KERNEL SHOTS
          "sh -c '" AWAIT "actor window=9x9 draw=7 touch=ready await=go & await ready\n"
          "cat /proc/$!/task/*/status | grep -c \"^TracerPid:.[1-9]\"\n"
          "kill -STOP $!; until grep -q \"^State:.T\" /proc/$!/status; do sleep .01; done; kill -CONT $!\n"
          "quadbuf shot a; touch go; wait $!'",
          0, "quadbuf: saved 1 picture in o\n", "1\n");
    check_flat("o/a-screen.png", 9, 9, 7);
}
END_TEST

static const char *const endings[] = {
    "--timeout 1 sh -c '%s; sleep 600'",
    "--stop-after 1 sh -c '%s; actor window=9x9 draw=1 hang'",
    "--settle .1 sh -c '%s; actor window=9x9 draw=1 hang'",
    "--timeout 600 sh -c '%s'",
};

/* `cat` ends only when no process holds the pipe. */
START_TEST(the_end_of_a_run_reaches_a_process_that_has_left_its_session)
{
    const char *place = strchr(endings[_i], '%');

    SHELL(
        path_format("quadbuf run %.*s(setsid sleep 600 &)%s | cat", (int)(place - endings[_i]), endings[_i], place + 2)
            .text,
        0, "*");
}
END_TEST

START_TEST(what_is_not_the_runs_is_left_alone)
{
    SHELL("sh -c 'sleep 600 >/dev/null 2>&1 & echo $! >older; exec quadbuf run --timeout 600 true'; kill $(cat older)");
    SHELL("quadbuf run sh -c 'sleep 600 >/dev/null 2>&1 & echo $! >daemon'; kill $(cat daemon)");
    SHELL("quadbuf run --record v.mp4 --stop-after 3 actor window=16x16 repeat=1", 0,
          "quadbuf: saved 3 frames in v.mp4\n");
}
END_TEST

START_TEST(as_process_1_it_reaps_orphans)
{
    if (!unshare_command()) {
        SKIP("this user may not make namespaces");
    }
    SHELL(path_format("%s -pf --mount-proc quadbuf run sh -c '(true & echo $! >orphan); echo $PPID\n"
                      "while [ -e /proc/$(cat orphan) ]; do sleep .01; done'",
                      unshare_command())
              .text,
          .prints = "1\n");
    /* The ids in this /proc are another namespace's. */
    SHELL(path_format("%s -pf quadbuf run --timeout .2 sleep 600", unshare_command()).text, 124,
          "quadbuf: ended sleep *");
}
END_TEST

START_TEST(memory_follows_the_windows_that_exist)
{
    SHELL("quadbuf run --capture o --settle 600 sh -c 'used() { grep RssAnon /proc/$PPID/status | tr -dc 0-9; }\n"
          "windows() { actor $(for i in 1 2 3 4 5 6; do echo pbuffer=1000x1000 draw=$i close; done); }\n"
          "windows; before=$(used); windows; windows; windows; echo $((($(used) - before) / 40000))'",
          0, "quadbuf: saved 24 pictures in o\n", "0\n");
    check_flat("o/window23-final-screen.png", 1000, 1000, 5);
}
END_TEST

START_TEST(a_shot_of_a_program_that_has_died_fails)
{
    SHELL(SHOTS "sh -c 'actor window=9x9 die=11 & quadbuf shot a; true'", 1,
          "*quadbuf: cannot take the shot a: actor (process *) *");
    SHELL(SHOTS "sh -c 'actor window=9x9 draw=1 exit=0; quadbuf shot a | cat; true'", 1,
          "quadbuf: cannot take the shot a: actor (process *) has ended\n*");
    /* A daemon does not keep it waiting, and a program that is yet to start does. */
    SHELL(SHOTS "--timeout 600 sh -c 'sleep 600 & sleep .05; actor window=9x9 draw=1 die=6; quadbuf shot a; true'", 1,
          "*quadbuf: cannot take the shot a: actor (process *) died of SIGABRT\n*");
    SHELL(SHOTS "sh -c 'painter; (sleep .6; exec actor window=9x9 draw=4 hang) & quadbuf shot a; kill $!'", 0, "*");
    check_flat("o/a-screen.png", 9, 9, 4);
}
END_TEST

/* A shot that sleeps with a socket open has sent its request. */
START_TEST(a_shot_that_is_killed_or_refused_fails_the_run)
{
    SHELL(SHOTS "sh -c '" AWAIT "actor window=9x9 draw=1 touch=ready hang & program=$!; await ready; quadbuf shot a\n"
                "quadbuf shot b --settle 600 & until ls -l /proc/$!/fd | grep -q socket && grep -q \"(quadbuf) S\" "
                "/proc/$!/stat; do sleep .01; done\n"
                "kill -9 $!; wait $!; quadbuf shot c; kill $program'",
          1, "*shot b was *");
    SHELL(SHOTS "sh -c 'actor window=9x9 draw=1 hang & quadbuf shot a; quadbuf shot b --bufers left; kill $!'", 1,
          "quadbuf: shot has no option --bufers*");
}
END_TEST

START_TEST(tests_side_by_side_get_their_own_windows)
{
    /* The small one starts late, so that its shot could only have found the other's. */
    SHELL(SHOTS "sh -c '" AWAIT "one() { (await $4; exec actor $2 draw=$3 touch=$1.up hang) & await $5\n"
                "touch $1.asks; quadbuf shot $1; touch $1.done; await a.done; await b.done; kill $!; }\n"
                "one a window=40x30 1 . . & one b wayland=9x9 2 late a.up & await b.asks; sleep .3; touch late; wait'",
          0, "quadbuf: saved 2 pictures in o\n");
    check_flat("o/a-screen.png", 40, 30, 1);
    check_flat("o/b-screen.png", 9, 9, 2);
}
END_TEST

START_TEST(a_window_can_be_named_and_must_be_if_it_is_unclear)
{
    SHELL(SHOTS
          "--timeout 600 sh -c '" AWAIT "(actor window=40x30 draw=1 touch=a hang; :) & large=$!; await a\n"
          "(actor window=9x9 title=Small draw=2 touch=b hang; :) & await b\n"
          "quadbuf shot small --pid $!; quadbuf shot large --pid $large; quadbuf shot titled --window title:small\n"
          "quadbuf shot first --window 1; quadbuf shot none --pid 4194303; quadbuf shot unclear; true'",
          1,
          "quadbuf: cannot take the shot none: there is no process 4194303\n"
          "quadbuf: cannot take the shot unclear: it is unclear *actor (process *), actor (process *); --pid says "
          "which\n*");
    check_flat("o/small-screen.png", 9, 9, 2);
    check_flat("o/titled-screen.png", 9, 9, 2);
    check_flat("o/large-screen.png", 40, 30, 1);
    check_flat("o/first-screen.png", 40, 30, 1);
}
END_TEST

START_TEST(a_large_popup_is_not_the_main_window)
{
    SHELL("quadbuf run --capture o --windows main sh -c '" AWAIT "actor window=9x9 managed draw=1 window=60x60 draw=2 "
          "touch=ready hang & await ready; quadbuf shot a; kill $!'",
          0, "quadbuf: saved 2 pictures in o\n");
    check_flat("o/a-screen.png", 9, 9, 1);
    check_flat("o/main-frame000001-screen.png", 9, 9, 1);
}
END_TEST

TEST_CASE(processes)
{
    /* A sanitizer ends a crash with a status of its own, must be the first library, and keeps freed memory. */
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_table_test(tests, a_crash_fails_the_run_by_name_whoever_the_parent_is, crashes);
    tcase_add_test(tests, other_ends_are_no_faults);
    tcase_add_test(tests, a_traced_program_stops_and_goes_on_as_ever);
    tcase_add_test(tests, as_process_1_it_reaps_orphans);
    tcase_add_test(tests, memory_follows_the_windows_that_exist);
    tcase_add_test(tests, a_shot_of_a_program_that_has_died_fails);
}

TEST_CASE(branches)
{
    use_servers(tests);
    tcase_add_table_test(tests, the_end_of_a_run_reaches_a_process_that_has_left_its_session, endings);
    tcase_add_test(tests, what_is_not_the_runs_is_left_alone);
    tcase_add_test(tests, a_shot_that_is_killed_or_refused_fails_the_run);
    tcase_add_test(tests, tests_side_by_side_get_their_own_windows);
    tcase_add_test(tests, a_window_can_be_named_and_must_be_if_it_is_unclear);
    tcase_add_test(tests, a_large_popup_is_not_the_main_window);
}
