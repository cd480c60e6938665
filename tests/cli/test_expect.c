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

START_TEST(an_update_warns_of_one_color_and_spares_pictures_that_differ_only_where_ignored)
{
    SHELL("quadbuf run --expect g --update triangles && cp -R g before", 0, "*");
    SHELL("quadbuf run --expect g --update --ignore 140x140+170+65 triangles 6 && diff -r before g", 0,
          "quadbuf: updated g: 0 pictures written, 1 unchanged, 0 removed\n");
    SHELL("quadbuf run --expect g --update painter --size=1x1", 0,
          "quadbuf: warning: " FIRST " is all one colour; the program may not have drawn yet\n*1 picture written*");
}
END_TEST

START_TEST(a_run_that_compares_or_stores_nothing_fails)
{
    SHELL("quadbuf run --expect g --update painter && cp -R g before && mkdir shots && cp g/* shots/a-screen.png", 0,
          "*");
    SHELL("quadbuf run --expect shots --frames none painter", 1,
          "quadbuf: the run made no picture: *nothing was compared\n");
    SHELL("quadbuf run --expect g --frames none --partial painter", 1, "quadbuf: the run made no picture: *");
    SHELL("quadbuf run --expect g --frames none --update painter", 1,
          "quadbuf: the run made no picture: *nothing was updated\n");
    SHELL("quadbuf run --expect g --ignore 999x999+0+0 painter", 2, "*--ignore covers all*no pixel was compared\n");
    SHELL("quadbuf run --expect g --ignore 99x99+0+0 --update painter --size=9x9", 1,
          "quadbuf: --ignore covers every*");
    SHELL("quadbuf run --expect g --update --buffers screen,pair painter --stereo --pbuffer --size=8200x2", 1,
          "quadbuf: cannot store *-pair.png, since --expect could not read it: it has 16400x2 pixels*");
    SHELL("diff -r before g");
}
END_TEST

/* In each case the first picture could have been replaced, and the third removed. */
START_TEST(an_update_changes_all_or_none)
{
    static const char update[] = "quadbuf run --expect ./g --update --capture o painter --frames=2 --size=9x9";

    SHELL("quadbuf run --expect g --update painter --frames=3 && cp -R g before && mkdir store", 0, "*");
    SHELL("mkdir g/window1-frame000004-screen.png");
    SHELL(update, 1, "*cannot remove */window1-frame000004-screen.png: Is a directory\n*nothing was updated\n");
    SHELL("rmdir g/*4-screen.png && diff -r before g");
    for (int n = 1; n <= 5; n++) {
        SHELL(path_format("FULL_DISK_RENAMES=%d LD_PRELOAD=$BUILD/tests/shims/full_disk.so FULL_DISK=/g/ %s", n, update)
                  .text,
              1, "*cannot * *g/window1-frame00000[123]-screen.png: No space left on device\n*nothing was updated\n");
        SHELL("diff -r before g");
    }
    SHELL("mv g/" FIRST " store && ln -s ../store/" FIRST " g");
    SHELL(update, 0, "*2 pictures written, 0 unchanged, 1 removed\n");
    SHELL("test -L g/" FIRST " && diff -r o g && ls -A store", .prints = FIRST "\n");
}
END_TEST

START_TEST(a_partial_run_leaves_the_other_pictures_and_a_variable_updates)
{
    SHELL("QUADBUF_UPDATE=1 quadbuf run --expect g painter --frames=3", 0, "*3 pictures written*");
    SHELL("QUADBUF_UPDATE=0 quadbuf run --expect g --partial painter --frames=2", 0, "quadbuf: 2 pictures match\n");
    SHELL("quadbuf run --expect g --partial painter --frames=4", 1, "*4-screen.png: not expected\n*");
    SHELL("quadbuf run --expect g --partial --update painter --size=9x9 && ls g | wc -l", 0,
          "quadbuf: updated g: 1 picture written, 0 unchanged, 0 removed\n", "3\n");
    SHELL("QUADBUF_UPDATE=1 quadbuf run painter");
}
END_TEST

START_TEST(a_run_with_no_shot_misses_stored_shots_but_not_the_users_files)
{
    SHELL("quadbuf run --expect g --update --frames 1 sh -c 'actor window=9x9 draw=1 hang & quadbuf shot a; kill $!'",
          0, "*");
    SHELL("cp g/" FIRST " g/arrow-left.png; quadbuf run --expect g actor window=9x9 draw=1", 1,
          "quadbuf: a-screen.png: expected, but missing\nquadbuf: 1 of 2 *");
    SHELL("quadbuf run --expect g --partial actor window=9x9 draw=1", 0, "quadbuf: 1 picture matches\n");
    SHELL("quadbuf run --expect g --update actor window=9x9 draw=1", 0, "*g/a-screen.png stays; *0 removed\n");
}
END_TEST

#define REPORTED "quadbuf run --expect g --report r.html --junit r.xml --output marks "
#define HEADINGS "grep -ho '<h1>[^<]*\\|<testsuites.*' r.html r.xml; ls marks"

START_TEST(the_results_describe_this_run_however_it_ends)
{
    SHELL(REPORTED "--update triangles; mkdir marks; " HEADINGS, 0, "*",
          "<h1>updated g: 1 picture written*\n<testsuites tests=\"1\" failures=\"0\" errors=\"0\">\n");
    SHELL(REPORTED "sh -c 'triangles 6; painter --size=9x9; exit 3'", 3, "*nothing was compared\n");
    SHELL(HEADINGS, .prints =
                        "<h1>the run failed with status 3\n<testsuites tests=\"3\" failures=\"2\" errors=\"1\">\n" FIRST
                        "\nwindow1-last.png\nwindow2-last.png\n");
    SHELL("grep -o '<dd>sh[^<]*\\|Last picture[^<\"]*9<' r.html; grep -c 'ATTACHMENT|marks/window.-last' r.xml",
          .prints =
              "<dd>sh -c &#39;triangles 6; painter --size=9x9; exit 3&#39;\nLast picture of window 2, 9&times;9<\n2\n");
    SHELL("grep -c '<dt>Renderer</dt><dd>[a-z]\\|<dt>OpenGL</dt><dd>.*Mesa [0-9]' r.html", .prints = "2\n");
    SHELL("quadbuf run --capture o triangles 6 && quadbuf diff o/" FIRST " marks/window1-last.png", 0, "*", "*same\n");
    SHELL(REPORTED "triangles; " HEADINGS, 0, "*",
          "<h1>1 picture matches\n<testsuites tests=\"1\" failures=\"0\" errors=\"0\">\n");
    SHELL(REPORTED "no-such-program; " HEADINGS, 0, "*",
          "<h1>the run failed with status 127\n<testsuites*errors=\"1\">\n");
    SHELL("grep -l 'no-such-program: ' r.html r.xml", .prints = "r.html\nr.xml\n");
    SHELL(REPORTED "sh -c 'kill -KILL $PPID'; " HEADINGS, 0, "*", "<h1>quadbuf has not finished*errors=\"1\">\n");
}
END_TEST

TEST_CASE(expect)
{
    use_servers(tests);
    tcase_add_test(tests, a_golden_image_test_passes_until_a_triangle_moves);
    tcase_add_test(tests, update_touches_only_what_has_changed);
    tcase_add_test(tests, a_failed_run_neither_updates_nor_passes);
    tcase_add_test(tests, an_update_warns_of_one_color_and_spares_pictures_that_differ_only_where_ignored);
    tcase_add_test(tests, a_run_that_compares_or_stores_nothing_fails);
    tcase_add_test(tests, an_update_changes_all_or_none);
    tcase_add_test(tests, a_partial_run_leaves_the_other_pictures_and_a_variable_updates);
    tcase_add_test(tests, a_run_with_no_shot_misses_stored_shots_but_not_the_users_files);
    tcase_add_test(tests, the_results_describe_this_run_however_it_ends);
}
