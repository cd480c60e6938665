/* `make test` runs this suite briefly, and `make soak` in full. */
#pragma once

#include "tests/support/suite.h"

#include <stdlib.h>

static inline int soak_count(int brief, int full)
{
    return getenv("TEST_SOAK") ? full : brief;
}

static inline void soak_allow_time(TCase *tests)
{
    tcase_set_timeout(tests, soak_count(120, 600));
}
