/* State that would spoil the layer's own drawing and reading, if it forgot to set it aside or to restore it. */
#pragma once

#include "tests/gl/harness.h"

enum { SNAPSHOT_SIZE = 64 };

struct snapshot {
    GLint values[SNAPSHOT_SIZE][4];
};

/* For a compatibility context. It blocks every draw and clear, and distorts every read. */
void set_hostile_state(void);

/* Undoes it. */
void clear_hostile_state(void);

/* All that set_hostile_state sets, and the bindings. */
struct snapshot take_snapshot(void);
void expect_snapshot(const struct snapshot *before);
