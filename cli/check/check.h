/* What the files of quadbuf-check share. */
#pragma once

#include "core/base/util.h"

#include <X11/Xlib.h>
#include <stdatomic.h>
#include <stdint.h>

enum check_step { STEP_COLOR, STEP_DEPTH, STEP_ACCUM, STEP_SWAP, STEP_SHOWN, STEP_ES, STEP_SAMPLES, STEP_COUNT };

enum check_verdict { VERDICT_NOT_RUN, VERDICT_PASSED, VERDICT_FAILED };

/* What one row of the table found. A child process writes it in shared memory, so it survives a crash. */
struct check_outcome {
    atomic_int step; /* the one under way; -1 before the first, STEP_COUNT after the last */
    enum check_verdict verdicts[STEP_COUNT];
    bool finished, failed;
    bool unavailable; /* there is no such server or path here */
    char path[32];
    char note[256]; /* the first failure, or why it is unavailable */
    char driver[512], server[128];
};

extern const char *const check_step_names[STEP_COUNT];

/* Fails the step that is under way, or else the row. Always gives false. */
bool check_fail(struct check_outcome *outcome, const char *format, ...) QB_PRINTF(2);

/* Always gives false. */
bool check_unavailable(struct check_outcome *outcome, const char *reason);

/* Not a multiple of any alignment, so that a wrong stride shows. */
enum { CHECK_WIDTH = 150, CHECK_HEIGHT = 90 };

/* Top row first. */
struct check_picture {
    uint8_t rgba[CHECK_HEIGHT][CHECK_WIDTH][4];
    int tolerance; /* of a picture from a server with fewer than 8 bits a channel */
};

/* A full one is stereo, with depth, stencil and aux buffers. The others are mono. */
enum check_drawable { DRAWABLE_FULL, DRAWABLE_PLAIN, DRAWABLE_MULTISAMPLE };

/* One API on one window system, as the steps see it. A process uses one target, with one drawable at a time. */
struct check_target {
    const char *name;
    bool has_window, has_accum;

    /* The functions that take the outcome say there why they give false. */
    bool (*connect)(struct check_outcome *outcome);
    /* Makes a context current on a new drawable. A driver that cannot multisample is no failure. */
    bool (*open)(struct check_outcome *outcome, enum check_drawable kind);
    bool (*swap)(struct check_outcome *outcome);
    /* What the server shows. NULL if the window system does not tell. */
    bool (*look)(struct check_outcome *outcome, struct check_picture *picture);
    /* Hands the drawable to a new, unshared OpenGL ES context. May be NULL. */
    bool (*switch_to_es)(struct check_outcome *outcome);
    void (*close)(void);
};

extern const struct check_target check_glx, check_egl_x11, check_egl_wayland, check_egl_surfaceless;

/* With `wants_dmabuf`, a row whose frames fall back to shared memory is unavailable. */
void check_run_steps(const struct check_target *chosen, bool wants_dmabuf, struct check_outcome *result);

/* NULL if there is no server. X errors fail the check. */
Display *check_x11_connect(struct check_outcome *outcome);

/* A mapped window that no window manager moves, at even screen coordinates. None if there is no such visual. */
Window check_x11_open(VisualID id);
void check_x11_close(void);

bool check_x11_look(struct check_outcome *outcome, struct check_picture *picture);

/* Whether NVIDIA's EGL driver is installed. The rest is checked only then. */
bool check_has_nvidia(void);

/* Before and after the steps of a row. */
void check_act_as_prime_run(void);
void check_nvidia_rendered(struct check_outcome *outcome);

/* After the steps of a dma-buf row: a GPU that serves the display by itself must leave NVIDIA's asleep. */
void check_nvidia_was_spared(struct check_outcome *outcome);

/* Prints a line. False if Vulkan finds fewer devices beside the layer than without it. */
bool check_vulkan(void);
