/* How frames move the virtual clock, and that real programs repeat. */
#include "tests/deterministic/launch.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdlib.h>

/* At 50 frames a second. */
static const struct expected_scene scenes[] = {
    {"glx", "20 40 60 "},
    {"egl", "20 40 60 "},
    {"wayland", "20 40 60 "},
    {"pbuffer", "0 0 0 "},
    {"flushes", "20 40 60 "},
    {"many_reads", "20 40 60 "},
    {"other_thread", "23 48 "},
    {"tool_windows", "0 20 40 60 80 80 80 80 100 100 100 100 120 140 160 "},
    {"timer", "60 "},
    {"present_events", "20 40 60 "},
    {"sync_control", "1 at 20, 30000 at 600000 = 600000"},
    {"frame_callbacks", "20 40 60 80 "},
    {"impatient", "20 40 60 "},
    {"feedback", "20=1x20 40=2x20 "},
};

START_TEST(each_presented_frame_moves_time_by_one_period)
{
    require_context("%s", scenes[_i].name);
    check_output(WORDS("--deterministic", "--fps", "50", PROGRAM("animator"), scenes[_i].name), scenes[_i].prints);
}
END_TEST

START_TEST(the_default_is_60_frames_a_second)
{
    check_output(WORDS("--deterministic", PROGRAM("animator"), "glx"), "16.6667 33.3333 50 ");
}
END_TEST

/* Each animates by the clock. */
static const char *const programs[] = {"glxgears -stereo", "es2gears_wayland"};

static int status_of(const char *program, const char *folder, const char *fps, const char *option)
{
    struct child child = launch(WORDS("--deterministic", "--fps", fps, "--expect", folder, "--frames", "4,8",
                                      "--exit-after", "8", option, "sh", "-c", path_format("exec %s", program).text));

    child_finish(&child);
    return child.status;
}

START_TEST(a_real_program_repeats_at_the_same_rate_alone)
{
    struct path scratch = scratch_create(), folder = path_format("%s/expected", scratch.text);

    ck_assert_int_eq(status_of(programs[_i], folder.text, "60", "--update"), 0);
    ck_assert_int_eq(status_of(programs[_i], folder.text, "60", "--"), 0);
    ck_assert_int_eq(status_of(programs[_i], folder.text, "50", "--"), 1);
    scratch_remove(scratch.text);
}
END_TEST

TEST_CASE(frames)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_table_test(tests, each_presented_frame_moves_time_by_one_period, scenes);
    tcase_add_test(tests, the_default_is_60_frames_a_second);
    tcase_add_table_test(tests, a_real_program_repeats_at_the_same_rate_alone, programs);
}
