/*
 * Tells a program that is loading from one that has settled. Many present a few blank frames, and then compile shaders
 * or read files for longer than any sensible --settle.
 */
#pragma once

#include "cli/still/scene.h"

/* The processor time of one window's process, at the last sample. A zeroed struct has none. */
struct loading {
    uint64_t key;
    int64_t sampled_at, used; /* nanoseconds */
    int64_t busy_at;          /* the last sample that followed work */
};

/* Call it often, for a scene that has to be still for `duration` milliseconds. */
void loading_sample(struct loading *loading, const struct scene *scene, int duration);

/* Whether the scene is all blank, has had no frame for `duration`, and its process computes. For two minutes at most.
 */
bool loading_goes_on(const struct loading *loading, const struct scene *scene, int duration);
