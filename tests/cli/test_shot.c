#include "tests/cli/flat.h"
#include "tests/cli/shell.h"

#include <stdlib.h>

/* Writes a script in which `act STEP...` has a running actor do those steps. */
#define SCRIPT(lines)                                                                                                  \
    "cat >script <<'E'\n"                                                                                              \
    "set -e; rm -f to from; mkfifo to from; actor obey <to >from & exec 3>to 4<from\n"                                 \
    "act() { for step; do echo $step >&3; read -r _ <&4; done; }\n" lines "\nE\n"

static const char *const idle_runs[] = {"sh script window begin=ff", "--storage portable sh script wayland begin=ff",
                                        "env -u DISPLAY -u WAYLAND_DISPLAY sh script pbuffer"};

START_TEST(an_idle_program_gives_its_front_buffers)
{
    SHELL(SCRIPT("act $1=20x16 draw=111111 $2; quadbuf shot 'one %s'\n"
                 "act draw=222222; quadbuf shot two --settle .05 --buffers left"));
    SHELL(path_format("quadbuf run --capture o --frames none %s && ls o", idle_runs[_i]).text, 0,
          "quadbuf: saved 2 pictures in o\n", "one %s-screen.png\ntwo-left.png\n");
    check_flat("o/one %s-screen.png", 20, 16, 0x111111);
    check_flat("o/two-left.png", 20, 16, 0x222222);
}
END_TEST

START_TEST(a_shot_waits_for_a_visible_window_and_takes_the_largest)
{
    SHELL(
        SCRIPT(
            "act pbuffer=70x70 draw=1 window=60x60 mapped=0 draw=2; quadbuf shot a & sleep .1\n"
            "act window=20x16 draw=3; wait $!\n"
            "act choose=2 mapped=1; quadbuf shot b; act close; quadbuf shot c; quadbuf shot c") "quadbuf run --capture "
                                                                                                "o sh script",
        0, "quadbuf: saved 6 pictures in o\n");
    check_flat("o/a-screen.png", 20, 16, 3);
    check_flat("o/b-screen.png", 60, 60, 2);
    check_flat("o/c-screen.png", 20, 16, 3);
}
END_TEST

START_TEST(expect_compares_the_shots_and_not_the_frames)
{
    static const char run[] =
        "quadbuf run --expect g %s sh -c 'actor window=20x16 repeat=%d & quadbuf shot %s; kill $!'";

    SHELL(path_format(run, "--update", 1, "a").text, 0, "*updated g: 1 picture written*");
    SHELL(path_format(run, "--capture o", 1, "a").text, 0, "*quadbuf: 1 picture matches\n");
    SHELL(path_format(run, "", 1, "b").text, 1, "*a-screen.png: expected, but missing*");
    /* Without shots, such a name is not the command's. */
    SHELL("quadbuf run --expect g --update painter && ls g", 0, "*", "a-screen.png\nwindow1-frame000001-screen.png\n");
}
END_TEST

START_TEST(a_shot_that_fails_fails_the_run)
{
    SHELL(SCRIPT("act window=9x9 draw=1; quadbuf shot a --buffers depth || echo $?") "quadbuf run --capture o --frames "
                                                                                     "none sh script",
          1, "quadbuf: cannot take the shot a: cannot save depth of window 1, which has only screen and left\n*",
          "1\n");
    SHELL("for t in .2 1 4 16; do quadbuf run --capture o --timeout $t sh -c 'sleep 600 & quadbuf shot a' 2>&1 | grep "
          "vain && break; done",
          .prints = "quadbuf: the shot a waited in vain: no window *\n");
}
END_TEST

START_TEST(only_a_plain_name_inside_a_run_is_taken)
{
    SHELL("quadbuf run --capture o sh -c 'for name in \"\" . .. .a ../a a/b /a \"a\nb\" main-final window2-frame7 "
          "$(printf %0201d 0); do quadbuf shot \"$name\"; echo $?; done' 2>said | uniq -c; grep -c 'not a plain' said; "
          "ls o",
          .prints = "     11 2\n11\n");
    SHELL("quadbuf shot a", 2, "quadbuf: shot works only inside quadbuf run with --capture or --expect\n");
    SHELL("quadbuf run --capture o quadbuf run --stop-after 1 quadbuf shot a", 2, "quadbuf: shot works only *");
}
END_TEST

/* For a report, the run keeps each window's last picture between the shots. */
START_TEST(a_second_shot_sees_what_was_drawn_with_no_frame)
{
    SHELL(SCRIPT("act wayland=20x16 aux=1 draw=9; quadbuf shot a --buffers aux0; act aux=2; quadbuf shot b --buffers "
                 "aux0") "quadbuf run --aux 1 --expect g --update --report r.html sh script",
          0, "*");
    check_flat("g/a-aux0.png", 20, 16, 1);
    check_flat("g/b-aux0.png", 20, 16, 2);
}
END_TEST

#define CHECKED "quadbuf run --expect g %s sh -c '%s'"

START_TEST(a_check_tries_until_the_picture_matches)
{
    SHELL(path_format(CHECKED, "--update",
                      "actor window=20x16 draw=1 compute=700 draw=7 hang & quadbuf shot a --check --within 600")
              .text,
          0, "*");
    check_flat("g/a-screen.png", 20, 16, 7);
    SHELL(
        path_format(
            CHECKED, "--capture o",
            "actor window=20x16 draw=1 await=o/a-screen.png draw=7 hang & quadbuf shot a --check --within 600; echo $?")
            .text,
        0, "*quadbuf: 1 picture matches\n", "0\n");
    SHELL(path_format(CHECKED, "", "actor window=20x16 draw=5 hang & quadbuf shot a --check --within .2; echo $?").text,
          1, "quadbuf: a-screen.png: 320 of 320 pixels differ*", "1\n");
    SHELL(path_format(CHECKED, "", "actor window=20x16 draw=5 hang & quadbuf shot a --check --tolerance 2").text, 0,
          "quadbuf: 1 picture matches*\n");
    SHELL("quadbuf run --capture o quadbuf shot a --check", 2, "quadbuf: shot --check works only inside *--expect\n*");
}
END_TEST

/* The actor blinks in 4x3+5+6. */
START_TEST(a_shot_has_its_own_crop_and_ignored_areas)
{
    static const char script[] =
        "actor window=20x16 blink=9 & quadbuf shot a --check --crop 8x7+3+4 --ignore 4x3+5+6 --settle .1";

    SHELL(path_format(CHECKED, "--update", script).text, 0, "*");
    SHELL(path_format(CHECKED, "", script).text, 0, "quadbuf: 1 picture matches*\n");

    struct qb_raster picture = read_picture("g/a-screen.png");

    ck_assert(picture.width == 8 && picture.height == 7);
    ck_assert(picture_channel(&picture, 1, 2, 2) == 9 && picture_channel(&picture, 6, 4, 2) == 9);
    free(picture.data);
    SHELL(path_format(CHECKED, "", "actor window=20x16 draw=9 hang & quadbuf shot a --crop 8x7+13+0").text, 1,
          "quadbuf: cannot save a-screen.png: the area of --crop does not fit in its 20x16 pixels\n*");
}
END_TEST

TEST_CASE(shot)
{
    use_servers(tests);
    tcase_add_table_test(tests, an_idle_program_gives_its_front_buffers, idle_runs);
    tcase_add_test(tests, a_shot_waits_for_a_visible_window_and_takes_the_largest);
    tcase_add_test(tests, expect_compares_the_shots_and_not_the_frames);
    tcase_add_test(tests, a_shot_that_fails_fails_the_run);
    tcase_add_test(tests, a_check_tries_until_the_picture_matches);
    tcase_add_test(tests, a_shot_has_its_own_crop_and_ignored_areas);
    tcase_add_test(tests, a_second_shot_sees_what_was_drawn_with_no_frame);
    tcase_add_test(tests, only_a_plain_name_inside_a_run_is_taken);
}
