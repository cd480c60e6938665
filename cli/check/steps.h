/* The checks of one row of the table. */
#pragma once

#include "cli/check/target.h"

/* With `wants_dmabuf`, a row whose frames fall back to shared memory is unavailable. */
void check_run_steps(const struct check_target *chosen, bool wants_dmabuf, struct check_outcome *result);
