/*
 * A presenter is one native window or pixmap, and the buffers that are sent to it. One table says what the window
 * does, and another how a buffer travels. Rectangles here count y from the top.
 *
 * Every function is called with the swapchain's lock held, and gives it up whenever it waits, so that other threads'
 * calls may run meanwhile. Results are EGL_SUCCESS, EGL_BAD_ALLOC, or EGL_BAD_NATIVE_WINDOW once the window is gone.
 */
#pragma once

#include "core/pixels/compose.h"
#include "core/swapchain/buffer.h"

#include <pthread.h>

enum {
    QB_INTERVAL_UNSET = -1, /* the swap interval of a surface whose program has set none */
    QB_CLOCK_HERTZ = 60,    /* the rate at which the clock stands in for a display that reports no refreshes */
    QB_MAX_DAMAGE = 32,
};

/* A window's frame counters, as in GLX_OML_sync_control. */
struct qb_counters {
    int64_t ust;        /* when `msc` was reached or asked for, in microseconds of the server's CLOCK_MONOTONIC */
    int64_t msc;        /* refreshes of the display */
    int64_t sbc;        /* swaps of the window that are complete */
    int64_t swaps_sent; /* those and the scheduled ones that are pending */
    struct qb_swap_time {
        int64_t ust, msc, sbc;
    } scheduled; /* the last scheduled swap that has completed; or zeros */
    bool is_by_clock;
};

/* One frame, from acquire to present. It holds a reference to its presenter and to its buffer. */
struct qb_commit {
    EGLint status; /* once that is an error, the later steps only let go */
    struct qb_presenter *presenter;
    struct qb_present_buffer *buffer;
    struct qb_stereo stereo; /* with the window's place, if the mode needs it */
    uint64_t ticket;         /* frames are counted as they are acquired */
    bool is_repeat;          /* it shows the last frame again, for a thread that is not the program's */
    bool must_repeat;        /* a frame of the program crossed it, and either may have come out on top */

    uint64_t number;           /* frames are numbered as they are filled */
    const uint64_t *last_sent; /* the swapchain's highest number that has gone to the server */
    bool is_swap;
    int interval;                         /* 0 for front-buffer drawing */
    int64_t swap_count;                   /* of a swap: its place among them */
    int64_t target_msc;                   /* the refresh that a swap is scheduled for; or 0 */
    struct qb_rect damage[QB_MAX_DAMAGE]; /* inside the window and not empty, but there may be none */
    int damage_count;
    struct qb_fence fence; /* behind the drawing of a dma-buf */
};

/* Who is told that a window has moved. The call may come after the window's end, so that is named by a number. */
struct qb_move_handler {
    void (*moved)(uint64_t number);
    uint64_t number;
};

/* One way for a buffer to reach the server. */
struct qb_transport {
    const char *name;
    /* For dma-bufs, and NULL for memory: fills in what the server takes, or gives the reason why it takes none. */
    const char *(*probe)(struct qb_presenter *presenter, struct qb_dmabuf_format *format);
    /* Makes a buffer known to the server. Gives the reason if that fails. */
    const char *(*import)(struct qb_presenter *presenter, struct qb_present_buffer *buffer);
    /* Queues the requests that show it, without waiting. NULL on Wayland, where all buffers are attached alike. */
    void (*send)(struct qb_presenter *presenter, const struct qb_commit *commit);
    /* Undoes the import. May be NULL. */
    void (*forget)(struct qb_presenter *presenter, struct qb_present_buffer *buffer);
    bool takes_any_size; /* imported memory can be used again at another size */
};

/* What a kind of window does. */
struct qb_presenter_ops {
    /* Whether events have come that `get_size` has not seen. Makes no system call. */
    bool (*has_events)(struct qb_presenter *presenter);
    /* The size that the buffers should have: by a round trip if `exact`, otherwise from the events that have come. */
    EGLint (*get_size)(struct qb_presenter *presenter, bool exact, struct qb_extent *size);
    /* Waits, within reason, until the server has released enough buffers for a frame of that size. */
    EGLint (*wait_for_release)(struct qb_presenter *presenter, struct qb_extent size);
    /* Waits until the frame is due, imports its buffer, and sends it unless it has been overtaken. */
    EGLint (*present)(struct qb_presenter *presenter, const struct qb_commit *commit);
    /* Returns when the server has drawn all that was presented. */
    void (*finish)(struct qb_presenter *presenter);
    /*
     * For a thread that is not the program's: a presenter of the same window that is safe to use there, with one more
     * user; or NULL. It may be a new orphan. The caller is no user of `presenter`, so that destroying that need not
     * wait for a server which the program has grabbed.
     */
    struct qb_presenter *(*open_aside)(struct qb_presenter *presenter);
    /* The only one that is called without the lock. */
    void (*destroy)(struct qb_presenter *presenter);

    /* These are NULL on Wayland. */

    /* Stores whether the window is at an odd distance from the corner of its monitor, across and down. */
    void (*locate)(struct qb_presenter *presenter, struct qb_stereo *stereo);
    /* From now on calls the handler, from a thread of its own and with no lock, whenever that may have changed. */
    void (*watch_moves)(struct qb_presenter *presenter, struct qb_move_handler handler);
    /* Whether the server can hold a swap until a `target_msc`. */
    bool (*can_schedule)(struct qb_presenter *presenter);
    /*
     * Fills in `ust`, `msc` and `scheduled`. If the count is below `target`,
     * it then sleeps until that refresh, or for a while.
     */
    EGLint (*wait_for_msc)(struct qb_presenter *presenter, uint64_t target, struct qb_counters *counters);
    /* Reads `area` of a pixmap into the memory of an imported buffer, and describes it in `pixels`. */
    EGLint (*fetch)(struct qb_presenter *presenter, struct qb_rect area, struct qb_present_buffer *buffer,
                    struct qb_pixels *pixels);
};

/* The first member of each window system's own struct. */
struct qb_presenter {
    /* The window system sets these. */
    const struct qb_presenter_ops *ops;
    const struct qb_transport *const *transports; /* the best first; ends with NULL */
    uint32_t x11_window;                          /* or 0 */
    uint32_t wayland_surface;                     /* the protocol id of its wl_surface, or 0 */
    bool resizes_between_frames; /* Wayland's rule: once a frame has been drawn into, a new size waits for the swap */
    enum qb_layout layout;       /* of buffers in memory */
    int row_alignment;           /* in bytes */
    bool shares_memory;          /* the server may take a descriptor for them */
    bool ignores_alpha;          /* the server does not look at the fourth byte */

    pthread_mutex_t *lock;    /* the swapchain's; NULL while no swapchain has the presenter */
    int users;                /* threads that are in its functions, or between acquire and present */
    atomic_int users_blocked; /* those of them that wait for Xlib's display lock */
    bool is_orphan;           /* it has been replaced, and the last user destroys it */

    struct qb_present_buffer *buffers;
    bool has_probed;
    const struct qb_transport *dmabuf_transport; /* NULL if frames go through memory */
    struct qb_dmabuf_format dmabuf_format;
    bool lacks_dmabuf_images; /* the driver has failed to make one of the surface's images in that format */
    bool may_sync_explicitly; /* whoever fills the buffers advances their timelines */
    bool has_explicit_sync;   /* the probe has chosen it */
    bool has_new_modifiers;   /* the server has hinted that a probe would now give others */
    int pending_swaps;        /* scheduled, and not yet shown */
    uint64_t last_swap;       /* the number of the last frame, if a swap may update just its damage on top of that */
    struct qb_extent last_size;
    bool is_zero_copy; /* the last frame was in one of the surface's images */
};

/* Around each wait. */
void qb_presenter_unlock(struct qb_presenter *presenter);
void qb_presenter_lock(struct qb_presenter *presenter);

/* For one that no swapchain has. No lock of ours may be held. Accepts NULL. */
void qb_presenter_destroy(struct qb_presenter *presenter);

/* Whether another thread has sent a later frame, which this one must not cover. */
static inline bool qb_commit_is_overtaken(const struct qb_commit *commit)
{
    return *commit->last_sent > commit->number;
}

/* These three give a reference to an idle buffer, or NULL. Only the first may wait. */

/*
 * An imported dma-buf: `drawn`, which holds the frame already and may be NULL, or else one to draw it into. If there
 * can be none, the window falls back to memory for good.
 */
struct qb_present_buffer *qb_presenter_get_dmabuf(struct qb_presenter *presenter, struct qb_extent size,
                                                  struct qb_dmabuf *drawn);
struct qb_present_buffer *qb_presenter_get_memory(struct qb_presenter *presenter, struct qb_extent size);
/* A mapped image itself, if the server can read it as it is, and is not holding on to too many. */
struct qb_present_buffer *qb_presenter_get_image(struct qb_presenter *presenter, const struct qb_image *image);

/* The buffer that the first two would give without making one; or NULL. */
struct qb_present_buffer *qb_presenter_find_idle(struct qb_presenter *presenter, struct qb_extent size, bool is_dmabuf);

/* See qb_swapchain_create_image. */
struct qb_image *qb_presenter_create_image(struct qb_presenter *presenter, const struct qb_image_shape *shape,
                                           const struct qb_image *spare);

/* The buffer on the image's memory; or NULL. */
struct qb_present_buffer *qb_presenter_find_image(struct qb_presenter *presenter, const struct qb_image *image);

/* It first looks for releases through explicit sync, which come with no event. */
int qb_presenter_count_busy(struct qb_presenter *presenter);

/* The bytes from one row of the server's layout to the next. */
size_t qb_presenter_stride(const struct qb_presenter *presenter, int width);

/* Makes sure that the buffer is imported, by the first transport that takes it. May wait. */
bool qb_presenter_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer);

/* Gives up dma-bufs. The reason must last for good. */
void qb_presenter_fall_back(struct qb_presenter *presenter, const char *reason);

/* Frees the idle buffers that are of no use after the frame in `newest`; or with NULL, all buffers. May wait. */
void qb_presenter_trim(struct qb_presenter *presenter, const struct qb_present_buffer *newest);

/* Which way frames take to the screen, for --log, `quadbuf info` and `quadbuf check`. The strings last for good. */
struct qb_path {
    const char *name;            /* "DRI3", "linux-dmabuf" or "shm"; NULL before the first frame of a window */
    const char *fallback_reason; /* with "shm": why no dma-buf is used */
};

/* The path that a window of this process has taken last. No lock is needed. */
struct qb_path qb_path_get(void);
