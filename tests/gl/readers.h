/* Every command whose source is the read buffer. */
#pragma once

#include "tests/gl/harness.h"

/* Each command that the current API has must give what paint(color) left. With `aliases`, each spelling too. */
void expect_readers_see(uint32_t color, bool aliases);

/* Each must give this error instead. */
void expect_readers_fail(GLenum error);
