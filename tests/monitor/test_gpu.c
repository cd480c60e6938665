/* The path through dma-bufs, on the Xorg and the Weston of the virtual GPU. */
#include "core/base/clock.h"
#include "tests/monitor/sheet.h"
#include "tests/support/wayland.h"

#include <stdlib.h>
#include <string.h>

#define PAINTER "-- painter --stereo --frames=5 --end=hang "

static void open_desk(void)
{
    if (!desk_is_on_gpu()) {
        SKIP("it needs a GPU: make test-gpu");
    }
    desk_open(0, 0, NULL);
    setenv("QUADBUF_DRIVER", build_path("tests/shims/read_reporter.so").text, true);
}

static struct picture halves(int width, int height)
{
    struct picture sheet = sheet_of(2 * width, height, BLACK);

    sheet_paste(&sheet, sheet_eye(0, 5, width, height), 0, 0, 0);
    sheet_paste(&sheet, sheet_eye(1, 5, width, height), width, 0, 0);
    return sheet;
}

static void finish(bool reads_back)
{
    char *said = run_stop();

    ck_assert_msg(strstr(said, "virgl") && (strstr(said, "read_reporter:") != NULL) == reads_back &&
                      (strstr(said, "the eyes as dma-bufs") != NULL) != reads_back,
                  "%.3000s", said);
    free(said);
    desk_close();
}

/* The second row shows that a readback would be noticed. */
static const struct {
    const char *options;
    bool reads_back;
} paths[] = {{"", false}, {"--present shm", true}};

START_TEST(the_eyes_reach_an_x11_monitor_without_a_readback)
{
    open_desk();
    unsetenv("WAYLAND_DISPLAY");
    desk_set_monitor("wall", (struct qb_rect){400, 0, 320, 100});
    run_start("--log --monitor wall --stereo side-by-side-full %s " PAINTER "--size=160x100", paths[_i].options);
    await_sheet(400, 0, halves(160, 100));
    finish(paths[_i].reads_back);
}
END_TEST

START_TEST(the_eyes_reach_a_wayland_monitor_without_a_readback)
{
    open_desk();

    struct picture sheet = sheet_of(800, 600, BLACK);
    bool is_shown = false;

    sheet_paste(&sheet, halves(400, 30), 0, 285, 0);
    run_start("--log --monitor headless --stereo side-by-side-full " PAINTER "--size=400x30");
    for (int64_t since = qb_milliseconds(); !is_shown; keep_waiting(since, "the picture on Weston")) {
        struct picture shown = wayland_picture(sheet.width, sheet.height);

        is_shown = memcmp(shown.pixels, sheet.pixels, sizeof(uint32_t) * 800 * 600) == 0;
        free(shown.pixels);
    }
    free(sheet.pixels);
    finish(false);
}
END_TEST

START_TEST(pages_in_dmabufs_alternate_with_their_sync_lines)
{
    open_desk();
    unsetenv("WAYLAND_DISPLAY");
    desk_set_monitor("wall", (struct qb_rect){400, 0, 160, 102});
    run_start("--log --monitor wall --stereo frame-sequential --sync-line " PAINTER "--size=160x100");
    for (int eye = 0; eye < 2; eye++) {
        struct picture sheet = sheet_of(160, 102, BLACK);

        sheet_paste(&sheet, sheet_eye(eye, 5, 160, 100), 0, 1, 0);
        sheet_fill(&sheet, (struct qb_rect){0, 101, eye ? 120 : 40, 1}, BLUE);
        await_sheet(400, 0, sheet);
    }
    finish(false);
}
END_TEST

TEST_CASE(gpu)
{
    tcase_add_table_test(tests, the_eyes_reach_an_x11_monitor_without_a_readback, paths);
    tcase_add_test(tests, the_eyes_reach_a_wayland_monitor_without_a_readback);
    tcase_add_test(tests, pages_in_dmabufs_alternate_with_their_sync_lines);
}
