/* Whole programs: the examples, toolkits, and Mesa's demos. */
#include "tests/egl/rig.h"

#include "cli/image/raster.h"
#include "tests/support/child.h"
#include "tests/support/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct child run_well(const char *const *arguments, const char *const *environment)
{
    struct child child = child_run(&(struct child_spec){.arguments = arguments, .environment = environment});

    ck_assert_msg(child.status == 0, "%s gave status %d: %s", arguments[0], child.status, child.err);
    return child;
}

static struct qb_raster load(struct path path)
{
    struct qb_raster image;
    char reason[200];

    ck_assert_msg(qb_png_read(path.text, &image, reason, sizeof(reason)), "%s", reason);
    return image;
}

static const char *const toolkits[] = {"sdl", "glfw"};

START_TEST(a_toolkit_runs_and_can_be_given_stereo)
{
    struct path program = build_path("tests/programs/egl_toolkit");
    struct child child = run_well(WORDS(program.text, toolkits[_i], "es"), NULL);

    ck_assert_str_eq(child.out, "views 1, aux 0, front ff0000\n");
    child_finish(&child);
    child = run_well(WORDS(program.text, toolkits[_i], "gl"), WORDS("QUADBUF_FORCE_STEREO=1", "QUADBUF_AUX=3"));
    ck_assert_str_eq(child.out, "views 2, aux 3, front ff0000\n");
    child_finish(&child);
}
END_TEST

START_TEST(both_examples_draw_the_same_scene_into_every_buffer)
{
    static const char *const examples[] = {"examples/wayland_stereo", "examples/pbuffer"};
    static const char *const buffers[][2] = {
        {"back-left", "front-left"}, {"back-right", "front-right"}, {"aux3", "aux3"}};
    struct path folders[2] = {scratch_create(), scratch_create()};
    struct qb_raster images[QB_COUNT(buffers)][2];
    size_t size = (size_t)96 * 54 * 4;

    for (int i = 0; i < 2; i++) {
        struct path program = build_path(examples[i]);
        struct child child =
            run_well(WORDS(program.text, "--frames", "1", "--size", "96x54", "--save", folders[i].text),
                     i ? WORDS("DISPLAY", "WAYLAND_DISPLAY") : NULL);

        for (size_t j = 0; j < QB_COUNT(buffers); j++) {
            images[j][i] = load(path_format("%s/%s.png", folders[i].text, buffers[j][i]));
        }
        child_finish(&child);
        scratch_remove(folders[i].text);
    }
    ck_assert_msg(memcmp(images[0][0].data, images[1][0].data, size) != 0, "the eyes are alike");
    for (size_t j = 0; j < QB_COUNT(buffers); j++) {
        ck_assert_msg(memcmp(images[j][0].data, images[j][1].data, size) == 0, "%s differs", buffers[j][0]);
        free(images[j][0].data);
        free(images[j][1].data);
    }
}
END_TEST

START_TEST(eglinfo_finds_quadbuf_on_every_platform)
{
    struct child child = run_well(WORDS("eglinfo"), NULL);
    int count = 0;

    for (const char *at = child.out; (at = strstr(at, "EGL vendor string: quadbuf")); at++) {
        count++;
    }
    ck_assert_int_eq(count, access("/dev/dri", F_OK) == 0 ? 4 : 5); /* GBM on a device is the driver's */
    child_finish(&child);
}
END_TEST

START_TEST(es2gears_shows_three_gears_on_wayland)
{
    struct path folder = scratch_create();
    struct path quadbuf = build_path("bin/quadbuf");
    struct child child = run_well(
        WORDS(quadbuf.text, "run", "--capture", folder.text, "--exit-after", "1", "--", "es2gears_wayland"), NULL);
    struct qb_raster image = load(path_format("%s/window1-frame000001-screen.png", folder.text));
    int counts[3] = {0};

    for (const uint8_t *at = image.data; at < image.data + image.stride * image.height; at += 4) {
        for (int i = 0; i < 3; i++) {
            counts[i] += at[i] > 2 * at[(i + 1) % 3] && at[i] > 2 * at[(i + 2) % 3];
        }
    }
    ck_assert(counts[0] > 10000 && counts[1] > 2000 && counts[2] > 2000);
    free(image.data);
    child_finish(&child);
    scratch_remove(folder.text);
}
END_TEST

TEST_CASE(examples)
{
    tcase_add_test(tests, both_examples_draw_the_same_scene_into_every_buffer);
}

TEST_CASE(programs)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_table_test(tests, a_toolkit_runs_and_can_be_given_stereo, toolkits);
    tcase_add_test(tests, eglinfo_finds_quadbuf_on_every_platform);
    tcase_add_test(tests, es2gears_shows_three_gears_on_wayland);
}
