/* A screen's configs, and the visuals that are dealt out to them. Nothing here talks to the server. */
#pragma once

#include "core/base/map.h"
#include "core/driver/driver.h"
#include "glx/config.h"

struct glx_config_options {
    const int *sample_counts; /* these two as in struct qb_driver */
    bool has_depth32;
    bool force_stereo;
    int least_aux;
};

struct glx_screen {
    int number;
    struct glx_config *configs; /* in the order of their ids, from 1 */
    int config_count;
    struct glx_visual *visuals;
    int visual_count;
    struct qb_map visuals_by_id;

    struct qb_map configs_by_info; /* guarded by glx_lock: the address of a returned XVisualInfo to its config */
};

/* Copies the visuals. Each gets a config that fits it, and each config a visual. NULL when memory runs out. */
struct glx_screen *glx_screen_create(int number, const struct glx_visual *visuals, int visual_count,
                                     const struct glx_config_options *options);

/* Accepts NULL. */
void glx_screen_destroy(struct glx_screen *screen);

/*
 * The best visual for a config that has none to itself: one that it fits, that the program relies on least, and whose
 * own config is most like it. Once other threads can see the screen, call with glx_lock held.
 */
struct glx_visual *glx_screen_visual_to_share(const struct glx_screen *screen, const struct glx_config *config);
