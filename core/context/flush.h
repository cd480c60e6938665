/* Flushing, finishing and swapping. No surface is locked, unless that is said. Results are EGL error codes. */
#pragma once

#include "core/context/state.h"

/* glFlush: starts the drawing, and presents any that went to a front buffer. */
EGLint qb_context_flush(struct qb_context *context);

/* Waits for the context's drawing, if any of it used a surface. A surface may be locked. */
void qb_context_finish_drawing(struct qb_context *context);

/* The same without waiting: flushes that drawing, and moves `fence` behind it. */
void qb_context_fence_drawing(struct qb_context *context, struct qb_fence *fence);

/* Lets other threads resize the draw surface, whatever the context has left unflushed there. */
void qb_context_disown_drawing(struct qb_context *context);

/* glXWaitGL, eglWaitClient: finishes this thread's drawing, and returns when the server shows its front buffer. */
void qb_wait_gl(void);

/* glXWaitX, eglWaitNative: learns the size of this thread's surfaces, and what X has drawn into a pixmap. */
void qb_wait_native(void);

/*
 * Flushes this thread's context, makes the back buffers the front ones and presents them. The damaged `rects` need no
 * clipping; a count of 0 means everything. On a single-buffered surface it only flushes.
 */
EGLint qb_swap_buffers(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count);

/* The swap of an EGL_SINGLE_BUFFER window: flushes, and presents the front buffers when `interval` says. */
EGLint qb_swap_single_buffer(struct qb_surface *surface, int interval);

/* GLX_MESA_copy_sub_buffer: copies a part of the back buffers to the front ones, and presents it. */
EGLint qb_copy_sub_buffer(struct qb_surface *surface, struct qb_rect area);
