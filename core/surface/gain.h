/* A window without a config of its own gains the buffers that each context on it needs. */
#pragma once

#include "core/surface/surface.h"

/* Adds what `config` has to the locked surface, and keeps the contents. False, with no change, if memory runs out. */
bool qb_surface_gain(struct qb_surface *surface, const struct qb_config *config);
