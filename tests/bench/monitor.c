/* What a stereo monitor costs the program: glxgears -stereo as fast as it can, on an Xvfb with a second display. */
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <stdlib.h>
#include <string.h>

/* Its arguments: the launcher, the shim that counts swaps, the monitor's width, the window's size, and the options. */
static const char script[] = "xrandr --setmonitor wall \"$2/1x1080/1+1920+0\" none >/dev/null && "
                             "exec \"$0\" run $4 -- env LD_PRELOAD=\"$1\" glxgears -stereo -geometry \"$3\"";

static const struct setup {
    const char *work, *monitor_width, *window, *options;
} setups[] = {
    {"stereo glxgears at 1080p, with a monitor of that size", "1920", FULL_HD, "--monitor wall"},
    {"the same, side by side on 3840x1080", "3840", FULL_HD, "--monitor wall --stereo side-by-side-full"},
    {"the same at 1600x900, scaled to 1080p", "1920", "1600x900", "--monitor wall"},
};

static void collect_rate(struct child *child, double start, double figures[MAX_FIGURES])
{
    static const char marker[] = "swaps: ";

    (void)start;
    wait_for_success(child);
    char *rest = strstr(child->out, marker);

    REQUIRE(rest && !child->err[0], "glxgears gave no rate, or the monitor failed:\n%s%s", child->out, child->err);
    figures[0] = strtod(rest + strlen(marker), &rest);
    REQUIRE(strtod(rest, NULL) == 1, "glxgears had the wrong vendor");
}

void bench_monitor(void)
{
    struct path launcher = build_path("bin/quadbuf");
    struct path shim = build_path("tests/shims/swap_timer.so");

    for (const struct setup *setup = setups; setup < setups + QB_COUNT(setups); setup++) {
        struct runner runners[2];

        for (int with = 0; with < 2; with++) {
            runners[with] =
                (struct runner){.arguments = {launcher.text, "run", "--headless", "--size", "5760x1080", "--", "sh",
                                              "-c", script, launcher.text, shim.text, setup->monitor_width,
                                              setup->window, with ? setup->options : ""},
                                .collect = collect_rate};
        }
        race(runners, QB_COUNT(runners), 7);
        report_add((struct result){setup->work, "fps", SPEEDUP_OF_RATE, runners[0].figures[0], runners[1].figures[0],
                                   "no monitor"});
    }
}
