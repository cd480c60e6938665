/* The options of a stereo monitor, which docs/monitor.md describes. */
#pragma once

#include "core/settings/option.h"

enum { MAX_OUTPUTS = 2 };

struct monitor_settings {
    const char *names;   /* of one output, or of two with a comma between; NULL without a monitor */
    struct qb_rect crop; /* empty for none */
    unsigned flips[2];   /* QB_FLIP_* for each eye */
    bool whole_window, sync_line;
};

/* The rows that fill request.monitor. */
extern const struct qb_option monitor_options[];
