/* The cost of wrapped calls. The tasks are in probe_calls.c. */
#include "core/base/util.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"

enum { MESA, LAYER };

/* Each of the task's figures becomes a row. */
static void race_costs(const char *task, const char *size, const char *unit, const char *const *rows, size_t rounds)
{
    struct runner runners[] = {
        [MESA] = probe_runner(false, task, size, "mono"), [LAYER] = probe_runner(true, task, size, "mono")};

    race(runners, QB_COUNT(runners), rounds);
    for (size_t i = 0; rows[i]; i++) {
        report_add((struct result){rows[i], unit, COST, runners[MESA].figures[i], runners[LAYER].figures[i], NULL});
    }
}

void bench_calls(void)
{
    race_costs("calls", "800x600", "µs",
               WORDS("a draw", "`glViewport` and a draw", "`glPushAttrib`, a draw and `glPopAttrib`",
                     "a 16x16 `glCopyPixels`"),
               9);
}

void bench_lists(void)
{
    race_costs("list", "64x64", "ms",
               WORDS("compiling a list of 100,000 nested calls", "redefining a called list 10,000 times",
                     "compiling 10,000 lists of two calls", "running 10,000 such lists",
                     "compiling a list of 2,000 `glDrawBuffer` calls", "the same with 8,000"),
               9);
}

void bench_draws(void)
{
    enum { MONO_BEFORE, EACH_EYE, BOTH_EYES, MONO_AFTER };
    struct runner runners[] = {[MESA] = probe_runner(false, "objects", FULL_HD, "mono"),
                               [LAYER] = probe_runner(true, "draws", FULL_HD, "stereo")};
    const struct runner *ours = &runners[LAYER];

    race(runners, QB_COUNT(runners), 9);
    report_add((struct result){"300 shader draws to `GL_BACK` over two different eyes", "ms", COST,
                               ours->figures[EACH_EYE], ours->figures[BOTH_EYES], "once for each eye"});
    report_add((struct result){"the same, against drawing each to two framebuffer objects", "ms", COST,
                               runners[MESA].figures[0], ours->figures[BOTH_EYES], NULL});
    report_add((struct result){"a mono frame after stereo frames", "ms", COST, ours->figures[MONO_BEFORE],
                               ours->figures[MONO_AFTER], "before them"});
}
