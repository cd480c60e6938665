/* Unmodified programs and toolkits. */
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <string.h>

static struct child run(const char *const *arguments, const char *const *environment)
{
    struct child child = child_run(&(struct child_spec){.arguments = arguments, .environment = environment});

    ck_assert_msg(child.status == 0, "%s ended with %d: %s", arguments[0], child.status, child.err);
    return child;
}

static int count_of(const char *part, const char *text)
{
    int count = 0;

    for (const char *at = text; (at = strstr(at, part)); at++) {
        count++;
    }
    return count;
}

static const char *const toolkits[] = {"freeglut", "glfw", "sdl"};

START_TEST(a_toolkit_gets_stereo_when_it_asks_or_is_forced_and_otherwise_nothing_special)
{
    static const struct {
        const char *wish, *variables[3], *report;
    } rows[] = {
        {"stereo", {NULL}, "stereo 1, aux 0, accum 0, samples 0, red 8, window depth 24, shown ff00ff\n"},
        {"default", {NULL}, "stereo 0, aux 0, accum 0, samples 0, red 8, window depth 24, shown ff0000\n"},
        {"default",
         {"QUADBUF_FORCE_STEREO=1", "QUADBUF_AUX=3"},
         "stereo 1, aux 3, accum 0, samples 0, red 8, window depth 24, shown ff00ff\n"},
    };
    struct path program = build_path("tests/programs/toolkit_window");

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        struct child child = run(WORDS(program.text, toolkits[_i], rows[i].wish), rows[i].variables);

        ck_assert_str_eq(child.out, rows[i].report);
        child_finish(&child);
    }
}
END_TEST

START_TEST(glxinfo_lists_stereo_and_aux_visuals)
{
    struct child child = run(WORDS("glxinfo", "-v"), NULL);
    char *configs = strstr(child.out, "GLXFBConfigs:");

    ck_assert_ptr_nonnull(strstr(child.out, "client glx vendor string: quadbuf"));
    ck_assert_ptr_nonnull(configs);
    *configs = '\0';
    ck_assert_int_gt(count_of("doubleBuffer=1 stereo=1", child.out), 0);
    ck_assert_int_gt(count_of("auxBuffers=4", child.out), 0);
    child_finish(&child);
}
END_TEST

START_TEST(glmark2_validates_its_scenes)
{
    struct child child = run(WORDS("glmark2", "--validate"), NULL);

    ck_assert_int_eq(count_of("Validation: Failure", child.out), 0);
    ck_assert_int_ge(count_of("Validation: Success", child.out), 27);
    child_finish(&child);
}
END_TEST

TEST_CASE(toolkits)
{
    tcase_add_table_test(tests, a_toolkit_gets_stereo_when_it_asks_or_is_forced_and_otherwise_nothing_special,
                         toolkits);
}

TEST_CASE(programs)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_test(tests, glxinfo_lists_stereo_and_aux_visuals);
    tcase_add_test(tests, glmark2_validates_its_scenes);
}
