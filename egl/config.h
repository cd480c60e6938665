/* Attribute lists, and configs. Nothing here needs a display. */
#pragma once

#include "core/buffers/config.h"
#include "core/driver/driver.h"

/* ---- The attribute lists that programs pass: pairs of EGLint, or since EGL 1.5 of EGLAttrib ---- */

struct egl_attribute {
    EGLAttrib name, value;
};

/* A list of either width. At most one pointer is set; with neither, the list is empty. */
struct egl_attribute_list {
    const EGLint *narrow;
    const EGLAttrib *wide;
};

/* Takes the next pair. False at the end. */
bool egl_attribute_list_next(struct egl_attribute_list *list, EGLAttrib *name, EGLAttrib *value);

/* A copy as EGLints, for the caller to free. EGL_BAD_PARAMETER if something does not fit in 32 bits. */
EGLint egl_attribute_list_narrow(struct egl_attribute_list list, EGLint **copy);

/* For messages: appends "EGL_DEPTH_SIZE", or the number of a name that is not known, to the string in `text`. */
void egl_append_attribute_name(char *text, size_t size, EGLAttrib name);

/* Appends "EGL_DEPTH_SIZE = 32". */
void egl_append_attribute(char *text, size_t size, struct egl_attribute attribute);

/* ---- Configs. Stereo, aux and single buffering belong to the surface ---- */

/* Five colour variants, seven of depth and stencil, and each sample count. */
enum { EGL_CONFIG_CAPACITY = 5 * 7 * (1 + QB_MAX_SAMPLE_COUNTS) };

/* EGL_LARGEST_PBUFFER falls back to no more than this: 256 MB for each 8-bit buffer. */
enum { EGL_PBUFFER_PIXEL_LIMIT = 8192 * 8192 };

/* What a display's platform and driver can do. */
struct egl_features {
    EGLint surface_types;        /* EGL_WINDOW_BIT and EGL_PIXMAP_BIT; pbuffers are always there */
    EGLint visual, alpha_visual; /* X11: an opaque visual and a translucent one, or 0 */
    EGLint visual_type;          /* or EGL_NONE */
    EGLint max_swap_interval;
    dev_t device; /* a DRM node of the server's GPU, or 0 */
    EGLint apis;  /* EGL_RENDERABLE_TYPE bits, as the driver claims them: see qb_driver_has_es1 */
    int sample_counts[QB_MAX_SAMPLE_COUNTS];
    bool has_depth32;
};

struct egl_config {
    struct qb_config buffers;
    EGLint id; /* the index, plus 1 */
    EGLint surface_types, apis;
    EGLint visual, visual_type;
    EGLint max_swap_interval;
};

struct egl_config_list {
    struct egl_config configs[EGL_CONFIG_CAPACITY];
    int count;
};

void egl_config_list_init(struct egl_config_list *list, const struct egl_features *features);

enum { EGL_NO_SUCH_ATTRIBUTE = INT32_MIN };

/* EGL_NO_SUCH_ATTRIBUTE also for the pbuffer limits, which only the renderer knows. */
EGLint egl_config_value(const struct egl_config *config, EGLint attribute);

/* EGL 1.5 section 2.2: whether a context of one config can be current on a surface of the other. */
bool egl_configs_compatible(const struct egl_config *a, const struct egl_config *b);
