/* The sets of buffers that the layer offers. Toolkits that choose for themselves take the first of equals. */
#pragma once

#include "core/driver/driver.h"
#include "glx/visual.h"

/* Enough for the tables with the most sample counts that a driver can have. */
enum { GLX_CONFIG_LIST_CAPACITY = 576 };

struct glx_config_options {
    const int *sample_counts; /* these two as in struct qb_driver */
    bool has_depth32;
    bool force_stereo;
    int least_aux;
};

/* No two are equal, and the plainer of two comes first. */
struct glx_config_list {
    int count;
    struct qb_config buffers[GLX_CONFIG_LIST_CAPACITY];
};

/* All that a kind of visual offers. The first is the default visual's. */
void glx_config_list_init(struct glx_config_list *list, enum glx_visual_kind kind,
                          const struct glx_config_options *options);

/* A few of each sort of config, which get visuals of their own before the others do. */
void glx_config_list_init_preferred(struct glx_config_list *list, const struct glx_config_options *options);
