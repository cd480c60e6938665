/*
 * A swapchain is a surface's only way to the window system. It owns the window's size, damage, stereo composition
 * and pacing, and chooses how a frame's images reach the screen.
 *
 * A frame goes through three calls, so that the surface is locked only while its images are read:
 *
 *     while (qb_swapchain_submit() == QB_NEEDS_BUFFER) { unlock; qb_swapchain_acquire(); lock; }
 *     unlock; qb_swapchain_present();
 *
 * Any thread may call. Results are EGL error codes.
 */
#pragma once

#include "core/swapchain/frame.h"
#include "core/swapchain/presenter.h"

enum { QB_NEEDS_BUFFER = 1 };

struct qb_swapchain;

/* It owns `presenter`, even if it fails. Without one, frames go nowhere. */
EGLint qb_swapchain_create(struct qb_presenter *presenter, struct qb_swapchain **result);

/* These may wait for the server or the connection's lock, so the surface must not be locked. */

/* Accepts NULL. */
void qb_swapchain_destroy(struct qb_swapchain *swapchain);

/* Destroys the presenter and takes another. With NULL, the window counts as gone. */
void qb_swapchain_set_presenter(struct qb_swapchain *swapchain, struct qb_presenter *presenter);

/* Brings qb_swapchain_size up to date: by a round trip if `exact`, otherwise from the events that have come. */
EGLint qb_swapchain_update_size(struct qb_swapchain *swapchain, bool exact);

/* Gets the present buffer that the last submit asked for. */
EGLint qb_swapchain_acquire(struct qb_swapchain *swapchain);

/* Waits until the submitted frame is due, and sends it. */
EGLint qb_swapchain_present(struct qb_swapchain *swapchain, int interval);

/* Waits until the display's refresh count has reached `target`, which is 0 or more. X11 windows only. */
EGLint qb_swapchain_wait_for_msc(struct qb_swapchain *swapchain, int64_t target, struct qb_counters *counters);

/* Returns when the server shows all that was presented. */
void qb_swapchain_finish(struct qb_swapchain *swapchain);

/*
 * What `area` of a pixmap holds: y and the rows count from the top. The layout is RGBA8, or RGBX8 if the pixmap has no
 * alpha. The caller frees `data`.
 */
EGLint qb_swapchain_fetch(struct qb_swapchain *swapchain, struct qb_rect area, struct qb_pixels *pixels);

/* These may be called with the surface locked. */

/* The native size, as last seen; 0 by 0 if there never was a presenter. Takes no lock. */
struct qb_extent qb_swapchain_size(const struct qb_swapchain *swapchain);

/* Whether a new size has to wait for the end of a frame that has been drawn into. Takes no lock. */
bool qb_swapchain_resizes_between_frames(const struct qb_swapchain *swapchain);

/* Whether an update of the size could find news without a round trip. It neither waits nor makes a system call. */
bool qb_swapchain_has_events(struct qb_swapchain *swapchain);

/*
 * Takes the frame's picture, or gives QB_NEEDS_BUFFER. `*copy` becomes a number by which the left eye can be had back
 * from the present buffer, or 0 if something of it is lost there.
 */
EGLint qb_swapchain_submit(struct qb_swapchain *swapchain, const struct qb_frame *frame, uint64_t *copy);

/* Whether a frame was given to the server in this very image, which must then not be written yet. */
bool qb_swapchain_is_reading(struct qb_swapchain *swapchain, const struct qb_image *image);

/* Whether it still has that copy, which lasts until the next frame's acquire. Takes no lock. */
bool qb_swapchain_has_copy(const struct qb_swapchain *swapchain, uint64_t copy);

/* Writes the lower left corner of the copy into `image`, if it still has it. False when memory runs out. */
bool qb_swapchain_restore(struct qb_swapchain *swapchain, uint64_t copy, struct qb_image *image,
                          struct qb_extent corner);

/* Writes the picture that the window would show of `frame` into `target`, top row first. */
bool qb_swapchain_compose(struct qb_swapchain *swapchain, const struct qb_frame *frame, const struct qb_pixels *target);
