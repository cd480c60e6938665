#include "core/base/util.h"
#include "tests/bench/probe.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/bench/statistics.h"

#include <stdio.h>

enum { MESA, MAPPED, PORTABLE };

static struct runner on_portable_storage(struct runner runner)
{
    runner.variable = "QUADBUF_STORAGE=portable";
    return runner;
}

static void print_reads(const struct runner runners[], const struct runner *yardsticks)
{
    puts("| 1080p read, ms | Mesa | quadbuf | Speed-up | Portable storage | Speed-up | libyuv |\n"
         "|---|---|---|---|---|---|---|");
    for (size_t i = 0; i < READ_COUNT; i++) {
        printf("| %s | %.2f |", read_kinds[i].name, runner_median(&runners[MESA], i));
        for (int storage = MAPPED; storage <= PORTABLE; storage++) {
            printf(" %.2f |", runner_median(&runners[storage], i));
            report_print_ratio(&runners[MESA].figures[i], &runners[storage].figures[i]);
        }
        if (read_kinds[i].yardstick) {
            printf(" %.2f", runner_median(yardsticks, i));
        }
        puts(" |");
    }
    printf("\nA memcpy of the frame takes %.2f ms.\n\n", runner_median(yardsticks, READ_COUNT));
}

static void add_time(const char *work, const char *unit, struct series mesa, struct series ours)
{
    report_add((struct result){work, unit, SPEEDUP_OF_TIME, mesa, ours, NULL});
}

static double gain(const struct runner runners[], size_t read)
{
    return series_estimate(series_quotient(&runners[MESA].figures[read], &runners[MAPPED].figures[read])).median;
}

void bench_read(void)
{
    static char least_label[64];
    struct runner runners[] = {
        [MESA] = probe_runner(false, "read", FULL_HD, "mono"),
        [MAPPED] = probe_runner(true, "read", FULL_HD, "mono"),
        [PORTABLE] = on_portable_storage(probe_runner(true, "read", FULL_HD, "mono")),
    };
    struct runner yardsticks = probe_runner(false, "yardsticks", FULL_HD, "mono");
    const struct series *mesa = runners[MESA].figures, *ours = runners[MAPPED].figures;
    size_t least = 0;

    race(runners, QB_COUNT(runners), 8);
    race(&yardsticks, 1, 3);
    print_reads(runners, &yardsticks);
    for (size_t i = 0; i < READ_COUNT; i++) {
        least = gain(runners, i) < gain(runners, least) ? i : least;
    }
    snprintf(least_label, sizeof(least_label), "the read that gains least: %s", read_kinds[least].name);
    add_time("twelve 1080p reads, geometric mean", "ms", series_geometric_mean(mesa, READ_COUNT),
             series_geometric_mean(ours, READ_COUNT));
    add_time(least_label, "ms", mesa[least], ours[least]);
    add_time("the twelve on portable storage", "ms", series_geometric_mean(mesa, READ_COUNT),
             series_geometric_mean(runners[PORTABLE].figures, READ_COUNT));
}

void bench_pixel(void)
{
    struct runner runners[] = {
        [MESA] = probe_runner(false, "pixel", "64x64", "mono"),
        [MAPPED] = probe_runner(true, "pixel", "64x64", "mono"),
    };

    race(runners, QB_COUNT(runners), 11);
    add_time("a 1x1 read", "µs", runners[MESA].figures[0], runners[MAPPED].figures[0]);
    add_time("a small frame and a 1x1 read", "µs", runners[MESA].figures[1], runners[MAPPED].figures[1]);
}

void bench_scale(void)
{
    static const char *const sizes[] = {"1280x800", FULL_HD, "2560x1600", "4000x2500"};
    struct runner runners[QB_COUNT(sizes)];
    size_t best = 0, worst = 0;

    for (size_t i = 0; i < QB_COUNT(sizes); i++) {
        runners[i] = probe_runner(true, "scale", sizes[i], "mono");
    }
    race(runners, QB_COUNT(runners), 5);
    puts("| ns a pixel | RGBA8 read | memcpy |\n|---|---|---|");
    for (size_t i = 0; i < QB_COUNT(sizes); i++) {
        double time = runner_median(&runners[i], 0);

        printf("| %s | %.3f | %.3f |\n", sizes[i], time, runner_median(&runners[i], 1));
        best = time < runner_median(&runners[best], 0) ? i : best;
        worst = time > runner_median(&runners[worst], 0) ? i : worst;
    }
    puts("");
    report_add((struct result){"reading a pixel, at the worst size from 1 to 10 megapixels", "ns", COST,
                               runners[best].figures[0], runners[worst].figures[0], "best size"});
}
