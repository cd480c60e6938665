#include "tests/bench/race.h"

#include "tests/bench/statistics.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <stdlib.h>
#include <string.h>

enum { LAUNCHER_WORDS = 3, TIME_LIMIT_SECONDS = 120 };

static void run_once(const struct runner *runner, double figures[MAX_FIGURES])
{
    struct path launcher = build_path("bin/quadbuf");
    const char *words[LAUNCHER_WORDS + MAX_WORDS] = {launcher.text, "run", "--"};

    memcpy(words + LAUNCHER_WORDS, runner->arguments, sizeof(runner->arguments));
    double start = milliseconds();
    struct child child = child_start(&(struct child_spec){.arguments = runner->layer ? words : words + LAUNCHER_WORDS,
                                                          .environment = WORDS(runner->variable)});

    runner->collect(&child, start, figures);
    child_finish(&child);
}

void race(struct runner *runners, size_t count, size_t rounds)
{
    double(*figures)[MAX_FIGURES] = require_memory(count * rounds, sizeof(*figures));
    double *series = require_memory(rounds, sizeof(*series));

    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            size_t i = (turn + round) % count;

            run_once(&runners[i], figures[i * rounds + round]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t figure = 0; figure < MAX_FIGURES; figure++) {
            for (size_t round = 0; round < rounds; round++) {
                series[round] = figures[i * rounds + round][figure];
            }
            runners[i].figures[figure] = median(series, rounds);
        }
    }
    free(series);
    free(figures);
}

void wait_for_success(struct child *child)
{
    child_wait(child, TIME_LIMIT_SECONDS);
    REQUIRE(child->status == 0, "a program ended with status %d:\n%s%s", child->status, child->out, child->err);
}

void collect_numbers(struct child *child, double start, double figures[MAX_FIGURES])
{
    (void)start;
    wait_for_success(child);
    char *rest = child->out;

    for (size_t i = 0; i < MAX_FIGURES; i++) {
        figures[i] = strtod(rest, &rest);
    }
}

struct runner probe_runner(bool layer, const char *task, const char *size, const char *buffers)
{
    static struct path self;

    self = build_path("tests/bench");
    return (struct runner){.layer = layer,
                           .arguments = {self.text, "--probe", layer ? "quadbuf" : "other", task, size, buffers},
                           .collect = collect_numbers};
}
