/* An FBConfig and its attributes. */
#pragma once

#include "glx/visual.h"

#include <stdint.h>

struct glx_screen;

struct glx_config {
    struct qb_config buffers;
    int id;
    struct glx_screen *owner;
    int screen;
    bool has_visual; /* false on a screen with no visual that the layer can present to */
    enum glx_visual_kind visual_kind;

    /* Guarded by glx_lock. glx/visual_map.h explains them. */
    struct glx_visual *visual;
    bool visual_is_fixed;
    const XVisualInfo *given_as; /* only compared: the program may have freed it */
};

static inline struct glx_config *glx_config_from(GLXFBConfig handle)
{
    return (struct glx_config *)handle;
}

/* False for an unknown attribute, and for those that a config does not know: GLX_VISUAL_ID and GLX_MAX_PBUFFER_*. */
bool glx_config_attribute(const struct glx_config *config, int attribute, int *value);

/* The value of an attribute that is known. */
int glx_config_value(const struct glx_config *config, int attribute);

/* GLX 1.4 section 2.1: whether a context of one config can draw to a drawable of the other. */
bool glx_configs_compatible(const struct glx_config *a, const struct glx_config *b);
