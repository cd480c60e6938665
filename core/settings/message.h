/* What a process tells its user, on standard error, and the run that it is part of. */
#pragma once

#include "core/base/util.h"

/* Holds the address of the innermost run's server. */
#define QB_RUN_VARIABLE "QUADBUF_INTERNAL_RUN"

enum { QB_MESSAGE_SIZE = 2048 };

/* These write one whole line, "quadbuf: ...\n", with control characters made visible. */

/* Names the cause of a failure. It also prompts the run, if there is one, to test the driver. */
void qb_error(const char *format, ...) QB_PRINTF(1);

/* Tells a result. */
void qb_info(const char *format, ...) QB_PRINTF(1);

/* For the command: from now on each error goes to `hook` as well, and to no outer run. */
void qb_set_error_hook(void (*hook)(const char *line));

enum qb_notification { QB_NOTIFY_USED, QB_NOTIFY_FAILED, QB_NOTIFICATION_COUNT };

/* Sends the run one byte, on a connection of its own. It never waits, and keeps errno. */
void qb_notify(enum qb_notification notification);
