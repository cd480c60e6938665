/* What the environment asks of this library. The command has checked the values; a wrong one leaves the default. */
#pragma once

#include <stdint.h>

int64_t preload_fps(void);
uint32_t preload_seed(void);
