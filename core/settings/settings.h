/* The QUADBUF_* variables, as the layer sees them inside a program. */
#pragma once

#include "core/pixels/stereo_mode.h"

#include <stdbool.h>

enum qb_storage_choice { QB_STORAGE_AUTO, QB_STORAGE_PORTABLE };

struct qb_settings {
    enum qb_storage_choice storage;
    const char *driver; /* colon-separated EGL vendor JSON files or libraries; NULL: search egl_vendor.d */
    int device;         /* index among the driver's EGL devices; -1: the driver's own choice */
    enum qb_stereo_mode stereo;
    bool swap_eyes;
    bool force_stereo;
    int aux; /* every drawable gets at least this many aux buffers */
    bool log;
};

/* Read once, on first use. A wrong value is reported in one line and leaves the default. Never NULL. */
const struct qb_settings *qb_settings_get(void);
