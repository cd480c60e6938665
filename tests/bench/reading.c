#include "core/base/util.h"
#include "tests/bench/probe.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/bench/statistics.h"

#include <math.h>
#include <stdio.h>

enum { MESA, MAPPED, PORTABLE, YARDSTICKS };

static struct runner on_portable_storage(struct runner runner)
{
    runner.variable = "QUADBUF_STORAGE=portable";
    return runner;
}

static void print_reads(const struct runner runners[])
{
    puts("| 1080p read, ms | Mesa | quadbuf | Speed-up | Portable storage | Speed-up | libyuv |\n"
         "|---|---|---|---|---|---|---|");
    for (int i = 0; i < READ_COUNT; i++) {
        double mesa = runners[MESA].figures[i], mapped = runners[MAPPED].figures[i];
        double portable = runners[PORTABLE].figures[i];

        printf("| %s | %.2f | %.2f | %.1fx | %.2f | %.1fx |", read_kinds[i].name, mesa, mapped, mesa / mapped, portable,
               mesa / portable);
        if (read_kinds[i].yardstick) {
            printf(" %.2f", runners[YARDSTICKS].figures[i]);
        }
        puts(" |");
    }
    printf("\nA memcpy of the frame takes %.2f ms.\n\n", runners[YARDSTICKS].figures[READ_COUNT]);
}

static void add_time(const char *work, const char *unit, double mesa, double ours, double target)
{
    report_add((struct result){work, unit, NULL, mesa, ours, SPEEDUP_OF_TIME, target});
}

void bench_read(void)
{
    struct runner runners[] = {
        [MESA] = probe_runner(false, "read", FULL_HD, "mono"),
        [MAPPED] = probe_runner(true, "read", FULL_HD, "mono"),
        [PORTABLE] = on_portable_storage(probe_runner(true, "read", FULL_HD, "mono")),
        [YARDSTICKS] = probe_runner(false, "yardsticks", FULL_HD, "mono"),
    };
    const double *mesa = runners[MESA].figures, *ours = runners[MAPPED].figures;
    int worst = 0;

    race(runners, QB_COUNT(runners), 7);
    print_reads(runners);
    for (int i = 0; i < READ_COUNT; i++) {
        worst = mesa[i] / ours[i] < mesa[worst] / ours[worst] ? i : worst;
    }
    add_time("twelve 1080p reads, geometric mean", "ms", geometric_mean(mesa, READ_COUNT),
             geometric_mean(ours, READ_COUNT), 4.5);
    add_time("RGB8", "ms", mesa[READ_RGB8], ours[READ_RGB8], 3);
    add_time("RGBA8", "ms", mesa[READ_RGBA8], ours[READ_RGBA8], 3);
    add_time("the read that gains least", "ms", mesa[worst], ours[worst], 1);
    add_time("the twelve on portable storage", "ms", geometric_mean(mesa, READ_COUNT),
             geometric_mean(runners[PORTABLE].figures, READ_COUNT), 3);
}

void bench_pixel(void)
{
    struct runner runners[] = {
        [MESA] = probe_runner(false, "pixel", "64x64", "mono"),
        [MAPPED] = probe_runner(true, "pixel", "64x64", "mono"),
    };

    race(runners, QB_COUNT(runners), 15);
    add_time("a 1x1 read", "µs", runners[MESA].figures[0], runners[MAPPED].figures[0], 1);
    add_time("a small frame and a 1x1 read", "µs", runners[MESA].figures[1], runners[MAPPED].figures[1], 1);
}

/* The largest of the runners' figures over the smallest, which are stored too. */
static double spread(const struct runner *runners, size_t count, int figure, double *least, double *most)
{
    *least = INFINITY;
    *most = 0;
    for (size_t i = 0; i < count; i++) {
        *least = fmin(*least, runners[i].figures[figure]);
        *most = fmax(*most, runners[i].figures[figure]);
    }
    return *most / *least;
}

void bench_scale(void)
{
    static const char *const sizes[] = {"1280x800", FULL_HD, "2560x1600", "4000x2500"};
    struct runner runners[QB_COUNT(sizes)];
    double least, most;

    for (size_t i = 0; i < QB_COUNT(sizes); i++) {
        runners[i] = probe_runner(true, "scale", sizes[i], "mono");
    }
    race(runners, QB_COUNT(runners), 5);
    puts("| ns a pixel | RGBA8 read | memcpy |\n|---|---|---|");
    for (size_t i = 0; i < QB_COUNT(sizes); i++) {
        printf("| %s | %.3f | %.3f |\n", sizes[i], runners[i].figures[0], runners[i].figures[1]);
    }
    puts("");
    double target = fmax(1.5, spread(runners, QB_COUNT(runners), 1, &least, &most));

    spread(runners, QB_COUNT(runners), 0, &least, &most);
    report_add((struct result){"a pixel, at the worst size from 1 to 10 megapixels", "ns", "best size", least, most,
                               TIME_AT_MOST, target});
}
