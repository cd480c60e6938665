#include "cli/check/check.h"

#include <stdarg.h>
#include <stdio.h>

const char *const check_step_names[STEP_COUNT] = {"colour", "depth", "accum", "swap", "shown", "samples"};

bool check_fail(struct check_outcome *outcome, const char *format, ...)
{
    int step = outcome->step;
    bool in_step = step >= 0 && step < STEP_COUNT;

    if (in_step) {
        outcome->verdicts[step] = VERDICT_FAILED;
    }
    if (!outcome->failed) {
        int length = snprintf(outcome->note, sizeof(outcome->note), "%s%s", in_step ? check_step_names[step] : "",
                              in_step ? ": " : "");
        va_list arguments;

        va_start(arguments, format);
        vsnprintf(outcome->note + length, sizeof(outcome->note) - (size_t)length, format, arguments);
        va_end(arguments);
    }
    outcome->failed = true;
    return false;
}

bool check_unavailable(struct check_outcome *outcome, const char *reason)
{
    outcome->unavailable = true;
    if (!outcome->failed) {
        snprintf(outcome->note, sizeof(outcome->note), "%s", reason);
    }
    return false;
}
