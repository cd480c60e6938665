/* The frames here go straight to qb_capture_submit, so that their colours and their timing are the test's to choose. */
#include "core/capture/capture.h"
#include "tests/cli/shell.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WIDTH = 33, HEIGHT = 17, FRAMES = 12, THREADS = 4 };

/* Frame n is all of one colour. */
static int color_of(int frame, int channel)
{
    return (frame * (20 + 37 * channel) + 90 * channel) % 256;
}

struct flat_frame {
    int number, width, height;
};

static bool read_flat(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    const struct flat_frame *flat = data;

    (void)source;
    for (int y = 0; y < flat->height; y++) {
        for (int i = 0; i < 4 * flat->width; i++) {
            target[y * stride + i] = (uint8_t)color_of(flat->number, i % 4);
        }
    }
    return true;
}

static void submit(struct qb_capture_window *window, int width, int height)
{
    struct flat_frame flat = {(int)window->frames + 1, width, height};

    qb_capture_submit(window,
                      &(struct qb_capture_frame){width, height, 1 << QB_CAPTURE_SCREEN, .read = read_flat, &flat});
}

static void *submit_steady_frames(void *unused)
{
    struct qb_capture_window window = {0};

    while (window.frames < FRAMES) {
        submit(&window, WIDTH, HEIGHT);
    }
    return unused;
}

static void *submit_from_threads(void *unused)
{
    pthread_t threads[THREADS];

    for (int i = 0; i < THREADS; i++) {
        REQUIRE(pthread_create(&threads[i], NULL, submit_steady_frames, NULL) == 0, "no thread");
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    return unused;
}

static void *submit_changing_frames(void *unused)
{
    struct qb_capture_window window = {0};

    submit(&window, 8, 8);
    submit(&window, 32, 16);
    submit(&window, 1, 2);
    return unused;
}

/* Plays a program with QUADBUF_RECORD set. What it says goes to the file "said". */
static void record(const char *path, void *(*program)(void *))
{
    int status = 0;
    pid_t pid = fork();

    require_context("%s", path);
    if (pid == 0) {
        setenv("QUADBUF_RECORD", path, true);
        setenv("QUADBUF_FPS", "25", true);
        dup2(fileno(fopen("said", "we")), STDERR_FILENO);
        program(NULL);
        qb_capture_exit();
    }
    REQUIRE(waitpid(pid, &status, 0) == pid && status == 0, "status 0x%x: %s", status, read_file("said", NULL));
}

/* The luma and the two colour differences of ITU-R BT.601. */
static double y4m_value(int frame, int plane)
{
    double luma = 0.299 * color_of(frame, 0) + 0.587 * color_of(frame, 1) + 0.114 * color_of(frame, 2);
    double values[] = {16 + 219 * luma / 255, 128 + 224 * (color_of(frame, 2) - luma) / 1.772 / 255,
                       128 + 224 * (color_of(frame, 0) - luma) / 1.402 / 255};

    return values[plane];
}

static void check_y4m(const char *path)
{
    static const char header[] = "YUV4MPEG2 W33 H17 F25:1 Ip A1:1 C444 XCOLORRANGE=LIMITED\n";
    size_t size;
    char *video = read_file(path, &size);
    const uint8_t *next = (uint8_t *)video + strlen(header);

    REQUIRE(size == strlen(header) + (size_t)FRAMES * (6 + 3 * WIDTH * HEIGHT), "%s has %zu bytes", path, size);
    ck_assert_mem_eq(video, header, strlen(header));
    for (int frame = 1; frame <= FRAMES; frame++) {
        ck_assert_mem_eq(next, "FRAME\n", 6);
        next += 6;
        for (int i = 0; i < 3 * WIDTH * HEIGHT; i++, next++) {
            REQUIRE(fabs(*next - y4m_value(frame, i / (WIDTH * HEIGHT))) < 0.51, "%s: frame %d, byte %d", path, frame,
                    i);
        }
    }
    free(video);
}

START_TEST(each_window_gets_a_video_with_its_frames_in_order)
{
    setenv("QUADBUF_CAPTURE", "o", true);
    record("v.y4m", submit_from_threads);
    SHELL("cat said; ls o | wc -l; for v in v-window[1-4].y4m; do cmp v.y4m $v && echo same; done",
          .prints = "quadbuf: saved 48 pictures in */o and 48 frames in */v.y4m and 3 more videos beside it\n48\n"
                    "same\nsame\nsame\n");
    check_y4m("v.y4m");
}
END_TEST

START_TEST(a_frame_of_another_size_is_fitted_between_black_bars)
{
    size_t size;

    record("v.y4m", submit_changing_frames);
    char *video = read_file("v.y4m", &size);
    const uint8_t *tall = (uint8_t *)video + size - (size_t)3 * 64;
    const uint8_t *wide = tall - (6 + 3 * 64);

    for (int i = 0; i < 64; i++) {
        ck_assert_int_eq(wide[i], i / 8 >= 2 && i / 8 < 6 ? lround(y4m_value(2, 0)) : 16);
        ck_assert_int_eq(tall[i], i % 8 >= 2 && i % 8 < 6 ? lround(y4m_value(3, 0)) : 16);
    }
    free(video);
}
END_TEST

START_TEST(ffmpeg_plays_back_every_frame_of_every_format)
{
    static const char *const names[] = {"-a $(b) %d:c.MP4", "v.mov", "v.mkv", "v.webm", "v.avi", "v.gif", "v.y4m"};
    struct path decode = path_format("ffmpeg -v error");

    for (size_t i = 0; i < QB_COUNT(names); i++) {
        record(names[i], submit_steady_frames);
        decode = path_format("%s -i 'file:%s'", decode.text, names[i]);
    }
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        decode = path_format("%s -map %zu -vf format=rgb24,crop=1:1:4:4 -f rawvideo %zu.rgb", decode.text, i, i);
    }
    SHELL(decode.text);
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        size_t size;
        char *pixels = read_file(path_format("%zu.rgb", i).text, &size);

        require_context("%s", names[i]);
        REQUIRE(size == (size_t)3 * FRAMES, "%zu frames", size / 3);
        for (int j = 0; j < 3 * FRAMES; j++) {
            REQUIRE(abs((uint8_t)pixels[j] - color_of(j / 3 + 1, j % 3)) <= 10, "frame %d has %d, not %d", j / 3 + 1,
                    (uint8_t)pixels[j], color_of(j / 3 + 1, j % 3));
        }
        free(pixels);
    }
}
END_TEST

START_TEST(the_launcher_records_a_program)
{
    SHELL(
        "PATH=$BUILD/bin quadbuf run --record new/v.y4m --fps 5 $BUILD/tests/programs/painter --frames=3 --end=quickly "
        "&& head -n 1 new/v.y4m && grep -ac FRAME new/v.y4m",
        0, "quadbuf: saved 3 frames in new/v.y4m\n", "YUV4MPEG2 W40 H24 F5:1 *\n3\n");
}
END_TEST

START_TEST(a_video_that_is_not_written_fails_the_run_and_spares_the_old_one)
{
    SHELL("PATH=$BUILD/bin quadbuf run --record v.mp4 /bin/echo ran", 1,
          "quadbuf: cannot write v.mp4: ffmpeg is not installed; a .y4m file needs none\n");
    SHELL("ln -s /dev/full full.y4m; quadbuf run --record full.y4m painter --frames=3", 1,
          "quadbuf: cannot write full.y4m: No space left on device\nquadbuf: saved no video, *\n");
    SHELL("mkdir o; echo old >o/v.mp4; printf '#!/bin/sh\\necho part; echo no encoder >&2; exit 1' >ffmpeg; chmod +x "
          "ffmpeg\n"
          "PATH=$PWD:$PATH quadbuf run --record o/v.mp4 painter --frames=3; echo $?; ls -A o; cat o/v.mp4",
          0, "quadbuf: cannot write o/v.mp4: ffmpeg: no encoder\n*", "1\nv.mp4\nold\n");
    SHELL("printf '#!/bin/sh\\ncat >/dev/null; echo \"$SAY\" >&2' >ffmpeg; export PATH=$PWD:$PATH\n"
          "SAY='no version information' quadbuf run --record v.mp4 painter && SAY='Error writing trailer' quadbuf run "
          "--record v.mp4 painter",
          1, "quadbuf: saved 1 frame in v.mp4\nquadbuf: cannot write v.mp4: ffmpeg: Error writing trailer\n*");
}
END_TEST

TEST_CASE(threads_record)
{
    use_scratch_folder(tests);
    tcase_add_test(tests, each_window_gets_a_video_with_its_frames_in_order);
}

TEST_CASE(record)
{
    use_servers(tests);
    tcase_add_test(tests, a_frame_of_another_size_is_fitted_between_black_bars);
    tcase_add_test(tests, ffmpeg_plays_back_every_frame_of_every_format);
    tcase_add_test(tests, the_launcher_records_a_program);
    tcase_add_test(tests, a_video_that_is_not_written_fails_the_run_and_spares_the_old_one);
}
