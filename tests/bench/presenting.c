#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/bench/statistics.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MESA, LAYER };

static const char *const scenes[] = {
    "build:use-vbo=true",
    "texture:texture-filter=linear",
    "shading:shading=phong",
    "bump:bump-render=normals",
    "pulsar",
    "effect2d",
};

static void collect_gears(struct child *child, double start, double figures[MAX_FIGURES])
{
    (void)start;
    wait_for_success(child);
    char *rest = strstr(child->out, "swaps: ");

    REQUIRE(rest, "glxgears gave no rate:\n%s%s", child->out, child->err);
    figures[0] = strtod(rest + strlen("swaps: "), &rest);
    figures[1] = strtod(rest, NULL);
}

static void add_rates(const char *work, const struct runner runners[2], size_t figure_count)
{
    report_add((struct result){work, "fps", SPEEDUP_OF_RATE, series_geometric_mean(runners[MESA].figures, figure_count),
                               series_geometric_mean(runners[LAYER].figures, figure_count), NULL});
}

/* glxgears prints its rate only every five seconds, which is too slow for many rounds, so a shim counts its swaps. */
static void race_gears(const char *work, const char *size)
{
    enum { RATE, IS_ON_LAYER };
    struct path preload = path_format("LD_PRELOAD=%s", build_path("tests/shims/swap_timer.so").text);
    struct runner runner = {
        .variable = preload.text, .arguments = {"glxgears", "-geometry", size}, .collect = collect_gears};
    struct runner runners[] = {[MESA] = runner, [LAYER] = runner};

    runners[LAYER].layer = true;
    race(runners, QB_COUNT(runners), 13);
    REQUIRE(runner_median(&runners[LAYER], IS_ON_LAYER) == 1 && runner_median(&runners[MESA], IS_ON_LAYER) == 0,
            "glxgears had the wrong vendor");
    add_rates(work, runners, RATE + 1);
}

void bench_gears(void)
{
    race_gears("glxgears at 1080p", FULL_HD);
    race_gears("glxgears at 300x300", "300x300");
}

static void collect_glmark2(struct child *child, double start, double figures[MAX_FIGURES])
{
    static const char marker[] = " FPS: ";

    (void)start;
    wait_for_success(child);
    char *rest = child->out;

    for (size_t i = 0; i < QB_COUNT(scenes); i++) {
        rest = strstr(rest, marker);
        REQUIRE(rest, "glmark2 printed no rate for %s:\n%s%s", scenes[i], child->out, child->err);
        figures[i] = strtod(rest + strlen(marker), &rest);
    }
}

static void race_glmark2(const char *work, const char *program)
{
    /* A scene without a name sets an option for those that follow. */
    struct runner runner = {.arguments = {program, "-b", ":duration=0.2"}, .collect = collect_glmark2};

    for (size_t i = 0, word = 3; i < QB_COUNT(scenes); i++) {
        runner.arguments[word++] = "-b";
        runner.arguments[word++] = scenes[i];
    }
    struct runner runners[] = {[MESA] = runner, [LAYER] = runner};

    runners[LAYER].layer = true;
    race(runners, QB_COUNT(runners), 8);
    add_rates(work, runners, QB_COUNT(scenes));
}

void bench_glmark2(void)
{
    race_glmark2("glmark2 on X11", "glmark2");
}

void bench_wayland(void)
{
    race_glmark2("glmark2 on Wayland", "glmark2-wayland");
}

void bench_stereo(void)
{
    static const char *const modes[] = {
        "QUADBUF_STEREO=red-cyan",     "QUADBUF_STEREO=red-cyan-gray", "QUADBUF_STEREO=red-cyan-dubois",
        "QUADBUF_STEREO=side-by-side", "QUADBUF_STEREO=top-bottom",    "QUADBUF_STEREO=rows",
        "QUADBUF_STEREO=checkerboard",
    };
    enum { RED_CYAN = 0, DUBOIS = 2, MESA_MONO = QB_COUNT(modes), MONO };
    struct runner runners[] = {[MESA_MONO] = probe_runner(false, "present", FULL_HD, "mono"),
                               [MONO] = probe_runner(true, "present", FULL_HD, "mono")};

    for (size_t i = 0; i < QB_COUNT(modes); i++) {
        runners[i] = probe_runner(true, "present", FULL_HD, "stereo");
        runners[i].variable = modes[i];
    }
    race(runners, QB_COUNT(runners), 5);
    printf("| Presenting at 1080p | ms |\n|---|---|\n| mono, Mesa | %.2f |\n| mono | %.2f |\n",
           runner_median(&runners[MESA_MONO], 0), runner_median(&runners[MONO], 0));
    for (size_t i = 0; i < QB_COUNT(modes); i++) {
        printf("| `%s` | %.2f |\n", strchr(modes[i], '=') + 1, runner_median(&runners[i], 0));
    }
    puts("");
    report_add((struct result){"presenting a red-cyan frame", "ms", COST, runners[MONO].figures[0],
                               runners[RED_CYAN].figures[0], "our mono"});
    report_add((struct result){"presenting a Dubois frame", "ms", COST, runners[RED_CYAN].figures[0],
                               runners[DUBOIS].figures[0], "red-cyan"});
}

static void collect_start(struct child *child, double start, double figures[MAX_FIGURES])
{
    collect_numbers(child, start, figures);
    figures[0] -= start;
}

void bench_start(void)
{
    struct runner runners[] = {[MESA] = probe_runner(false, "start", "300x300", "mono"),
                               [LAYER] = probe_runner(true, "start", "300x300", "mono")};

    runners[MESA].collect = runners[LAYER].collect = collect_start;
    race(runners, QB_COUNT(runners), 15);
    report_add(
        (struct result){"start to first frame", "ms", COST, runners[MESA].figures[0], runners[LAYER].figures[0], NULL});
}

void bench_memory(void)
{
    enum { WITH_AUX = LAYER + 1 };
    struct runner runners[] = {[MESA] = probe_runner(false, "memory", FULL_HD, "mono"),
                               [LAYER] = probe_runner(true, "memory", FULL_HD, "mono"),
                               [WITH_AUX] = probe_runner(true, "memory", FULL_HD, "aux")};

    race(runners, QB_COUNT(runners), 5);
    report_add((struct result){"peak memory, mono 1080p window", "MB", EXCESS, runners[MESA].figures[0],
                               runners[LAYER].figures[0], NULL});
    report_add((struct result){"the same with four unused aux buffers", "MB", EXCESS, runners[LAYER].figures[0],
                               runners[WITH_AUX].figures[0], "without them"});
}
