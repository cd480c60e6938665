/* Frame-sequential stereo. The test watches the monitor's window through Present, on a connection of its own. */
#include "tests/monitor/sheet.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xcb/present.h>

enum { EDGE = 100, WIDTH = 64, HEIGHT = 16, NO_EYE = -1 };
enum {
    REFRESHES = 2000,
    MOST_REFRESHES = 1 << 17,
    MOST_FRAMES = 2000,
    STALL_PERIOD = 250,
    STALL = 60,
    LEAST_RIGHT = 30
};

/* What is known of one refresh. */
struct refresh {
    bool has_page;
    int meant_eye; /* by the serial of the last page that completed in it */
    int seen_eye;  /* in the pixels, if they were looked at before the next completion; or NO_EYE */
};

static struct watch {
    xcb_connection_t *xcb;
    xcb_window_t window;
    uint64_t first, last; /* counts with a page; 0 before the first */
    struct refresh *refreshes;
    int frame; /* the last of the program's that was seen */
    bool swaps_eyes;
} watch;

static void start_watching(bool swaps_eyes)
{
    watch = (struct watch){xcb_connect(NULL, NULL), (xcb_window_t)desk_await_window(WIDTH, HEIGHT + 2),
                           .refreshes = require_memory(MOST_REFRESHES, sizeof(struct refresh)), .frame = 1,
                           .swaps_eyes = swaps_eyes};
    xcb_present_select_input(watch.xcb, xcb_generate_id(watch.xcb), watch.window,
                             XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY);
    free(xcb_get_input_focus_reply(watch.xcb, xcb_get_input_focus(watch.xcb), NULL));
}

static void stop_watching(void)
{
    xcb_disconnect(watch.xcb);
    free(watch.refreshes);
}

static void note_event(xcb_generic_event_t *event)
{
    const xcb_present_complete_notify_event_t *complete = (void *)event;

    if (event->response_type == XCB_GE_GENERIC && complete->kind == XCB_PRESENT_COMPLETE_KIND_PIXMAP &&
        complete->mode != XCB_PRESENT_COMPLETE_MODE_SKIP) {
        watch.first = watch.first ? watch.first : complete->msc;
        watch.last = complete->msc;
        ck_assert_uint_lt(watch.last - watch.first, MOST_REFRESHES);
        watch.refreshes[watch.last - watch.first] = (struct refresh){true, (int)(complete->serial % 2), NO_EYE};
    }
    free(event);
}

static bool is_picture(const uint32_t *shown, int eye, int frame)
{
    struct picture sheet = sheet_of(WIDTH, HEIGHT + 2, BLACK);
    int wrong = 0;

    sheet_paste(&sheet, sheet_eye(eye ^ watch.swaps_eyes, frame, WIDTH, HEIGHT), 0, 1, 0);
    sheet_fill(&sheet, (struct qb_rect){0, HEIGHT + 1, eye ? 48 : 16, 1}, BLUE);
    for (int i = 0; i < sheet.width * sheet.height; i++) {
        wrong += ((shown[i] ^ sheet.pixels[i]) & WHITE) != 0;
    }
    free(sheet.pixels);
    return wrong == 0;
}

/* The picture must be one whole eye of one frame, with that eye's sync line; or black, before the first frame. */
static int identify(const uint32_t *shown)
{
    for (int frame = qb_max(watch.frame - 1, 1); frame < MOST_FRAMES; frame++) {
        for (int eye = 0; eye < 2; eye++) {
            enum qb_capture_source source = eye ^ watch.swaps_eyes ? QB_CAPTURE_RIGHT : QB_CAPTURE_LEFT;

            if ((uint8_t)shown[WIDTH] == pattern_at(source, frame, 0, 0, 2) && is_picture(shown, eye, frame)) {
                watch.frame = frame;
                return eye;
            }
        }
    }
    REQUIRE(watch.frame == 1 && (shown[WIDTH] & WHITE) == BLACK, "the picture is no eye of any frame");
    return NO_EYE;
}

/* An event that the server made before it read the pixels has an earlier sequence number than their request. */
static void look(void)
{
    xcb_generic_event_t *event = xcb_wait_for_event(watch.xcb);
    xcb_get_image_cookie_t cookie =
        xcb_get_image(watch.xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, watch.window, 0, 0, WIDTH, HEIGHT + 2, UINT32_MAX);
    xcb_get_image_reply_t *image = xcb_get_image_reply(watch.xcb, cookie, NULL);

    REQUIRE(event && image, "the monitor's window has gone");
    for (; event && event->full_sequence < cookie.sequence; event = xcb_poll_for_queued_event(watch.xcb)) {
        note_event(event);
    }
    if (watch.first) {
        watch.refreshes[watch.last - watch.first].seen_eye = identify((const uint32_t *)xcb_get_image_data(image));
    }
    if (event) {
        note_event(event);
    }
    free(image);
}

/* The server goes on with the pages that it has, and then with none. */
static void stall(pid_t monitor)
{
    xcb_generic_event_t *event = NULL;

    kill(monitor, SIGSTOP);
    xcb_present_notify_msc(watch.xcb, watch.window, 1, watch.last + STALL, 0, 0);
    xcb_flush(watch.xcb);
    for (bool is_over = false; !is_over && (event = xcb_wait_for_event(watch.xcb)); note_event(event)) {
        is_over = ((xcb_present_complete_notify_event_t *)event)->kind == XCB_PRESENT_COMPLETE_KIND_NOTIFY_MSC;
    }
    kill(monitor, SIGCONT);
}

static void read_tally(const char *said, uint64_t *missed, uint64_t *refreshes)
{
    const char *line = strstr(said, " missed ");
    char *rest = NULL;

    REQUIRE(line, "no count of misses in: %s", said);
    *missed = strtoull(line + strlen(" missed "), &rest, 10);
    *refreshes = strtoull(rest + strlen(" of "), NULL, 10);
}

/* The mode is switched on once the test is watching, so that both have seen the same refreshes. */
START_TEST(each_refresh_has_the_eye_of_its_count_or_is_counted_as_missed)
{
    desk_open(EDGE + WIDTH, 100, WORDS("-fakescreenfps", "400"));
    desk_set_monitor("projector", (struct qb_rect){EDGE, 0, WIDTH, HEIGHT + 2});
    run_start("--monitor projector --stereo left --sync-line -- painter --stereo --size=%dx%d --frames=%d --pause=143",
              WIDTH, HEIGHT, MOST_FRAMES);
    start_watching(false);
    await_sheet(EDGE, 0, sheet_of(WIDTH, 1, BLACK));
    desk_await_window(WIDTH, HEIGHT);
    expect_line(path_format("quadbuf stereo --pid %d frame-sequential", desk.run.pid).text, 0, "*");

    pid_t monitor = run_monitor_process();
    int stalls = 0;

    /* However loaded the machine is, the test goes on until it has seen the eyes come right, also after the stalls. */
    for (int right = 0; watch.last - watch.first < REFRESHES || right < LEAST_RIGHT || watch.frame < 4;) {
        look();
        right += watch.first && (uint64_t)watch.refreshes[watch.last - watch.first].seen_eye == watch.last % 2;
        if (stalls < REFRESHES / STALL_PERIOD - 1 &&
            watch.last - watch.first >= (uint64_t)(stalls + 1) * STALL_PERIOD) {
            stall(monitor);
            stalls++;
            right = 0;
        }
    }
    char *said = run_stop();
    uint64_t missed = 0, refreshes = 0, wrong = 0, seen_right = 0;

    free(xcb_get_input_focus_reply(watch.xcb, xcb_get_input_focus(watch.xcb), NULL));
    for (xcb_generic_event_t *event; (event = xcb_poll_for_event(watch.xcb));) {
        note_event(event);
    }
    for (uint64_t count = watch.first; count < watch.last; count++) {
        const struct refresh *refresh = &watch.refreshes[count - watch.first];
        bool is_right = refresh->has_page && (uint64_t)refresh->meant_eye == count % 2;

        ck_assert(!refresh->has_page || refresh->seen_eye == NO_EYE || refresh->seen_eye == refresh->meant_eye);
        wrong += !is_right;
        seen_right += is_right && refresh->seen_eye != NO_EYE;
    }
    read_tally(said, &missed, &refreshes);
    printf("frame-sequential: %" PRIu64 " of %" PRIu64 " refreshes missed, with %d stalls; %" PRIu64 " looked at\n",
           missed, refreshes, stalls, seen_right);
    ck_assert_uint_eq(refreshes, watch.last - watch.first);
    ck_assert_uint_eq(missed, wrong);
    ck_assert_uint_ge(missed, (uint64_t)stalls);
    ck_assert_ptr_null(strstr(said, "flicker"));
    free(said);
    stop_watching();
    desk_close();
}
END_TEST

START_TEST(swapped_eyes_alternate_for_an_idle_program_and_60_hz_is_warned_of)
{
    desk_open(EDGE + WIDTH, 100, NULL);
    desk_set_monitor("projector", (struct qb_rect){EDGE, 0, WIDTH, HEIGHT + 2});
    run_start("--monitor projector --stereo frame-sequential --sync-line --swap-eyes -- painter --stereo --size=%dx%d "
              "--end=hang",
              WIDTH, HEIGHT);
    start_watching(true);
    for (int seen[2] = {0}; seen[0] < 5 || seen[1] < 5;) {
        look();

        const struct refresh *refresh = &watch.refreshes[watch.last - watch.first];

        if (refresh->has_page && refresh->seen_eye != NO_EYE) {
            ck_assert_int_eq(refresh->seen_eye, refresh->meant_eye);
            seen[refresh->seen_eye]++;
        }
    }
    run_await_message("Hz, so each eye gets");
    expect_line(path_format("quadbuf stereo --pid %d left --swap-eyes", desk.run.pid).text, 0, "*");
    await_sheet(EDGE, HEIGHT + 1, sheet_of(WIDTH, 1, BLACK));
    await_sheet(EDGE, 1, sheet_eye(1, 1, WIDTH, HEIGHT));
    stop_watching();
    desk_close();
}
END_TEST

/*
 * No Weston without a real display counts refreshes. A shim numbers its reports, and leaves out one number in 16: each
 * such slip may cost the pages that were under way, but must not exchange the eyes.
 */
START_TEST(on_wayland_the_eyes_follow_the_count_of_the_reports)
{
    uint64_t missed = 0, refreshes = 0;

    desk_open(400, 138, NULL);
    desk_start_weston(2, (struct qb_extent){200, 130}, 1, false);
    setenv("RUN_PRELOAD", build_path("tests/shims/refresh_counter.so").text, true);
    run_start("--monitor screen1 --stereo frame-sequential -- painter --stereo --size=100x130 --on=wayland --end=hang");
    await_sheet(250, 0, sheet_eye(0, 1, 100, 130));
    await_sheet(250, 0, sheet_eye(1, 1, 100, 130));
    run_await_message("refresh_counter: 96");

    char *said = run_stop();

    read_tally(said, &missed, &refreshes);
    ck_assert_uint_ge(refreshes, 64);
    ck_assert_uint_ge(missed, refreshes / 16 - 1);
    ck_assert_uint_le(missed, refreshes / 3);
    free(said);
    desk_close();
}
END_TEST

TEST_CASE(sequence)
{
    tcase_add_test(tests, each_refresh_has_the_eye_of_its_count_or_is_counted_as_missed);
    tcase_add_test(tests, swapped_eyes_alternate_for_an_idle_program_and_60_hz_is_warned_of);
    tcase_add_test(tests, on_wayland_the_eyes_follow_the_count_of_the_reports);
}
