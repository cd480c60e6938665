/*
 * The driver runs the calls that it has compiled by itself, and cannot stop for a command of ours. That matters when a
 * callee is redefined to hold one. For each run of such a caller, the callee is then rewritten as plain GL for the
 * framebuffer that has all the images attached: "draw to GL_AUX0" becomes "draw to attachment 3".
 */
#pragma once

#include "core/context/context.h"

/* Runs a segment of `list` in that way. False, with nothing done, if all that it calls is whole. */
bool qb_run_flattened(struct qb_context *context, const struct qb_list *list, const struct qb_step *segment);
