/* The launcher's end of core/settings/notice.h. */
#pragma once

#include "core/settings/listener.h"
#include "core/settings/notice.h"

struct notices {
    struct qb_listener listeners[QB_NOTICE_COUNT];
    bool listening;
};

/* Points this process's children at new sockets. `folder` may be NULL. If it fails, the run goes on without them. */
void notices_init(struct notices *notices, const char *folder);

/* Accepts a zeroed struct. */
void notices_finish(struct notices *notices);

/* Whether the layer has complained of something. */
bool notices_layer_failed(const struct notices *notices);

/* Says so in one line if no process has used the layer. */
void notices_check_use(const struct notices *notices);
