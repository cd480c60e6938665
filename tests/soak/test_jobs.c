/* Many headless runs at once, as on a busy CI machine: each gets its own server and its own pictures. */
#include "tests/soak/length.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/platform.h"
#include "tests/support/require.h"

#include <png.h>
#include <string.h>
#include <unistd.h>

enum { MAX_JOBS = 64, JOB_SECONDS = 300 };

static struct child start_job(const char *folder, int job)
{
    bool wayland = job % 4 == 3;
    struct path quadbuf = build_path("bin/quadbuf"), program = build_path("tests/programs/numbered_job");
    struct path number = path_format("%d", job);

    return child_start(&(struct child_spec){
        .arguments = WORDS(quadbuf.text, "run", wayland ? "--headless=wayland" : "--headless", "--size", "640x480",
                           "--capture", number.text, "--frames", "2-3", "--buffers", "left,right", "--", program.text,
                           wayland ? "wayland" : "glx", number.text, "4"),
        .folder = folder,
    });
}

static void check_picture(const char *file, const uint8_t color[3])
{
    png_image image = {.version = PNG_IMAGE_VERSION};
    uint8_t pixels[DEFAULT_WIDTH * DEFAULT_HEIGHT][3];

    REQUIRE(png_image_begin_read_from_file(&image, file), "%s: %s", file, image.message);
    REQUIRE(image.width == DEFAULT_WIDTH && image.height == DEFAULT_HEIGHT, "%s has the wrong size", file);
    image.format = PNG_FORMAT_RGB;
    REQUIRE(png_image_finish_read(&image, NULL, pixels, 0, NULL), "%s: %s", file, image.message);
    for (size_t i = 0; i < QB_COUNT(pixels); i++) {
        REQUIRE(memcmp(pixels[i], color, 3) == 0, "%s shows job %d, frame %d", file, pixels[i][0], pixels[i][1]);
    }
}

static void check_job(const char *folder, int job)
{
    for (int frame = 2; frame <= 3; frame++) {
        for (int eye = 0; eye < 2; eye++) {
            struct path file =
                path_format("%s/%d/window1-frame%06d-%s.png", folder, job, frame, eye ? "right" : "left");

            check_picture(file.text, (const uint8_t[]){(uint8_t)job, (uint8_t)frame, eye ? 255 : 0});
            unlink(file.text);
        }
    }
    REQUIRE(rmdir(path_format("%s/%d", folder, job).text) == 0, "job %d saved more than was asked for", job);
}

START_TEST(jobs_at_once_each_capture_their_own_pictures)
{
    int count = soak_count(8, MAX_JOBS);
    struct path folder = scratch_create();
    struct child jobs[MAX_JOBS];

    for (int job = 0; job < count; job++) {
        jobs[job] = start_job(folder.text, job);
    }
    for (int job = 0; job < count; job++) {
        child_wait(&jobs[job], JOB_SECONDS);
        ck_assert_msg(jobs[job].status == 0, "job %d has status %d: %s", job, jobs[job].status, jobs[job].err);
        check_job(folder.text, job);
        child_finish(&jobs[job]);
    }
    scratch_remove(folder.text);
}
END_TEST

TEST_CASE(jobs)
{
    soak_allow_time(tests);
    tcase_add_test(tests, jobs_at_once_each_capture_their_own_pictures);
}
