/* The threads of a process share one clock. */
#include "tests/deterministic/launch.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

/* "8@40" is 8 beats of a thread with a period of 5 ms, at 40 ms. There are 50 frames a second. */
static const struct expected_scene scenes[] = {
    {"slow_frame", "0@0 4@20 "}, {"slow_helpers", "0@0 0@0 "},  {"yielding", "2@10 "},
    {"restless", "1@45 "},       {"render_thread", "0 20 40 "}, {"signalling", "1000@1 "},
    {"interrupting", "30 left"}, {"many_sleepers", "16@5 "},    {"handing_back", "2@20 "},
};

START_TEST(threads_agree_about_the_time)
{
    require_context("%s", scenes[_i].name);
    check_output(WORDS("--deterministic", "--fps", "50", PROGRAM("teamwork"), scenes[_i].name), scenes[_i].prints);
}
END_TEST

static const char *const waits[] = {"sleep", "condition", "shared_condition", "semaphore", "futex", "poll",
                                    "epoll", "timer",     "selected_timer",   "spinning"};

START_TEST(a_sleeper_wakes_when_the_clock_reaches_its_deadline)
{
    require_context("%s", waits[_i]);
    check_output(WORDS("--deterministic", "--fps", "50", PROGRAM("teamwork"), "pacing", waits[_i]),
                 "4@20 8@40 10@52 12@60 13@65 ");
}
END_TEST

/* The sleeps are longer than an idle process is given before a sleeper moves its clock. */
START_TEST(time_stands_still_in_a_held_frame_but_not_in_the_script)
{
    const char *script = "\"$0\" endless >\"$2/seen\" & \"$1\" step 0; sleep 0.6; \"$1\" step 2; sleep 0.6; "
                         "cat \"$2/seen\"; date -u +%S.%1N";
    struct path scratch = scratch_create();

    check_output(WORDS("--deterministic", "--fps", "50", "--paused", "sh", "-c", script, PROGRAM("teamwork"),
                       build_path("bin/quadbuf").text, scratch.text),
                 "4@20 8@40 01.2\n");
    scratch_remove(scratch.text);
}
END_TEST

START_TEST(a_swap_that_waits_for_a_loader_does_not_pass_for_rest)
{
    struct path scratch = scratch_create();

    check_output(WORDS("--deterministic", "--fps", "50", "--settle", "0.5", "--capture", scratch.text,
                       PROGRAM("teamwork"), "loading"),
                 "0@60 ");
    scratch_remove(scratch.text);
}
END_TEST

TEST_CASE(one_clock)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_table_test(tests, threads_agree_about_the_time, scenes);
    tcase_add_table_test(tests, a_sleeper_wakes_when_the_clock_reaches_its_deadline, waits);
    tcase_add_test(tests, a_swap_that_waits_for_a_loader_does_not_pass_for_rest);
    tcase_add_test(tests, time_stands_still_in_a_held_frame_but_not_in_the_script);
}
