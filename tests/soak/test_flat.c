/* Memory, descriptors and the X server's resources stay flat, however long a program runs. */
#include "tests/soak/length.h"
#include "tests/support/platform.h"
#include "tests/support/require.h"
#include "tests/support/usage.h"
#include "tests/support/x11.h"

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A leak grows in every round. A cache that fills, or an image that the server releases late, does not. */
enum { ROUNDS = 4 };

static const struct platform *const platforms[] = {&glx_platform, &egl_wayland_platform, &egl_x11_platform};

static const struct drawable_spec window = {
    .config = {.double_buffered = true, .stereo = true, .aux_count = 1, .depth_bits = 24, .stencil_bits = 8},
    .width = 96,
    .height = 64,
};

static long x_resources(void)
{
    return usage_x_resources(x11_display());
}

/*
 * The main heap is left to its own gauge. Each new context of the driver's writes to other pages of it, so its resident
 * part creeps up to its size without any leak. The trim is for the arenas of other threads.
 */
static long resident_outside_heap(void)
{
    char line[PATH_MAX + 128];
    bool in_heap = false;
    long bytes = 0;

    malloc_trim(0);
    FILE *smaps = fopen("/proc/self/smaps", "re");

    REQUIRE(smaps, "cannot read the memory map");
    while (fgets(line, sizeof line, smaps)) {
        if (strstr(line, "[heap]")) {
            in_heap = true;
        } else if (strncmp(line, "Rss:", 4) == 0) {
            bytes += in_heap ? 0 : strtol(line + 4, NULL, 10) * 1024;
            in_heap = false;
        }
    }
    fclose(smaps);
    return bytes;
}

static const struct {
    const char *name;
    long (*measure)(void);
    long slack; /* for a round */
} gauges[] = {
    {"descriptors", usage_descriptors, 0},
    {"shared mappings", usage_shared_mappings, 0},
    {"X resources", x_resources, 0},
    {"heap bytes", usage_heap, 16 << 10},
    {"resident bytes outside the heap", resident_outside_heap, 1 << 20},
};

static struct fixture open_window(const struct platform *platform)
{
    struct fixture fixture = fixture_open(platform, &window, API_COMPAT);

    if (platform->egl) {
        eglSwapInterval(eglGetCurrentDisplay(), 0);
    }
    return fixture;
}

static void draw_frame(struct fixture *fixture, int step)
{
    static const GLenum buffers[] = {GL_BACK_LEFT, GL_AUX0, GL_BACK_RIGHT};
    GLubyte shade = 0, pixel[4] = {0};

    for (size_t i = 0; i < QB_COUNT(buffers); i++) {
        shade = (GLubyte)(step * 3 + (int)i);
        glDrawBuffer(buffers[i]);
        glClearColor((float)shade / 255, 0, 0, 1);
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    }
    fixture->platform->swap(fixture->drawable);
    glReadBuffer(GL_FRONT_RIGHT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    REQUIRE(pixel[0] == shade && glGetError() == GL_NO_ERROR, "step %d reads back %d and not %d", step, pixel[0],
            shade);
}

static void resize(struct fixture *fixture, int step)
{
    fixture->platform->resize(fixture->drawable, 20 + step * 37 % 300, 20 + step * 53 % 200);
    draw_frame(fixture, step);
}

static void replace_window_and_context(struct fixture *fixture, int step)
{
    fixture_close(fixture);
    *fixture = open_window(fixture->platform);
    draw_frame(fixture, step);
}

static const struct load {
    const char *name;
    void (*step)(struct fixture *fixture, int step);
    int brief, full;
} loads[] = {
    {"swaps", draw_frame, 400, 10000},
    {"resizes", resize, 60, 1000},
    {"windows and contexts", replace_window_and_context, 12, 1000},
};

static void check_flat(struct fixture *fixture, const struct load *load)
{
    int steps = soak_count(load->brief, load->full) / ROUNDS;
    long levels[QB_COUNT(gauges)][ROUNDS + 1];

    /* Round 0 warms up. */
    for (int round = 0; round <= ROUNDS; round++) {
        for (int step = 0; step < steps; step++) {
            load->step(fixture, step);
        }
        for (size_t i = 0; i < QB_COUNT(gauges); i++) {
            levels[i][round] = gauges[i].measure();
        }
    }
    for (size_t i = 0; i < QB_COUNT(gauges); i++) {
        long least = LONG_MAX;

        for (int round = 1; round <= ROUNDS; round++) {
            long growth = levels[i][round] - levels[i][round - 1];

            least = growth < least ? growth : least;
        }
        printf("%s, %s, %d %s: %s from %ld to %ld\n", fixture->platform->name, getenv("QUADBUF_STORAGE"),
               steps * ROUNDS, load->name, gauges[i].name, levels[i][0], levels[i][ROUNDS]);
        REQUIRE(least <= gauges[i].slack, "%s grow by %ld or more every %d %s", gauges[i].name, least, steps,
                load->name);
    }
}

START_TEST(nothing_grows)
{
    setenv("QUADBUF_STORAGE", _i % 2 ? "portable" : "auto", 1);
    struct fixture fixture = open_window(platforms[_i / 2]);

    require_context("%s, storage %s", fixture.platform->name, getenv("QUADBUF_STORAGE"));
    for (size_t i = 0; i < QB_COUNT(loads); i++) {
        check_flat(&fixture, &loads[i]);
    }
    fixture_close(&fixture);
}
END_TEST

TEST_CASE(flat)
{
    /* A sanitizer holds freed memory back. */
    tcase_set_tags(tests, "unsanitized");
    soak_allow_time(tests);
    tcase_add_loop_test(tests, nothing_grows, 0, 2 * QB_COUNT(platforms));
}
