#include "tests/cli/shell.h"

#define FIRST "window1-frame000001-screen.png"

START_TEST(a_golden_image_test_passes_until_a_triangle_moves)
{
    SHELL("quadbuf run --expect golden triangles", 2, "quadbuf: there are no expected pictures in golden; --update*\n");
    SHELL("quadbuf run --expect golden --update triangles", 0,
          "quadbuf: updated golden: 1 picture written, 0 unchanged, 0 removed\n");
    SHELL("quadbuf run --expect golden triangles && ls", 0, "quadbuf: 1 picture matches\n", "golden\n");
    /* The middle triangle spans x from 180 to 300, and y from 70 to 200. */
    SHELL("quadbuf run --expect golden --capture o --output marks --report r.html triangles 6", 1,
          "quadbuf: saved 1 picture in o\n"
          "quadbuf: " FIRST ": 15?? of 129600 pixels differ; largest difference *; box 126x1[23]? at 180,7?\n"
          "quadbuf: 1 of 1 picture does not match; see r.html\n");
    SHELL("ls marks; grep -c 'img alt' r.html", .prints = FIRST "\n3\n");
    SHELL("quadbuf run --expect golden --max-pixels 1600 triangles 6", 0, "quadbuf: 1 picture matches\n");
}
END_TEST

START_TEST(update_touches_only_what_has_changed)
{
    SHELL("quadbuf run --expect g --update painter --frames=3 && touch g/logo.png && ls -i g/" FIRST " >before", 0,
          "*");
    SHELL("quadbuf run --expect g painter --frames=2", 1, "*000003-screen.png: expected, but missing\n*1 of 3 *");
    SHELL("quadbuf run --expect g --update painter --frames=2 --resize=9x9 && ls -i g/" FIRST " | cmp - before && ls g",
          0, "quadbuf: updated g: 1 picture written, 1 unchanged, 1 removed\n",
          "logo.png\n" FIRST "\nwindow1-frame000002-screen.png\n");
}
END_TEST

START_TEST(a_failed_run_neither_updates_nor_passes)
{
    SHELL("quadbuf run --expect g --update --capture o painter && cp -R g before", 0, "*");
    SHELL("quadbuf run --expect g --update sh -c 'painter --size=9x9; exit 3'", 3,
          "*status 3, so nothing was updated\n");
    SHELL("quadbuf run --expect g --update true", 1, "*never came*nothing was updated\n");
    /* The right picture is still in o, from the first run. */
    SHELL("quadbuf run --expect g --capture o --buffers left painter", 1, "*" FIRST ": expected, but missing*");
    SHELL("quadbuf run --expect g --capture ./g painter --size=9x9", 2, "quadbuf: *the same folder*\n");
    SHELL("diff -r before g");
}
END_TEST

TEST_CASE(expect)
{
    use_servers(tests);
    tcase_add_test(tests, a_golden_image_test_passes_until_a_triangle_moves);
    tcase_add_test(tests, update_touches_only_what_has_changed);
    tcase_add_test(tests, a_failed_run_neither_updates_nor_passes);
}
