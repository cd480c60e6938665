/* An FBConfig, and the X visual that stands for it. */
#pragma once

#include "core/buffers/config.h"
#include "glx/glx.h"

#include <stdint.h>

enum glx_visual_kind {
    GLX_VISUALS_OPAQUE, /* TrueColor */
    GLX_VISUALS_ALPHA,  /* TrueColor of depth 32, which a compositor blends */
    GLX_VISUALS_DIRECT, /* DirectColor */
    /* TrueColor of the root's depth with other masks. The server converts nothing, so the screen exchanges colours. */
    GLX_VISUALS_SWAPPED,
    GLX_VISUAL_KIND_COUNT,
};

/* How much the program relies on the config that a visual stands for. */
enum glx_visual_use {
    GLX_VISUAL_UNUSED,
    GLX_VISUAL_SEEN,   /* it has been described or listed */
    GLX_VISUAL_CHOSEN, /* glXChooseVisual has returned it */
};

/* An X visual that the layer can present to. */
struct glx_visual {
    VisualID id;
    enum glx_visual_kind kind;
    bool is_default; /* the screen's, or the one that XMatchVisualInfo finds: programs take these without asking GLX */

    /* What the server's own GLX says that it has, as far as the layer has such buffers. */
    bool has_minimum;
    struct qb_config minimum;

    /* Guarded by glx_lock. */
    struct glx_config *config; /* what the visual's ID stands for */
    enum glx_visual_use use;
};

/* Whether `buffers` have each buffer of `other`, at no smaller size. Red, green and blue do not count. */
bool glx_buffers_cover(const struct qb_config *buffers, const struct qb_config *other);

/* Whether `buffers` have all that the server says of the visual, and are single or double buffered as it says. */
bool glx_visual_fits(const struct glx_visual *visual, const struct qb_config *buffers);

struct glx_config {
    struct qb_config buffers;
    int id;
    struct glx_screen *owner;
    int screen;
    bool has_visual; /* false on a screen with no visual that the layer can present to */
    enum glx_visual_kind visual_kind;

    /* Guarded by glx_lock. glx/visuals.h explains them. */
    struct glx_visual *visual;
    bool visual_is_fixed;
    const XVisualInfo *given_as; /* only compared: the program may have freed it */
};

static inline struct glx_config *glx_config_from(GLXFBConfig handle)
{
    return (struct glx_config *)handle;
}

enum { GLX_NO_SUCH_ATTRIBUTE = INT32_MIN };

/* GLX_NO_SUCH_ATTRIBUTE also for those that a config does not know: GLX_VISUAL_ID and GLX_MAX_PBUFFER_*. */
int glx_config_value(const struct glx_config *config, int attribute);

/* GLX 1.4 section 2.1: whether a context of one config can draw to a drawable of the other. */
bool glx_configs_compatible(const struct glx_config *a, const struct glx_config *b);
