/* The stereo monitor, as the rest of the command sees it. */
#pragma once

#include "cli/capture/use.h"

extern const struct use monitor_use;

/* With the table locked: whether the run's monitor can show this, as far as it is plugged in. True without one. */
bool monitor_accepts(const struct qb_stereo *stereo, char reason[QB_REASON_SIZE]);
