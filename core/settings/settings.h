/* The QUADBUF_* variables, which are also options of the command. */
#pragma once

#include "core/pixels/compose.h"
#include "core/settings/capture.h"
#include "core/settings/option.h"

enum qb_storage_choice { QB_STORAGE_AUTO, QB_STORAGE_PORTABLE };
enum qb_present_choice { QB_PRESENT_AUTO, QB_PRESENT_DMABUF, QB_PRESENT_SHM };

struct qb_settings {
    enum qb_storage_choice storage;
    enum qb_present_choice present;
    const char *driver; /* colon-separated EGL vendor JSON files or libraries; NULL: search egl_vendor.d */
    int device;         /* index among the driver's EGL devices; -1: the driver's own choice */
    enum qb_stereo_mode stereo;
    bool swap_eyes;
    struct qb_offset shift;
    bool line_filter;
    bool force_stereo;
    int aux; /* every drawable gets at least this many aux buffers */
    bool log;
    bool deterministic; /* the program has a virtual clock; a seed implies it */
    int64_t seed;       /* -1: none was given */
    struct qb_capture_settings capture;
};

/* The rows that fill struct qb_settings: how the layer works, and what makes a run repeat. See also capture.h. */
extern const struct qb_option qb_layer_options[], qb_repeat_options[];
extern const struct qb_settings qb_default_settings;

/*
 * Read once, on first use, which tells the launcher that the layer is in use.
 * A wrong value is reported in one line and leaves the default. Never NULL.
 */
const struct qb_settings *qb_settings_get(void);

/* What qb_settings_get does once. Paths of files to write become absolute. */
void qb_settings_init(struct qb_settings *settings);
void qb_settings_finish(struct qb_settings *settings);

static inline struct qb_stereo qb_stereo_of(const struct qb_settings *settings)
{
    return (struct qb_stereo){.mode = settings->stereo,
                              .swap_eyes = settings->swap_eyes,
                              .shift = settings->shift,
                              .line_filter = settings->line_filter};
}

/*
 * How this process's windows show two eyes: as the variables say, until the command says otherwise. A mode that needs
 * a monitor shows the left eye. Any thread may call both, and neither waits.
 */
struct qb_stereo qb_settings_stereo(void);
void qb_settings_set_stereo(const struct qb_stereo *stereo);
