/* Listing, choosing and describing visuals and configs. */
#pragma once

#include "glx/screen.h"

/* An attribute list of glXChooseFBConfig or glXChooseVisual. */
struct glx_choice {
    const int *attributes; /* may be NULL */
    bool for_visual;       /* the list is in glXChooseVisual's form */
    bool force_stereo;     /* GLX_STEREO is ignored */
    bool explains;         /* find `unmet_attribute`, which takes time */

    /* Set by glx_choose. */
    bool asks_for_srgb;
    int unknown_attribute;            /* or None */
    int unmet_attribute, unmet_value; /* what rules out the last config, or None */
};

/* Fills `matches`, which has room for all of the screen's configs, best first. Gives 0 for a wrong list. */
int glx_choose(struct glx_screen *screen, struct glx_choice *choice, struct glx_config **matches);

/* NULL if the layer cannot present to the visual. */
GLXFBConfig glx_get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual);

/* What a new surface of this config is to have, given what the program has asked the choosers for. */
struct qb_config glx_config_surface_buffers(const struct glx_config *config);

struct glx_attribute_name {
    char text[48];
};

/* For the log: the token's name, or else its number. */
struct glx_attribute_name glx_name_of_attribute(int attribute);
