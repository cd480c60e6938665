/* GLX_OML_sync_control, GLX_SGI_video_sync and vblank_mode. A loaded machine is late, so only earliness fails. */
#include "tests/glx/scene.h"
#include "tests/glx/server.h"

#include <signal.h>

#define SYNC_VALUES GLX_FUNCTION(PFNGLXGETSYNCVALUESOMLPROC, "glXGetSyncValuesOML")
#define MSC_RATE GLX_FUNCTION(PFNGLXGETMSCRATEOMLPROC, "glXGetMscRateOML")
#define SWAP_AT GLX_FUNCTION(PFNGLXSWAPBUFFERSMSCOMLPROC, "glXSwapBuffersMscOML")
#define WAIT_FOR_MSC GLX_FUNCTION(PFNGLXWAITFORMSCOMLPROC, "glXWaitForMscOML")
#define WAIT_FOR_SBC GLX_FUNCTION(PFNGLXWAITFORSBCOMLPROC, "glXWaitForSbcOML")
#define VIDEO_SYNC GLX_FUNCTION(PFNGLXGETVIDEOSYNCSGIPROC, "glXGetVideoSyncSGI")
#define WAIT_VIDEO_SYNC GLX_FUNCTION(PFNGLXWAITVIDEOSYNCSGIPROC, "glXWaitVideoSyncSGI")

struct counters {
    int64_t ust, msc, sbc;
};

#define OUTPUTS(counters) &(counters).ust, &(counters).msc, &(counters).sbc

static struct counters counters_of(const struct scene *scene)
{
    struct counters now = {-1, -1, -1};

    ck_assert(SYNC_VALUES(scene->display, scene->window, OUTPUTS(now)));
    return now;
}

START_TEST(the_refresh_count_grows_at_the_reported_rate_on_the_monotonic_clock)
{
    enum { REFRESHES = 8 };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    double start = seconds_now();
    struct counters before = counters_of(&scene);
    struct counters after = {0};
    int32_t numerator = 0;
    int32_t denominator = 0;

    ck_assert(MSC_RATE(scene.display, scene.window, &numerator, &denominator));
    ck_assert_double_eq_tol((double)numerator / denominator, 60, 0.5); /* Xwayland's modes are a little slower */
    ck_assert(WAIT_FOR_MSC(scene.display, scene.window, before.msc + REFRESHES, 0, 0, OUTPUTS(after)));
    double end = seconds_now();

    ck_assert_int_ge(after.msc, before.msc + REFRESHES);
    ck_assert_double_gt(end - start, (REFRESHES - 2) / 60.0);
    ck_assert_double_eq_tol((double)(after.ust - before.ust) / 1e6, (double)(after.msc - before.msc) / 60, 2 / 60.0);
    ck_assert((double)before.ust / 1e6 > start - 0.05 && (double)after.ust / 1e6 < end + 0.05);
    scene_close(&scene);
}
END_TEST

START_TEST(a_timed_swap_shows_its_frame_no_earlier_than_asked_and_is_counted)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct counters done = {0};

    ck_assert_int_eq(counters_of(&scene).sbc, 0);
    require_frame(scene.display, scene.window, RED);
    struct counters before = counters_of(&scene);
    ck_assert_int_eq(before.sbc, 1);

    clear_to(GREEN);
    ck_assert_int_eq(SWAP_AT(scene.display, scene.window, before.msc + 3, 0, 0), 2);
    ck_assert(WAIT_FOR_SBC(scene.display, scene.window, 2, OUTPUTS(done)));
    ck_assert(done.sbc == 2 && done.msc >= before.msc + 3 && done.ust > before.ust);
    require_shown(scene.display, scene.window, GREEN);

    /* A target that is past, but only one swap for each refresh. */
    before = done;
    ck_assert_int_eq(SWAP_AT(scene.display, scene.window, 1, 0, 0), 3);
    ck_assert(WAIT_FOR_SBC(scene.display, scene.window, 0, OUTPUTS(done)));
    ck_assert(done.sbc == 3 && done.msc > before.msc);
    ck_assert_int_eq(SWAP_AT(scene.display, scene.window, 0, 0, 0), 4);
    scene_close(&scene);
}
END_TEST

/* The refresh is a day away, so a call that waited for it would end the test. Xvfb always counts refreshes. */
START_TEST(a_timed_swap_returns_before_its_refresh)
{
    enum { DAY = 60 * 60 * 60 * 24 };
    struct test_server server = test_server_start(WORDS("Xvfb", "-screen", "0", "320x240x24"));
    struct scene scene = scene_open(connect_to(server.name), DOUBLE_BUFFERED);

    require_frame(scene.display, scene.window, RED);
    struct counters before = counters_of(&scene);

    for (int swap = 2; swap <= 3; swap++) {
        clear_to(GREEN);
        ck_assert_int_eq(SWAP_AT(scene.display, scene.window, before.msc + DAY, 0, 0), swap);
    }
    ck_assert(WAIT_FOR_MSC(scene.display, scene.window, before.msc + 3, 0, 0, OUTPUTS(before)));
    ck_assert_int_eq(before.sbc, 1);
    ck_assert_uint_eq(shown_pixel(scene.display, scene.window, 1, 1), RED);
    scene_close(&scene);
    test_server_stop(&server, SIGTERM);
}
END_TEST

START_TEST(queued_swaps_each_take_a_refresh_with_the_remainder)
{
    enum { DIVISOR = 4, SWAPS = 3 };
    static const uint32_t colors[SWAPS] = {RED, GREEN, BLUE};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct counters before = counters_of(&scene);
    struct counters done = {0};

    for (int i = 0; i < SWAPS; i++) {
        clear_to(colors[i]);
        ck_assert_int_eq(SWAP_AT(scene.display, scene.window, 0, DIVISOR, before.msc % DIVISOR), i + 1);
    }
    clear_to(YELLOW);
    ck_assert(WAIT_FOR_SBC(scene.display, scene.window, 0, OUTPUTS(done)));
    ck_assert_int_eq(done.sbc, SWAPS);
    ck_assert_int_ge(done.msc, before.msc + (int64_t)SWAPS * DIVISOR);
    require_shown(scene.display, scene.window, BLUE);
    scene_close(&scene);
}
END_TEST

START_TEST(a_divisor_waits_for_the_next_count_with_that_remainder)
{
    enum { DIVISOR = 5 };
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct counters before = counters_of(&scene);
    struct counters after = {0};
    unsigned first = 0;
    unsigned second = 0;

    ck_assert(WAIT_FOR_MSC(scene.display, scene.window, 0, DIVISOR, before.msc % DIVISOR, OUTPUTS(after)));
    ck_assert_int_ge(after.msc, before.msc + DIVISOR);
    ck_assert_int_eq(VIDEO_SYNC(&first), Success);
    ck_assert_int_ge((int)(first - (unsigned)after.msc), 0);
    ck_assert_int_eq(WAIT_VIDEO_SYNC(2, (int)(first % 2), &second), Success);
    ck_assert_int_ge((int)(second - first), 2);
    scene_close(&scene);
}
END_TEST

START_TEST(wrong_requests_fail_without_an_x_error_and_swap_nothing)
{
    static const int64_t wrong[][3] = {{-1, 0, 0}, {0, -1, 0}, {0, 2, -1}, {0, 2, 2}};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    struct counters out = {7, 7, 7};
    unsigned count = 7;

    for (size_t i = 0; i < QB_COUNT(wrong); i++) {
        ck_assert_int_eq(SWAP_AT(scene.display, scene.window, wrong[i][0], wrong[i][1], wrong[i][2]), -1);
        ck_assert(!WAIT_FOR_MSC(scene.display, scene.window, wrong[i][0], wrong[i][1], wrong[i][2], OUTPUTS(out)));
    }
    ck_assert(!WAIT_FOR_SBC(scene.display, scene.window, -1, OUTPUTS(out)));
    ck_assert(!SYNC_VALUES(scene.display, 0x1234567, OUTPUTS(out)) && out.msc == 0);
    ck_assert_int_eq(WAIT_VIDEO_SYNC(0, 0, &count), GLX_BAD_VALUE);
    ck_assert_int_eq(counters_of(&scene).sbc, 0);

    XDestroyWindow(scene.display, scene.window);
    ck_assert(!WAIT_FOR_MSC(scene.display, scene.window, INT64_MAX, 0, 0, OUTPUTS(out)));
    struct scene single = scene_open(scene.display, SINGLE_BUFFERED);
    ck_assert_int_eq(SWAP_AT(single.display, single.window, 0, 0, 0), 0);
    ck_assert(glXMakeCurrent(scene.display, None, NULL));
    ck_assert_int_eq(VIDEO_SYNC(&count), GLX_BAD_CONTEXT);
    XFree(single.visual);
    scene_close(&scene);
}
END_TEST

static const struct {
    const char *mode;
    int intervals[3]; /* by default, and after the program has asked for 0 and for 2 */
} vblank_modes[] = {{"0", {0, 0, 0}}, {"1", {0, 0, 2}}, {"2", {1, 0, 2}}, {"3", {1, 1, 2}}};

START_TEST(vblank_mode_overrides_the_swap_interval)
{
    enum { SWAPS = 6 };
    setenv("vblank_mode", vblank_modes[_i].mode, true);
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    PFNGLXSWAPINTERVALMESAPROC set = GLX_FUNCTION(PFNGLXSWAPINTERVALMESAPROC, "glXSwapIntervalMESA");
    double start = seconds_now();

    for (int i = 0; i < SWAPS; i++) {
        glXSwapBuffers(scene.display, scene.window);
    }
    ck_assert_double_ge(seconds_now() - start, vblank_modes[_i].intervals[0] * (SWAPS - 3) / 60.0);
    for (unsigned step = 0; step < 3; step++) {
        ck_assert(step == 0 || set(2 * (step - 1)) == 0);
        ck_assert_int_eq(drawable_value(scene.display, scene.window, GLX_SWAP_INTERVAL_EXT),
                         vblank_modes[_i].intervals[step]);
    }
    /* If mode 0 followed this interval, the test would run out of time. */
    ck_assert_int_eq(set(1000), 0);
    for (int i = 0; _i == 0 && i < 100; i++) {
        glXSwapBuffers(scene.display, scene.window);
    }
    scene_close(&scene);
}
END_TEST

TEST_CASE(timing)
{
    tcase_add_test(tests, the_refresh_count_grows_at_the_reported_rate_on_the_monotonic_clock);
    tcase_add_test(tests, a_timed_swap_shows_its_frame_no_earlier_than_asked_and_is_counted);
    tcase_add_test(tests, a_timed_swap_returns_before_its_refresh);
    tcase_add_test(tests, queued_swaps_each_take_a_refresh_with_the_remainder);
    tcase_add_test(tests, a_divisor_waits_for_the_next_count_with_that_remainder);
    tcase_add_test(tests, wrong_requests_fail_without_an_x_error_and_swap_nothing);
    tcase_add_loop_test(tests, vblank_mode_overrides_the_swap_interval, 0, QB_COUNT(vblank_modes));
}
