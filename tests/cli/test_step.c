/* --paused, step and resume. The actor's `count` shows frame N in the colour N. */
#include "tests/cli/flat.h"
#include "tests/cli/shell.h"

#define PAUSED "quadbuf run --paused --capture o --frames none "

static const char *const programs[] = {
    "actor window=20x16 count",
    "actor wayland=20x16 count",
    "env QUADBUF_STORAGE=portable actor window=20x16 window=9x9 count",
    "env -u DISPLAY -u WAYLAND_DISPLAY actor pbuffer=20x16 count",
};

START_TEST(each_step_shows_exactly_that_many_frames)
{
    SHELL(path_format(PAUSED "sh -ec '%s & quadbuf shot a; quadbuf step 0; quadbuf step 10; quadbuf shot b\n"
                             "quadbuf step; sleep .1; quadbuf shot c'",
                      programs[_i])
              .text,
          0, "quadbuf: saved 3 pictures in o\n");
    check_flat("o/a-screen.png", 20, 16, 1);
    check_flat("o/b-screen.png", 20, 16, 11);
    check_flat("o/c-screen.png", 20, 16, 12);
}
END_TEST

START_TEST(a_hidden_splash_screen_hands_over_to_the_next_window)
{
    SHELL(PAUSED "sh -ec 'actor window=60x60 draw=1 mapped=0 window=9x9 draw=2 draw=3 draw=4 hang &\n"
                 "quadbuf step 2; quadbuf shot a'",
          0, "quadbuf: saved 1 picture in o\n");
    check_flat("o/a-screen.png", 9, 9, 3);
}
END_TEST

START_TEST(a_resumed_program_runs_until_the_next_step)
{
    SHELL(PAUSED "sh -ec 'actor window=9x9 draw=1 draw=2 draw=3 touch=ran await=go draw=4 draw=5 draw=6 hang &\n"
                 "quadbuf resume; until [ -e ran ]; do sleep .01; done; quadbuf shot a\n"
                 "quadbuf step; touch go; quadbuf step 2; quadbuf shot b'",
          0, "quadbuf: step: the program went idle after 0 of 1 frame\nquadbuf: saved 2 pictures in o\n");
    check_flat("o/a-screen.png", 9, 9, 3);
    check_flat("o/b-screen.png", 9, 9, 5);
}
END_TEST

START_TEST(a_step_waits_for_a_slow_frame_and_tells_of_an_end)
{
    SHELL(PAUSED "sh -c 'actor window=9x9 draw=1 compute=1700 draw=2 draw=3 exit=0 & quadbuf step; quadbuf shot a\n"
                 "quadbuf step 5; echo $?; quadbuf step; echo $?'",
          0,
          "quadbuf: step: the program ended after 1 of 5 frames\nquadbuf: step: actor (process *) has ended\n"
          "quadbuf: saved 1 picture in o\n",
          "1\n1\n");
    check_flat("o/a-screen.png", 9, 9, 2);
}
END_TEST

/* `cat` ends only when no process holds the pipe. */
START_TEST(a_held_program_does_not_outlast_its_run)
{
    SHELL("(quadbuf run --paused --timeout .5 actor window=9x9 count; echo $?) | cat", 0, "*--timeout*", "124\n");
    SHELL("(quadbuf run --paused sh -c 'actor window=9x9 count & quadbuf step; exit 7'; echo $?) | cat",
          .prints = "7\n");
    /* A program that catches the signal must be able to go on to its end. */
    SHELL("quadbuf run --paused sh -c 'trap \"\" TERM; actor window=9x9 draw=1 draw=2 exit=5 & quadbuf step 0\n"
          "kill $PPID; wait $!'",
          5);
}
END_TEST

START_TEST(a_program_that_never_starts_is_no_hang)
{
    SHELL("quadbuf run --paused sh -c 'no-such-program 2>/dev/null & quadbuf step'", 1,
          "quadbuf: step: no program of the run has used the layer, and none is running that still could\n");
}
END_TEST

START_TEST(wrong_uses_get_one_line)
{
    SHELL("env -u QUADBUF_INTERNAL_CAPTURE quadbuf step", 2, "quadbuf: step: it works only inside quadbuf run\n");
    SHELL("quadbuf run quadbuf resume", 2, "quadbuf: resume: it works only inside quadbuf run --paused\n");
    SHELL("quadbuf step many", 2, "quadbuf: step: \"many\" is not a number of frames from 0 to 2147483647\n");
    SHELL("quadbuf step --window top", 2, "quadbuf: --window: \"top\" is not main, title:TEXT *\n");
}
END_TEST

TEST_CASE(threads_step)
{
    use_servers(tests);
    tcase_add_table_test(tests, each_step_shows_exactly_that_many_frames, programs);
}

TEST_CASE(step)
{
    use_servers(tests);
    tcase_add_test(tests, a_hidden_splash_screen_hands_over_to_the_next_window);
    tcase_add_test(tests, a_resumed_program_runs_until_the_next_step);
    tcase_add_test(tests, a_step_waits_for_a_slow_frame_and_tells_of_an_end);
    tcase_add_test(tests, a_held_program_does_not_outlast_its_run);
    tcase_add_test(tests, a_program_that_never_starts_is_no_hang);
    tcase_add_test(tests, wrong_uses_get_one_line);
}
