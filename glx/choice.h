/* The attribute lists of glXChooseFBConfig and glXChooseVisual. */
#pragma once

#include "glx/screen.h"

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
