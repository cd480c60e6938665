/* The machine's own EGL vendor library, loaded once a process and used without libEGL. */
#pragma once

#include "core/driver/functions.h"
#include "core/driver/quirks.h"
#include "core/driver/vendor.h"

#include <stdbool.h>

enum { QB_MAX_SAMPLE_COUNTS = 4 };

struct qb_driver {
    const char *library; /* as dlopen was given it */
    EGLDisplay display;  /* initialised, and never terminated; it must not reach the program */
    EGLDeviceEXT device; /* or EGL_NO_DEVICE_EXT */
    struct qb_device drm;
    const char *egl_extensions;
    int sample_counts[QB_MAX_SAMPLE_COUNTS]; /* ascending, each above 1; the rest are 0 */
    bool has_depth32;                        /* some config has 32 bits of depth */
};

/*
 * Names the GPU that the program's display uses, by the st_rdev of its render node or card node. It counts only before
 * the driver loads, and only the first node that is not 0 does.
 */
void qb_driver_prefer_device(dev_t node);

/*
 * Loads and initialises the driver on first use, without making a context. NULL if there is none that works,
 * which has then been reported once. Not for use in __glx_Main or __egl_Main.
 */
const struct qb_driver *qb_driver_get(void);

/*
 * Whether the driver has OpenGL ES 1. The first call may have to make a context to find out (10 to 50 ms on llvmpipe),
 * so ask only when the answer matters to the program. Later calls are free.
 */
bool qb_driver_has_es1(void);

/*
 * A fork leaves the driver's threads behind, so the child starts afresh on another display of the driver. This counts
 * such forks: contexts and surfaces of an earlier epoch are dead, and must not be given to the driver.
 */
unsigned qb_driver_epoch(void);

/* Call once, when the driver has made a context and so registered its own exit handlers. `in_child` follows a fork. */
void qb_driver_install_handlers(void (*in_child)(void));

/* In the child of a fork: begins the next epoch. */
void qb_driver_abandon(void);

/* Whether exit() has got to the handlers that are older than the driver's, so that parts of the driver are gone. */
bool qb_driver_is_exiting(void);

/* Another display of the driver, for a platform that is handed to it whole. EGL_NO_DISPLAY without a driver. */
EGLDisplay qb_driver_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes);

/* The driver's own EGL or GL function; NULL without a driver. Mesa answers for any name that starts with "gl". */
qb_function qb_driver_function(const char *name);

/* Calls a GL function by name, for paths that are too rare to deserve a place in `qb_gl`. */
#define QB_RARE_GL(name) ((__typeof__(gl##name) *)qb_driver_function("gl" #name))

/* Makes a driver context (or none) current, without a surface; or restores another display's that it displaced. */
bool qb_driver_bind(EGLContext handle);

/* Whether the current context has a GL extension. */
bool qb_driver_has_extension(const char *name);

/* The one of `gpus` that a value of DRI_PRIME names, or NULL. They are distinct, and sorted by node. */
const struct qb_device *qb_choice_by_prime(const char *prime, const struct qb_device *gpus, size_t count,
                                           dev_t shown_on);

/* The value of `name` in an EGL attribute list, which may be NULL; or else `value`. */
EGLint qb_attribute(const EGLint *attributes, EGLint name, EGLint value);
