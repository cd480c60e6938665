/* bench [SECTION...] compares the layer with the driver's own window-system code. See docs/performance.md. */
#include "tests/bench/probe.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct section {
    const char *name;
    void (*run)(void);
} sections[] = {
    {"read", bench_read},       {"pixel", bench_pixel},         {"gears", bench_gears}, {"glmark2", bench_glmark2},
    {"wayland", bench_wayland}, {"stereo", bench_stereo},       {"start", bench_start}, {"memory", bench_memory},
    {"scale", bench_scale},     {"calls", bench_calls},         {"lists", bench_lists}, {"draws", bench_draws},
    {"diff", bench_diff},       {"lifetimes", bench_lifetimes}, {"gpus", bench_gpus},   {"monitor", bench_monitor},
};

/* The set of sections that the words name, with bit i for section i. No words name them all. */
static unsigned parse_sections(char **words)
{
    unsigned chosen = *words ? 0 : ~0U;

    for (; *words; words++) {
        size_t i = 0;

        while (i < QB_COUNT(sections) && strcmp(sections[i].name, *words) != 0) {
            i++;
        }
        if (i == QB_COUNT(sections)) {
            fprintf(stderr, "bench: no section %s; there are:", *words);
            for (i = 0; i < QB_COUNT(sections); i++) {
                fprintf(stderr, " %s", sections[i].name);
            }
            fputc('\n', stderr);
            exit(2);
        }
        chosen |= 1U << i;
    }
    return chosen;
}

/* Starts this program again, with a private Xvfb and a private Weston. */
static _Noreturn void restart_on_servers(unsigned chosen)
{
    struct path self = build_path("tests/bench"), launcher = build_path("bin/quadbuf");
    const char *words[QB_COUNT(sections) + 9] = {
        launcher.text, "run", "--headless=x11,wayland", "--size", FULL_HD, "--", self.text, "--on-servers"};

    for (size_t i = 0, count = 8; i < QB_COUNT(sections); i++) {
        if (chosen >> i & 1) {
            words[count++] = sections[i].name;
        }
    }
    execv(launcher.text, (char *const *)words);
    perror(launcher.text);
    exit(EXIT_FAILURE);
}

static void print_heading(void)
{
    struct runner runner = probe_runner(false, "driver", "64x64", "mono");
    struct child child = child_start(&(struct child_spec){.arguments = runner.arguments});

    wait_for_success(&child);
    fputs(child.out, stdout);
    child_finish(&child);
}

int main(int argc, char **argv)
{
    if (argc == 6 && strcmp(argv[1], "--probe") == 0) {
        return probe_main(argv + 2);
    }
    if (argc == 4 && strcmp(argv[1], "--gpu-probe") == 0) {
        return gpu_probe_main(argv[2], argv[3]);
    }
    if (argc < 2 || strcmp(argv[1], "--on-servers") != 0) {
        restart_on_servers(parse_sections(argv + 1));
    }
    unsigned chosen = parse_sections(argv + 2);

    /* The launcher was only for the servers. Each run on the layer gets one of its own. */
    unsetenv("__GLX_VENDOR_LIBRARY_NAME");
    unsetenv("__GLX_FORCE_VENDOR_LIBRARY_0");
    unsetenv("__EGL_VENDOR_LIBRARY_FILENAMES");
    for (size_t i = 0; i < QB_COUNT(sections); i++) {
        if (chosen >> i & 1) {
            double start = milliseconds();

            sections[i].run();
            fflush(stdout);
            fprintf(stderr, "bench: %s took %.0f s\n", sections[i].name, (milliseconds() - start) / 1000);
        }
    }
    print_heading();
    report_print();
    return EXIT_SUCCESS;
}
