/*
 * A swapchain is a surface's only way to the window system. A frame goes down once, and the surface is locked only
 * while its images are read:
 *
 *     qb_swapchain_acquire();   lock; qb_swapchain_fill(); unlock;   qb_swapchain_present();
 *
 * Any thread may call, and several may have a frame under way. Results are EGL error codes. See docs/presenting.md.
 */
#pragma once

#include "core/swapchain/frame.h"
#include "core/swapchain/presenter.h"

struct qb_swapchain;

/* These may wait for the server or for Xlib's display lock, so the surface must not be locked. */

/* It owns `presenter`, even if it fails. Without one, frames go nowhere. */
EGLint qb_swapchain_create(struct qb_presenter *presenter, struct qb_swapchain **result);
void qb_swapchain_destroy(struct qb_swapchain *swapchain);

/* Destroy in two steps. In between, a thread that is presenting again can end its commit, without a fill. */
void qb_swapchain_close(struct qb_swapchain *swapchain);
void qb_swapchain_free(struct qb_swapchain *swapchain);

/* Before the first frame. While the picture depends on the window's place, another thread reports its moves. */
void qb_swapchain_on_move(struct qb_swapchain *swapchain, struct qb_move_handler handler);

/* Destroys the presenter and takes another. With NULL, the window counts as gone. */
EGLint qb_swapchain_set_presenter(struct qb_swapchain *swapchain, struct qb_presenter *presenter);

/* Brings qb_swapchain_size up to date: by a round trip if `exact`, otherwise from the events that have come. */
EGLint qb_swapchain_update_size(struct qb_swapchain *swapchain, bool exact);

/* Starts a commit, which qb_swapchain_present must end. Does all that a frame needs of the server before its fill. */
void qb_swapchain_acquire(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_outlook *outlook);

/*
 * The same, to show the last frame again because the stereo settings or the window's place have changed. It may be
 * called from any thread, as it leaves the program's X connection alone. False, and no commit has started, if the
 * window is right as it is, or a new frame of the program will see to it. Afterwards, heed the commit's `must_repeat`.
 */
bool qb_swapchain_acquire_again(struct qb_swapchain *swapchain, struct qb_commit *commit, struct qb_extent size);

/* Waits until the frame is due, and sends it. Gives the first error of the three steps. */
EGLint qb_swapchain_present(struct qb_swapchain *swapchain, struct qb_commit *commit, int interval);

/* Returns when the server shows all that was presented. */
void qb_swapchain_finish(struct qb_swapchain *swapchain);

/* The same, and then one round trip on the program's connection, so that the server's events so far are in its queue.
 */
void qb_swapchain_round_trip(struct qb_swapchain *swapchain);

/*
 * Has the server hold the next swap until that refresh, or until the one after the last scheduled swap's. Such a swap
 * waits only while three are pending. False, and nothing changes, where the server cannot do that.
 */
bool qb_swapchain_schedule(struct qb_swapchain *swapchain, int64_t target_msc);

/* Waits until the display's refresh count has reached `target`, which is 0 or more. X11 windows only. */
EGLint qb_swapchain_wait_for_msc(struct qb_swapchain *swapchain, int64_t target, struct qb_counters *counters);

/*
 * What `area` of a pixmap holds: y and the rows count from the top. The layout is RGBA8, or RGBX8 if the pixmap has no
 * alpha. The caller frees `data`.
 */
EGLint qb_swapchain_fetch(struct qb_swapchain *swapchain, struct qb_rect area, struct qb_pixels *pixels);

/* These need the surface's lock. */

/*
 * Puts the frame's picture into the commit. If that is a copy which holds every bit of the left eye, it gives a
 * reference to the buffer, and otherwise NULL.
 */
struct qb_present_buffer *qb_swapchain_fill(struct qb_swapchain *swapchain, struct qb_commit *commit,
                                            const struct qb_frame *frame);

/* Writes the picture that the window would show of `frame` into `target`, top row first. */
bool qb_swapchain_compose(struct qb_swapchain *swapchain, const struct qb_frame *frame, const struct qb_pixels *target);

/* The same on the GPU, for an opaque dma-buf of the frame's size. False if the driver cannot. */
bool qb_swapchain_compose_dmabuf(struct qb_swapchain *swapchain, const struct qb_frame *frame,
                                 struct qb_dmabuf *target);

/* The rest may be called with or without it. */

/* The native size, as last seen; 0 by 0 if there never was a presenter. Takes no lock. */
struct qb_extent qb_swapchain_size(const struct qb_swapchain *swapchain);

/* Whether an update of the size could find news without a round trip. It neither waits nor makes a system call. */
bool qb_swapchain_has_events(struct qb_swapchain *swapchain);

/*
 * A new image of that shape in a dma-buf, which the server can take as it is. NULL if there can be none, or if `spare`,
 * which may be NULL, is such an image already.
 */
struct qb_image *qb_swapchain_create_image(struct qb_swapchain *swapchain, const struct qb_image_shape *shape,
                                           const struct qb_image *spare);

/* Whether the server has been given this very image, which must not be written until it is released. */
bool qb_swapchain_is_busy(struct qb_swapchain *swapchain, const struct qb_image *image);

/*
 * The swap interval to use for one that a program has asked for, which may be QB_INTERVAL_UNSET. Users override it
 * with Mesa's variable `vblank_mode`: 0 never waits, 1 and 2 make the default 0 and 1, and 3 always waits.
 */
int qb_swap_interval(int asked);
