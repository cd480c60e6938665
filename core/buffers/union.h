/* Combining the configs of several contexts that use one window. */
#pragma once

#include "core/buffers/config.h"

/*
 * A config with every buffer of either, each at the larger size. The encoding and the colour format are those of `a`,
 * but RGB8 gains the alpha of RGBA8.
 */
struct qb_config qb_config_union(const struct qb_config *a, const struct qb_config *b);

bool qb_config_equal(const struct qb_config *a, const struct qb_config *b);
