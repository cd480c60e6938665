/* Lines on standard error, each written whole as "quadbuf: ...\n", with control characters made visible. */
#pragma once

#include "core/base/util.h"

enum { QB_MESSAGE_SIZE = 2048 };

/* Names the cause of a failure. Always printed. It also prompts the launcher, if there is one, to test the driver. */
void qb_complain(const char *format, ...) QB_PRINTF(1);

/* Tells a result. Always printed. */
void qb_say(const char *format, ...) QB_PRINTF(1);
