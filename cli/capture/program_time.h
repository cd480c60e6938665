/*
 * The clock by which a picture counts as unchanged. Under --deterministic a swap or a timer may wait for seconds until
 * the program's other threads are done. No frame can come meanwhile, which must not pass for rest, so this clock leaves
 * such waits out.
 */
#pragma once

#include <stdint.h>

/* Without --deterministic, the same as qb_milliseconds(). */
int64_t program_milliseconds(void);
