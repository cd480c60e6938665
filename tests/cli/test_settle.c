/* On a loaded machine any pause may pass for stillness, so programs here show one picture, or end by themselves. */
#include "cli/capture/cache.h"
#include "tests/cli/flat.h"
#include "tests/cli/shell.h"

#include <unistd.h>

#define SETTLE "quadbuf run --capture o --settle .1 "
#define FINAL "window1-final-screen.png"
#define ONE "quadbuf: saved 1 picture in o\n"

static const char *const programs[] = {
    "actor window=20x16 draw=123456 begin=ff hang",
    "actor wayland=20x16 repeat=123456",
    "actor window=20x16 front=123456 hang",
    "--ignore 2x3+5+6 --ignore 2x3+7+6 actor window=20x16 blink=123456",
    "sh -c 'sleep .2; exec actor pbuffer=20x16 draw=123456 hang'",
};

START_TEST(a_still_picture_ends_the_run)
{
    SHELL(path_format(SETTLE "%s && ls o", programs[_i]).text, 0, ONE, FINAL "\n");
    check_flat("o/" FINAL, 20, 16, 0x123456);
}
END_TEST

START_TEST(a_program_that_ends_first_gives_its_last_picture)
{
    SHELL("quadbuf run --capture o --settle 600 actor window=20x16 draw=1 draw=2 window=9x9 draw=3 close exit=5; ls o",
          0, "quadbuf: saved 2 pictures in o\n", FINAL "\nwindow2-final-screen.png\n");
    check_flat("o/" FINAL, 20, 16, 2);
    SHELL("quadbuf run --capture o --settle 600 --windows main --buffers pair actor stereo=20x16 draw=1 front=0 close "
          "window=9x9 draw=3 exit=5",
          5, ONE);
    check_flat("o/main-final-pair.png", 40, 16, 0);
    SHELL(SETTLE "true", 1, "*presented no frame*");
}
END_TEST

/* It fails only if the program gets under a fiftieth of a processor for a whole second. */
START_TEST(a_program_that_computes_behind_a_blank_window_has_not_settled)
{
    SHELL("quadbuf run --capture o --settle 1 actor window=20x16 draw=0 compute=1100 draw=0 compute=200 draw=7", 0,
          ONE);
    check_flat("o/" FINAL, 20, 16, 7);
}
END_TEST

START_TEST(the_main_window_is_waited_for_and_compared)
{
    static const char run[] = "quadbuf run --expect g --settle .1 --windows main %s sh -c '"
                              "actor pbuffer=50x50 draw=1 window=60x60 mapped=0 blink=2 & sleep .2\n"
                              "exec actor window=20x16 draw=%d hang'";

    SHELL(path_format(run, "--update", 3).text, 0, "*updated g: 1 picture written*");
    check_flat("g/main-final-screen.png", 20, 16, 3);
    SHELL(path_format(run, "", 4).text, 1, "quadbuf: main-final-screen.png: 320 of 320 pixels differ*");
}
END_TEST

/* The time limit doubles until the program has had the time to start. */
START_TEST(a_timeout_names_the_area_that_keeps_changing)
{
    SHELL("for t in .5 1 2 4 8 16; do\n"
          "  quadbuf run --capture o --settle 600 --timeout $t actor window=20x16 blink=1 2>said; status=$?\n"
          "  grep never.settled said && break\n"
          "done; ls o; exit $status",
          124,
          .prints =
              "quadbuf: --settle waited in vain: window 1 never settled, as the area 4x3+5+6 keeps changing*out\n");
    SHELL("quadbuf run --settle 1 --timeout .1 sleep 600", 124, "quadbuf: --settle waited in vain: no window *");
}
END_TEST

START_TEST(only_a_change_that_counts_makes_a_picture_young_again)
{
    static const struct request request = {.comparison.rules.ignored = {1, {{0, 0, 2, 9}}}};
    uint8_t pixels[4][4][4] = {0};
    struct capture capture = {.request = &request};
    struct window window = {0};
    struct delivery delivery = {.frame = {.width = 4, .height = 4, .offered = 1, .sources = 1, .data = pixels[0][0]},
                                .window = &window};
    struct interest interest = {.pictures = 1, .period = 1000000};

    cache_add_interest(&interest);
    cache_use.take(&capture, &delivery);

    int64_t first = window.cached.changed_at;

    usleep(2000);
    pixels[2][1][0] = pixels[3][3][3] = 9; /* one is ignored, and one is alpha */
    cache_use.take(&capture, &delivery);
    ck_assert_int_eq(window.cached.changed_at, first);

    pixels[1][3][2] = pixels[2][2][1] = 1;
    cache_use.take(&capture, &delivery);
    ck_assert_int_gt(window.cached.changed_at, first);
    ck_assert_mem_eq(&window.cached.changes[0], (&(struct qb_rect){2, 1, 2, 2}), sizeof(struct qb_rect));
    capture.table.windows = &window;
    cache_remove_interest(&capture, &interest);
    ck_assert_ptr_null(window.cached.frame.data);
}
END_TEST

TEST_CASE(settle)
{
    use_servers(tests);
    tcase_add_table_test(tests, a_still_picture_ends_the_run, programs);
    tcase_add_test(tests, a_program_that_ends_first_gives_its_last_picture);
    tcase_add_test(tests, a_program_that_computes_behind_a_blank_window_has_not_settled);
    tcase_add_test(tests, the_main_window_is_waited_for_and_compared);
    tcase_add_test(tests, a_timeout_names_the_area_that_keeps_changing);
    tcase_add_test(tests, only_a_change_that_counts_makes_a_picture_young_again);
}
