/* What --log prints. */
#pragma once

#include "core/settings/message.h"

/* Explains what the layer does. Silent unless QUADBUF_LOG is on. One line is printed three times at most. */
void qb_log(const char *format, ...) QB_PRINTF(1);
