/* What one row of the table found. A child process writes it in shared memory, so it survives a crash. */
#pragma once

#include "core/base/util.h"

#include <stdatomic.h>

enum check_step { STEP_COLOR, STEP_DEPTH, STEP_ACCUM, STEP_SWAP, STEP_SHOWN, STEP_SAMPLES, STEP_COUNT };

enum check_verdict { VERDICT_NOT_RUN, VERDICT_PASSED, VERDICT_FAILED };

struct check_outcome {
    atomic_int step; /* the one under way; -1 before the first, STEP_COUNT after the last */
    enum check_verdict verdicts[STEP_COUNT];
    bool finished, failed;
    bool unavailable; /* there is no such server or path here */
    char path[32];
    char note[256]; /* the first failure, or why it is unavailable */
    char driver[512], server[128];
};

extern const char *const check_step_names[STEP_COUNT];

/* Fails the step that is under way, or else the row. Always gives false. */
bool check_fail(struct check_outcome *outcome, const char *format, ...) QB_PRINTF(2);

/* Always gives false. */
bool check_unavailable(struct check_outcome *outcome, const char *reason);
