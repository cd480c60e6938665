#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/bench/statistics.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MESA, LAYER };

static const char *const scenes[] = {
    "build:use-vbo=true",
    "texture:texture-filter=linear",
    "shading:shading=phong",
    "bump:bump-render=normals",
    "pulsar",
    "effect2d",
};

static void race_rates(const char *work, struct runner runner, size_t rounds, size_t figure_count)
{
    struct runner runners[] = {[MESA] = runner, [LAYER] = runner};

    runners[LAYER].layer = true;
    race(runners, QB_COUNT(runners), rounds);
    report_add((struct result){work, "fps", NULL, geometric_mean(runners[MESA].figures, figure_count),
                               geometric_mean(runners[LAYER].figures, figure_count), SPEEDUP_OF_RATE, 1});
}

/* glxgears never ends, and prints its rate every five seconds. */
static void collect_gears(struct child *child, double start, double figures[MAX_FIGURES])
{
    static const char marker[] = "seconds = ";

    sleep(5);
    while (figures[0] == 0 && milliseconds() < start + 30000) {
        usleep(100000);
        char *output = file_contents(child->out_fd, NULL);
        const char *rate = strstr(output, marker);

        figures[0] = rate ? strtod(rate + strlen(marker), NULL) : 0;
        free(output);
    }
    kill(child->pid, SIGTERM);
    child_wait(child, 10);
    REQUIRE(figures[0] > 0, "glxgears printed no rate:\n%s%s", child->out, child->err);
}

void bench_gears(void)
{
    race_rates("glxgears at 1080p",
               (struct runner){.arguments = {"glxgears", "-geometry", FULL_HD}, .collect = collect_gears}, 3, 1);
    race_rates("glxgears at 300x300", (struct runner){.arguments = {"glxgears"}, .collect = collect_gears}, 3, 1);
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
    struct runner runner = {.arguments = {program, "-b", ":duration=0.4"}, .collect = collect_glmark2};

    for (size_t i = 0, word = 3; i < QB_COUNT(scenes); i++) {
        runner.arguments[word++] = "-b";
        runner.arguments[word++] = scenes[i];
    }
    race_rates(work, runner, 5, QB_COUNT(scenes));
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
    enum { MESA_MONO = QB_COUNT(modes), MONO };
    struct runner runners[] = {[MESA_MONO] = probe_runner(false, "present", FULL_HD, "mono"),
                               [MONO] = probe_runner(true, "present", FULL_HD, "mono")};

    for (size_t i = 0; i < QB_COUNT(modes); i++) {
        runners[i] = probe_runner(true, "present", FULL_HD, "stereo");
        runners[i].variable = modes[i];
    }
    race(runners, QB_COUNT(runners), 7);
    printf("| Presenting at 1080p | ms |\n|---|---|\n| mono, Mesa | %.2f |\n| mono | %.2f |\n",
           runners[MESA_MONO].figures[0], runners[MONO].figures[0]);
    for (size_t i = 0; i < QB_COUNT(modes); i++) {
        printf("| `%s` | %.2f |\n", strchr(modes[i], '=') + 1, runners[i].figures[0]);
    }
    puts("");
    report_add((struct result){"presenting a stereo frame", "ms", "our mono", runners[MONO].figures[0],
                               runners[0].figures[0], TIME_AT_MOST, 1.5});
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
    race(runners, QB_COUNT(runners), 21);
    report_add((struct result){"start to first frame", "ms", NULL, runners[MESA].figures[0], runners[LAYER].figures[0],
                               TIME_AT_MOST, 1.2});
}

void bench_memory(void)
{
    enum { WITH_AUX = LAYER + 1 };
    struct runner runners[] = {[MESA] = probe_runner(false, "memory", FULL_HD, "mono"),
                               [LAYER] = probe_runner(true, "memory", FULL_HD, "mono"),
                               [WITH_AUX] = probe_runner(true, "memory", FULL_HD, "aux")};

    race(runners, QB_COUNT(runners), 3);
    report_add((struct result){"peak memory, mono 1080p window", "MB", NULL, runners[MESA].figures[0],
                               runners[LAYER].figures[0], EXCESS_AT_MOST, 25});
    report_add((struct result){"the same with four unused aux buffers", "MB", "without them", runners[LAYER].figures[0],
                               runners[WITH_AUX].figures[0], EXCESS_AT_MOST, 1});
}
