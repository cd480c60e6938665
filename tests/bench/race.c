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

size_t race_rounds(size_t usual)
{
    const char *text = getenv("ROUNDS");
    char *end = "";
    size_t rounds = text && *text ? strtoul(text, &end, 10) : usual;

    REQUIRE(!*end && rounds >= 1 && rounds <= MAX_ROUNDS, "ROUNDS is a number from 1 to %d", MAX_ROUNDS);
    return rounds;
}

void race(struct runner *runners, size_t count, size_t rounds)
{
    rounds = race_rounds(rounds);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            struct runner *runner = &runners[(turn + round) % count];
            double figures[MAX_FIGURES] = {0};

            run_once(runner, figures);
            for (size_t i = 0; i < MAX_FIGURES; i++) {
                runner->figures[i].values[round] = figures[i];
                runner->figures[i].count = round + 1;
            }
        }
    }
}

double runner_median(const struct runner *runner, size_t figure)
{
    return series_estimate(runner->figures[figure]).median;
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
