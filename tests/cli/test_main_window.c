/* --windows main and title:TEXT, and --stop-after. */
#include "tests/cli/flat.h"
#include "tests/cli/shell.h"

#define MAIN "quadbuf run --capture o --windows main "
#define FIRST "main-frame000001-screen.png"

START_TEST(helpers_before_and_after_leave_no_trace)
{
    SHELL(MAIN
          "--record v.y4m --buffers screen,right sh -c 'actor window=8x8 draw=1 draw=2 draw=3 pbuffer=99x99 draw=4\n"
          "actor window=90x90 mapped=0 draw=5 stereo=30x20 draw=aabbcc window=9x9 draw=6 choose=2 close choose=3 "
          "draw=7'\n"
          "ls . o; head -1 v.y4m",
          0, "quadbuf: saved 2 pictures in o and 1 frame in v.y4m\n",
          ".:\no\nv.y4m\n\no:\nmain-frame000001-right.png\n" FIRST "\nYUV4MPEG2 W30 H20 *");
    check_flat("o/" FIRST, 30, 20, 0xaabbcc);
}
END_TEST

START_TEST(a_window_that_is_made_anew_takes_over)
{
    SHELL(MAIN "actor wayland=16x16 draw=1 draw=2 close wayland=16x16 draw=3 wayland=16x16 draw=4 && ls o", 0, "*",
          FIRST "\n");
    check_flat("o/" FIRST, 16, 16, 3);
}
END_TEST

START_TEST(frames_from_before_the_window_is_mapped_count)
{
    SHELL("eval \"$(quadbuf env --capture o --windows ' MAIN' --exit-after 1)\"\n"
          "actor window=16x16 mapped=0 draw=1 mapped=1 draw=2 hang",
          0, "quadbuf: saved 2 pictures in *\n");
    check_flat("o/" FIRST, 16, 16, 1);
}
END_TEST

START_TEST(a_title_chooses_among_windows)
{
    SHELL("quadbuf run --capture o --windows 'title:100% VIEW' actor window=50x50 title=Tools draw=1 window=16x16 "
          "'title=a 100% view' draw=2 choose=1 draw=3",
          0, "quadbuf: saved 1 picture in o\n");
    check_flat("o/" FIRST, 16, 16, 2);
    SHELL("quadbuf run --capture o --windows title:late --frames 1 actor window=9x9 draw=1 title=late draw=2", 1,
          "quadbuf: frame 1 was not saved: its window became the main one at frame 2\n*");
    SHELL("quadbuf run --capture o --windows title:x actor wayland=9x9 draw=1", 1,
          "quadbuf: no window's title contains \"x\"; titles are known on X11 and the private Weston\n*");
}
END_TEST

/* `cat` ends only when no process of the run holds the pipe. */
START_TEST(stop_after_ends_every_process_and_saves_no_later_frame)
{
    SHELL("(quadbuf run --capture o --stop-after 3 sh -c '(actor window=9x9 repeat=1 &); sleep 600'; echo $?) | cat; "
          "ls o",
          0, "*quadbuf: saved 3 pictures in o\n", "0\n*01-screen.png\n*02-screen.png\n*03-screen.png\n");
    SHELL("quadbuf run --stop-after 1 actor window=9x9 draw=1 exit=3");
    SHELL("quadbuf run --stop-after 2 actor window=9x9 draw=1 exit=3", 3);
}
END_TEST

START_TEST(stop_after_waits_for_the_windows_that_are_meant)
{
    SHELL(MAIN "--stop-after 1 sh -c 'actor pbuffer=50x50 draw=1 draw=2; exec actor window=9x9 draw=3 hang'", 0,
          "quadbuf: saved 1 picture in o\n");
    check_flat("o/" FIRST, 9, 9, 3);
    SHELL("quadbuf run --capture o --windows 1-2 --stop-after 2 sh -c 'actor window=9x9 draw=1 draw=2\n"
          "exec actor window=9x9 repeat=3'",
          0, "quadbuf: saved 4 pictures in o\n");
}
END_TEST

TEST_CASE(main_window)
{
    use_servers(tests);
    tcase_add_test(tests, helpers_before_and_after_leave_no_trace);
    tcase_add_test(tests, a_window_that_is_made_anew_takes_over);
    tcase_add_test(tests, frames_from_before_the_window_is_mapped_count);
    tcase_add_test(tests, a_title_chooses_among_windows);
    tcase_add_test(tests, stop_after_ends_every_process_and_saves_no_later_frame);
    tcase_add_test(tests, stop_after_waits_for_the_windows_that_are_meant);
}
