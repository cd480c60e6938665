#include "core/settings/settings.h"
#include "tests/cli/pattern.h"
#include "tests/cli/shell.h"

#include <png.h>
#include <stdlib.h>

#define SAVED(count) "quadbuf: saved " #count " picture* in *o\n"
#define NOT_ALL(count) "quadbuf: saved " #count " picture* in o, which is not all that was asked for\n"

/*
 * The leak checker cannot examine the child of a program with threads, and says so. From glibc 2.43 on,
 * the child of any Mesa program hangs in exit(), where Mesa joins the thread of its shader cache.
 */
#define MAY_FORK "export ASAN_OPTIONS=detect_leaks=0 MESA_SHADER_CACHE_DISABLE=true; "

enum { WIDTH = 40, HEIGHT = 24, DEPTH_BYTE = 24, COLOR_TYPE_BYTE = 25 };

struct shot {
    int window, frame, picture;
    int width, height; /* 0: the painter's default */
    bool stereo, alpha;
};

static int expected_channel(const struct shot *shot, int width, int x, int y, int channel)
{
    enum qb_capture_source source = (enum qb_capture_source)shot->picture;

    if (shot->picture == QB_CAPTURE_DEPTH || shot->picture == QB_CAPTURE_STENCIL) {
        return (channel == 3 ? 255 : pattern_at(source, shot->frame, x, y, 0)) * (source == QB_CAPTURE_DEPTH ? 257 : 1);
    }
    if (shot->picture == QB_PICTURE_PAIR) {
        source = x < width ? QB_CAPTURE_LEFT : QB_CAPTURE_RIGHT;
    } else if (shot->picture == QB_CAPTURE_SCREEN) {
        source = shot->stereo && channel > 0 ? QB_CAPTURE_RIGHT : QB_CAPTURE_LEFT;
    }
    return channel == 3 && !shot->alpha ? 255 : pattern_at(source, shot->frame, x % width, y, channel);
}

static void check_header(const char *path, const struct shot *shot)
{
    char *bytes = read_file(path, NULL);
    bool grey = shot->picture == QB_CAPTURE_DEPTH || shot->picture == QB_CAPTURE_STENCIL;
    int color_type = shot->alpha ? PNG_COLOR_TYPE_RGB_ALPHA : PNG_COLOR_TYPE_RGB;

    REQUIRE(bytes[DEPTH_BYTE] == (shot->picture == QB_CAPTURE_DEPTH ? 16 : 8) &&
                bytes[COLOR_TYPE_BYTE] == (grey ? PNG_COLOR_TYPE_GRAY : color_type),
            "%s has %d bits and colour type %d", path, bytes[DEPTH_BYTE], bytes[COLOR_TYPE_BYTE]);
    free(bytes);
}

static void check_shot(struct shot shot)
{
    struct path path =
        path_format("o/window%d-frame%06d-%s.png", shot.window, shot.frame, qb_picture_names[shot.picture]);
    struct qb_raster image = read_picture(path.text);
    int width = shot.width ? shot.width : WIDTH;

    check_header(path.text, &shot);
    REQUIRE(image.width == (shot.picture == QB_PICTURE_PAIR ? 2 * width : width) &&
                image.height == (shot.height ? shot.height : HEIGHT),
            "%s is %dx%d", path.text, image.width, image.height);
    for (int y = 0; y < image.height; y++) {
        for (int i = 0; i < 4 * image.width; i++) {
            int actual = picture_channel(&image, i / 4, y, i % 4);
            int expected = expected_channel(&shot, width, i / 4, y, i % 4);

            REQUIRE(actual == expected, "%s: channel %d at %d,%d is %d, not %d", path.text, i % 4, i / 4, y, actual,
                    expected);
        }
    }
    free(image.data);
}

static void check_frames(int window, int count)
{
    for (int frame = 1; frame <= count; frame++) {
        check_shot((struct shot){window, frame, .picture = QB_CAPTURE_SCREEN});
    }
}

START_TEST(every_buffer_of_every_kind_of_drawable_is_saved_exactly)
{
    static const char *const runs[] = {
        "painter",
        "painter --single",
        "painter --pbuffer",
        "painter --samples=4",
        "painter --on=egl",
        "painter --on=wayland",
        "painter --on=surfaceless --pbuffer --single",
        "--storage portable painter",
        "--storage portable painter --samples=4 --single",
    };

    for (size_t i = 0; i < QB_COUNT(runs); i++) {
        SHELL(
            path_format("rm -rf o; quadbuf run --capture o --buffers all %s --stereo --aux=4 --deep --alpha --frames=2",
                        runs[i])
                .text,
            0, SAVED(20));
        for (int picture = 0; picture <= QB_PICTURE_PAIR; picture++) {
            check_shot((struct shot){1, 1, picture, .stereo = true});
            check_shot((struct shot){1, 2, picture, .stereo = true});
        }
    }
}
END_TEST

START_TEST(only_the_chosen_frames_and_buffers_are_saved)
{
    SHELL(
        "quadbuf run --capture new/o --frames 2-8:3,9 --buffers left --exit-after 9 painter --frames=99 && ls -A new/o",
        0, SAVED(4),
        "window1-frame000002-left.png\nwindow1-frame000005-left.png\nwindow1-frame000008-left.png\n"
        "window1-frame000009-left.png\n");
    SHELL("quadbuf run --capture o --buffers all painter && ls o", 0, SAVED(2),
          "window1-frame000001-left.png\nwindow1-frame000001-screen.png\n");
}
END_TEST

START_TEST(alpha_is_kept_on_request)
{
    SHELL("quadbuf run --capture o --alpha --buffers screen,left painter --alpha", 0, SAVED(2));
    check_shot((struct shot){1, 1, QB_CAPTURE_LEFT, .alpha = true});
    check_shot((struct shot){1, 1, QB_CAPTURE_SCREEN, .alpha = true});
}
END_TEST

START_TEST(forced_eyes_and_aux_buffers_can_be_saved)
{
    SHELL("quadbuf run --force-stereo --aux 2 --capture o --buffers right,aux1 painter --on=wayland", 0, SAVED(2));
    check_shot((struct shot){1, 1, .picture = QB_CAPTURE_RIGHT});
    check_shot((struct shot){1, 1, .picture = QB_CAPTURE_AUX1});
}
END_TEST

START_TEST(a_window_may_change_size_and_outgrow_the_screen)
{
    SHELL("quadbuf run --capture o painter --frames=2 --size=1x1 --resize=701x333", 0, SAVED(2));
    check_shot((struct shot){1, 1, .width = 1, .height = 1});
    check_shot((struct shot){1, 2, .width = 701, .height = 333});
}
END_TEST

START_TEST(windows_are_numbered_across_processes)
{
    SHELL("quadbuf run --capture o --exit-after 2 sh -c 'painter --frames=9 & painter --on=wayland --frames=9 & wait\n"
          "cd /; quadbuf run painter --size=7x5'",
          0, SAVED(5));
    check_frames(1, 2);
    check_frames(2, 2);
    check_shot((struct shot){3, 1, .width = 7, .height = 5});
    SHELL("rm -r o; quadbuf run --capture o --windows 2 --buffers right sh -c 'painter; painter --stereo' && ls o", 0,
          SAVED(1), "window2-frame000001-right.png\n");
}
END_TEST

START_TEST(no_frame_is_lost_however_the_program_ends)
{
    static const struct {
        const char *ending;
        int status, frames;
    } endings[] = {{"return", 0, 60}, {"quickly", 0, 60}, {"killed", 137, 60}, {"fork", 0, 61}};

    for (size_t i = 0; i < QB_COUNT(endings); i++) {
        SHELL(path_format(MAY_FORK "rm -rf o; exec quadbuf run --capture o painter --frames=60 --end=%s", endings[i].ending).text,
              endings[i].status, SAVED(6?));
        check_frames(1, endings[i].frames);
    }
}
END_TEST

START_TEST(the_variables_work_without_the_launcher)
{
    SHELL(MAY_FORK "eval \"$(quadbuf env)\"; QUADBUF_CAPTURE=o painter --frames=30 --wander --end=fork", 0, SAVED(31));
    check_frames(1, 31);
    SHELL("rm -r o; eval \"$(quadbuf env --capture o --exit-after 3 --frames 3)\"; painter --frames=9 --end=hang", 0,
          SAVED(1));
    check_shot((struct shot){1, 3, .picture = QB_CAPTURE_SCREEN});
    SHELL("eval \"$(quadbuf env --capture o --exit-after 1 --buffers aux0)\"; painter", 1,
          "quadbuf: cannot save aux0 *");
    SHELL("rm -r o; quadbuf run --capture outer sh -c 'QUADBUF_CAPTURE=o painter; painter'; ls o outer", 0, "*",
          "o:\nwindow1-frame000001-screen.png\n\nouter:\nwindow1-frame000001-screen.png\n");
}
END_TEST

START_TEST(programs_that_share_a_folder_take_different_numbers)
{
    SHELL("eval \"$(quadbuf env --capture o)\"; painter --end=hang & first=$!\n"
          "until [ -e o/window1-frame000001-screen.png ]; do sleep 0.01; done; painter --size=7x5; kill $first",
          0, SAVED(1));
    check_frames(1, 1);
    check_shot((struct shot){2, 1, .width = 7, .height = 5});
}
END_TEST

START_TEST(a_picture_that_is_not_written_fails_the_run)
{
    SHELL("quadbuf run --capture o --frames 2,7 painter --frames=3 --end=quickly", 1,
          "quadbuf: frame 7 never came: window 1 ended at frame 3\n" NOT_ALL(1));
    SHELL("quadbuf run --capture o true", 1,
          "quadbuf: frame 1 never came: the program presented no frame*\n" NOT_ALL(0));
    SHELL("quadbuf run --capture o --frames 4 --timeout .1 sleep 600", 124, "*--timeout*frame 4 never came*");
    SHELL("quadbuf run --capture o --windows 1,3 painter", 1, "quadbuf: window 3 never came: *1 window\n" NOT_ALL(1));
    SHELL("quadbuf run --capture o --windows 1-2 --frames 2 sh -c 'painter --frames=2; painter'", 1,
          "quadbuf: frame 2 never came: window 2 ended at frame 1\n" NOT_ALL(1));
    SHELL("quadbuf run --capture o --buffers left,right,depth painter --frames=3", 1,
          "quadbuf: cannot save right or depth of window 1, which has only screen and left\n" NOT_ALL(3));
    SHELL("ln -sf /dev/full o/window1-frame000002-screen.png; quadbuf run --capture o painter --frames=3", 1,
          "quadbuf: cannot write o/window1-frame000002-screen.png: No space left on device\n" NOT_ALL(2));
    SHELL("touch file; quadbuf run --capture file/o echo ran", 1,
          "quadbuf: cannot write pictures to file/o: Not a dir*\n");
}
END_TEST

TEST_CASE(capture)
{
    use_servers(tests);
    tcase_add_test(tests, every_buffer_of_every_kind_of_drawable_is_saved_exactly);
    tcase_add_test(tests, only_the_chosen_frames_and_buffers_are_saved);
    tcase_add_test(tests, alpha_is_kept_on_request);
    tcase_add_test(tests, forced_eyes_and_aux_buffers_can_be_saved);
    tcase_add_test(tests, a_window_may_change_size_and_outgrow_the_screen);
    tcase_add_test(tests, windows_are_numbered_across_processes);
    tcase_add_test(tests, no_frame_is_lost_however_the_program_ends);
    tcase_add_test(tests, the_variables_work_without_the_launcher);
    tcase_add_test(tests, programs_that_share_a_folder_take_different_numbers);
    tcase_add_test(tests, a_picture_that_is_not_written_fails_the_run);
}
