/* FBConfigs: which there are, their attributes, and how they are chosen. Nothing here talks to the server. */
#pragma once

#include "core/buffers/config.h"
#include "glx/glx.h"

#include <stdint.h>

enum glx_visual_kind {
    GLX_VISUALS_OPAQUE, /* TrueColor */
    GLX_VISUALS_ALPHA,  /* TrueColor of depth 32, which a compositor blends */
    GLX_VISUALS_DIRECT, /* DirectColor */
};

struct glx_visual {
    VisualID id;
    enum glx_visual_kind kind;
};

struct glx_config {
    struct qb_config buffers;
    int screen, id;
    struct glx_visual visual; /* its id is 0 if the screen has no visual that we can draw to */

    /* Guarded by glx_lock. They tell apart configs that have to share a visual. */
    const XVisualInfo *given_as; /* only compared: the program may have freed it */
    uint64_t given_when;
};

/* Most useful first. */
struct glx_screen {
    int config_count;
    struct glx_config configs[];
};

struct glx_screen_request {
    int number;
    const struct glx_visual *visuals; /* the default one first */
    int visual_count;
    const int *sample_counts; /* as in struct qb_driver */
    bool force_stereo;
    int least_aux;
};

/* NULL when memory runs out. */
struct glx_screen *glx_screen_create(const struct glx_screen_request *request);

static inline struct glx_config *glx_config_from(GLXFBConfig handle)
{
    return (struct glx_config *)handle;
}

/* False for an unknown attribute, and for the GLX_MAX_PBUFFER ones, which only the renderer knows. */
bool glx_config_attribute(const struct glx_config *config, int attribute, int *value);

/* The value of an attribute that is known. */
int glx_config_value(const struct glx_config *config, int attribute);

/* GLX 1.4 section 2.1: whether a context of one config can draw to a drawable of the other. */
bool glx_configs_compatible(const struct glx_config *a, const struct glx_config *b);

struct glx_choice {
    const int *attributes; /* may be NULL */
    bool for_visual;       /* the list is in glXChooseVisual's form */
    bool force_stereo;     /* GLX_STEREO is ignored */

    /* Set by glx_choose. */
    bool asks_for_srgb;
    int unknown_attribute; /* or None */
};

/* Fills `matches`, which has room for all of the screen's configs, best first. Gives 0 for a wrong list. */
int glx_choose(struct glx_screen *screen, struct glx_choice *choice, struct glx_config **matches);
