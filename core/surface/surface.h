/*
 * A surface is the buffers of one drawable. Any thread may use it, with any context current or none. Results are EGL
 * error codes, which GLX translates. Rectangles count y from the bottom, as GL does.
 *
 * Each file of this folder uses only those before it: surface, images, accum, resize, readback, capture, present,
 * lifetime. docs/presenting.md has the lock order. Nothing that waits for the server, a refresh or the capture is
 * called with a surface locked.
 */
#pragma once

#include "core/buffers/config.h"
#include "core/capture/capture.h"
#include "core/driver/driver.h"
#include "core/swapchain/swapchain.h"

#include <stdatomic.h>

enum qb_surface_kind {
    QB_SURFACE_WINDOW,
    QB_SURFACE_PBUFFER,
    QB_SURFACE_PIXMAP, /* its front left buffer is the native pixmap; 8-bit configs only */
};

/* How far a frame has come. It only moves down this list, until presenting starts the next frame. */
enum qb_frame_state {
    QB_FRAME_NEW,
    QB_FRAME_POLLED,      /* it has been read from, after a look for a new size */
    QB_FRAME_DRAWN,       /* on Wayland, its size is fixed from here on */
    QB_FRAME_FRONT_DRAWN, /* a front buffer has drawing that the server has not been sent */
};

/* One draw reaches four images at most, and all but one of them get a spare depth image. */
enum { QB_MAX_SPARE_DEPTHS = 3 };

/* A stereo monitor shows one pair of eyes while the next is drawn. */
enum { QB_EXPORT_SLOTS = 2 };

/* Each config that a surface has had lasts as long as the surface, so that it can be read without the lock. */
struct qb_config_version {
    struct qb_config config;
    struct qb_config_version *next;
};

struct qb_surface {
    /* Fixed. */
    enum qb_surface_kind kind;
    unsigned epoch;
    bool back_names_front, size_is_fresh, upgrades_config, resizes_between_frames;
    struct qb_swapchain *swapchain;
    uint32_t wayland_surface; /* the protocol id of its wl_surface, or 0 */

    struct qb_capture_window capture; /* it has locks of its own */

    int64_t clock_mark; /* the frame clock's, which guards it */

    pthread_mutex_t repeat_lock; /* held while it is presented again */

    /* Guarded by the registry's lock. */
    struct qb_surface *next, **link;
    uint64_t number; /* fixed once it is there */

    /* Atomic. */
    atomic_int references;        /* at 0 the buffers are freed */
    atomic_int weak_references;   /* at 0 the struct is; each view has one, and all references share one */
    atomic_bool has_checked_size; /* this frame has made its round trip on a suspected resize */
    const struct qb_producer *_Atomic unflushed; /* the last context to draw, until it has flushed */

    /* Written under the lock, and read without it. */
    atomic_uint stamp; /* changes whenever a context has to look at the surface again before using it; never 0 */
    _Atomic enum qb_frame_state frame;
    const struct qb_config *_Atomic config;
    atomic_uint buffers;             /* the set that it has */
    atomic_int spare_depths_in_step; /* how many of `spare_depths` equal `depth`; any thread may reset it to 0 */
    struct qb_pending_rendering *_Atomic pending_rendering;

    /* Guarded by the lock. */
    pthread_mutex_t lock;
    int width, height;
    struct qb_extent next_size; /* what the buffers get when a drawing thread next uses them */
    struct qb_extent kept;      /* the smallest size since the last resize; contents outside it are dropped */
    struct qb_config_version first_config;
    struct qb_image_shape shape; /* of the colour images; at least 1 by 1. Linear until a context needs sRGB */
    unsigned generation;         /* changes when contexts have to make their framebuffers anew */
    int image_count;
    int image_of[QB_BUFFER_COUNT];            /* see images.h */
    struct qb_image *images[QB_BUFFER_COUNT]; /* one that no buffer names is a spare */
    unsigned equal_images;                    /* by index: those that one clear has filled, and nothing since */
    struct qb_image *depth;                   /* with the stencil */
    struct qb_image *spare_depths[QB_MAX_SPARE_DEPTHS]; /* for the extra passes of a repeated draw */
    struct qb_image *resolved_color, *resolved_depth;
    struct qb_dmabuf *exported_eyes[QB_EXPORT_SLOTS][2];
    int16_t *accum;        /* RGBA, bottom row first; NULL while it is all zeros */
    struct qb_fence fence; /* behind all work that contexts have flushed */

    struct qb_present_buffer *front_copy; /* a reference, while it equals the front buffers; or NULL */
    struct qb_extent front_copy_size;     /* the lower left corner of that copy which resizing has left */
    unsigned drawn_buffers;               /* the set that has ever been drawn to */
    unsigned drawn_since_swap;            /* the same, since the last swap or other frame */
    unsigned restored_buffers;            /* the set that has ever been needed back from that copy */
    int buffer_age;
    bool has_right_eye;   /* the window shows two eyes; see note_eyes */
    bool alternates_eyes; /* some frame has drawn the right eye alone */
    int left_only_frames; /* in a row */
};

/* The context that this thread has current, as far as a surface needs to know it. core/context fills it in. */
struct qb_producer {
    struct qb_home home;                          /* for images that are bound to a share group */
    void (*finish)(struct qb_producer *producer); /* waits for its rendering; a surface may be locked */
    void (*flush)(struct qb_producer *producer, struct qb_fence *fence); /* only moves `fence` behind it */
};

/* NULL while the thread has no context. */
extern _Thread_local struct qb_producer *qb_thread_producer __attribute__((tls_model("initial-exec")));

/* Where this thread makes images that are bound to a share group. */
struct qb_home qb_thread_home(void);

/* The registry of all the process's surfaces. */
void qb_surfaces_add(struct qb_surface *surface);
void qb_surfaces_remove(struct qb_surface *surface);

/* Visits each surface, with no lock held. That includes one whose buffers another thread is about to free. */
void qb_surfaces_visit(void (*visit)(struct qb_surface *surface, void *data), void *data);

/* Frees the struct with its last weak reference. */
void qb_surface_weak_unref(struct qb_surface *surface);

/* What it has now. That is the config of its request, unless that has been upgraded. */
static inline struct qb_config qb_surface_config(const struct qb_surface *surface)
{
    return *surface->config;
}

/* "window", "pbuffer" or "pixmap". */
const char *qb_surface_kind_name(const struct qb_surface *surface);

/* A surface that was inherited through a fork is dead, and its lock may be held for ever. */
static inline bool qb_surface_is_alive(const struct qb_surface *surface)
{
    return surface->epoch == qb_driver_epoch();
}

static inline void qb_surface_lock(struct qb_surface *surface)
{
    pthread_mutex_lock(&surface->lock);
}

static inline void qb_surface_unlock(struct qb_surface *surface)
{
    pthread_mutex_unlock(&surface->lock);
}

/* These need the lock. */

static inline struct qb_rect qb_surface_bounds(const struct qb_surface *surface)
{
    return (struct qb_rect){0, 0, surface->width, surface->height};
}

/* Makes every context look at the surface again before it draws. */
static inline void qb_surface_invalidate(struct qb_surface *surface)
{
    if (++surface->stamp == 0) {
        surface->stamp = 1;
    }
}

static inline void qb_surface_advance_frame(struct qb_surface *surface, enum qb_frame_state state)
{
    if (surface->frame < state) {
        surface->frame = state;
    }
}
