/* What clock_dri.so exports. */
#pragma once

#include <time.h>

struct clock_driver {
    time_t (*work)(void); /* sleeps, uses random numbers, and returns about the date */
    void (*call_on_thread)(void *(*routine)(void *), void *argument);
};

extern const struct clock_driver clock_driver;
