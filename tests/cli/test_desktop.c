/* What the private screens show, and the options that shape them. */
#include "core/base/rect.h"
#include "tests/cli/drive.h"

#include <stdlib.h>

#define SAVING HELD " --capture o --frames none"
#define SAVED "quadbuf: saved * in o\n"

enum { RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff, CURSOR = GREEN | BLUE };
enum {
    SCREEN_PIXELS = 320 * 240,
    WINDOW_PIXELS = 64 * 48,
    MENU_PIXELS = 16 * 8,
    DIALOG_PIXELS = 24 * 12,
    TITLE_PIXELS = 64 * 10
};

struct patch {
    struct qb_rect bounds;
    int pixels;
};

static struct patch find_color(const char *path, int color)
{
    struct qb_raster picture = read_picture(path);
    struct patch patch = {0};

    ck_assert(picture.width == 320 && picture.height == 240);
    for (int y = 0; y < picture.height; y++) {
        for (int x = 0; x < picture.width; x++) {
            int found = picture_channel(&picture, x, y, 0) << 16 | picture_channel(&picture, x, y, 1) << 8 |
                        picture_channel(&picture, x, y, 2);

            if (found == color) {
                patch.bounds = qb_rect_union(patch.bounds, (struct qb_rect){x, y, 1, 1});
                patch.pixels++;
            }
        }
    }
    free(picture.data);
    return patch;
}

/* On Wayland the witness sets a cursor. */
START_TEST(the_desktop_has_windows_that_use_no_gl_and_no_cursor)
{
    DRIVE(&all_servers[_i], SAVING,
          "witness $on >log & i move 40 30; i key F1; s 3; quadbuf shot menu --buffers screen,desktop\n"
          "i key F2; s 3; quadbuf shot dialog --buffers desktop; ls o",
          0, SAVED, "dialog-desktop.png\nmenu-desktop.png\nmenu-screen.png\n");

    struct patch window = find_color("o/menu-desktop.png", RED);
    struct patch menu = find_color("o/menu-desktop.png", GREEN);

    ck_assert_int_eq(window.pixels, WINDOW_PIXELS - MENU_PIXELS);
    ck_assert_int_eq(menu.pixels, MENU_PIXELS);
    ck_assert(menu.bounds.x == window.bounds.x + 8 && menu.bounds.y == window.bounds.y + 4);
    ck_assert_int_eq(find_color("o/menu-desktop.png", CURSOR).pixels, 0);
    ck_assert_int_eq(find_color("o/menu-desktop.png", BLUE).pixels, 0);
    ck_assert_int_eq(find_color("o/dialog-desktop.png", BLUE).pixels, DIALOG_PIXELS);
}
END_TEST

START_TEST(a_window_that_grows_stays_on_westons_screen)
{
    DRIVE(&both_servers[SERVER_WAYLAND], SAVING,
          "witness $on & i resize 320x240; s; quadbuf shot full --buffers desktop", 0, SAVED, "2 size 320x240\n");
    ck_assert_int_eq(find_color("o/full-desktop.png", RED).pixels, SCREEN_PIXELS);
}
END_TEST

START_TEST(a_title_chooses_a_window)
{
    DRIVE(&both_servers[_i], HELD,
          "witness $on première >one & witness $on second >two &\n"
          "s --window title:second; i --window title:première key a; s --window title:première\n"
          "s --window title:second; grep . one two",
          .prints = "one:2 +a\none:2 -a\n");
}
END_TEST

START_TEST(a_scaled_screen_enlarges_windows_or_tells_toolkits)
{
    DRIVE(&both_servers[SERVER_WAYLAND], SAVING " --scale 2", "witness $on & quadbuf shot large --buffers desktop", 0,
          SAVED);
    ck_assert_int_eq(find_color("o/large-desktop.png", RED).pixels, 4L * WINDOW_PIXELS);
    SHELL("quadbuf run --headless --scale 2 sh -c 'xrdb -query; echo $GDK_SCALE; xrandr 2>&1 | grep -o \"current "
          "[^,]*\"'",
          .prints = "Xft.dpi:\t192\n2\ncurrent 3840 x 2160\n");
    SHELL("quadbuf run --headless=wayland --scale 2 --size 33x32 true", 125,
          "quadbuf: with --scale 2, both sides of --size must be multiples of 2\n");
}
END_TEST

START_TEST(a_window_manager_frames_the_window)
{
    static const struct server_case managed = {"x11", "", "--wm"};

    DRIVE(&managed, SAVING, "witness $on & quadbuf shot framed --buffers desktop", 0, SAVED);
    ck_assert_int_eq(find_color("o/framed-desktop.png", RED).pixels, WINDOW_PIXELS);
    ck_assert_int_lt(find_color("o/framed-desktop.png", 0).pixels, SCREEN_PIXELS - WINDOW_PIXELS - TITLE_PIXELS);
    SHELL("mkdir few; ln -s $(command -v Xvfb) few; PATH=$BUILD/bin:$PWD/few quadbuf run --headless --wm /bin/true",
          125, "quadbuf: --wm needs openbox, which is not installed (package openbox)\n");
}
END_TEST

START_TEST(a_clean_home_is_empty_and_goes_with_the_run)
{
    SHELL("mkdir tmp; touch .Xauthority; unset XAUTHORITY\n"
          "HOME=$PWD TMPDIR=$PWD/tmp TZ=Asia/Tokyo LANGUAGE=fr XDG_CONFIG_HOME=/none quadbuf run --clean-home sh -c '\n"
          "  cd; find . -type f\n"
          "  for d in $XDG_CONFIG_HOME $XDG_CACHE_HOME $XDG_DATA_HOME $XDG_STATE_HOME; do touch $d/x; done\n"
          "  find . -type f | sort; date -d @0; locale charmap; echo $LANGUAGE,${XAUTHORITY##*/}'; rmdir tmp",
          .prints = "./.cache/x\n./.config/x\n./.local/share/x\n./.local/state/x\n"
                    "Thu Jan  1 00:00:00 UTC 1970\nUTF-8\n,.Xauthority\n");
}
END_TEST

TEST_CASE(desktop)
{
    use_scratch_folder(tests);
    tcase_add_table_test(tests, the_desktop_has_windows_that_use_no_gl_and_no_cursor, all_servers);
    tcase_add_test(tests, a_window_that_grows_stays_on_westons_screen);
    tcase_add_table_test(tests, a_title_chooses_a_window, both_servers);
    tcase_add_test(tests, a_scaled_screen_enlarges_windows_or_tells_toolkits);
    tcase_add_test(tests, a_window_manager_frames_the_window);
    tcase_add_test(tests, a_clean_home_is_empty_and_goes_with_the_run);
}
