/*
 * The one lock of the GLX library. It guards the tables of servers, displays, contexts and drawables.
 *
 * A program may call GLX inside XLockDisplay, and every request waits for that lock. So ours is the innermost: it is
 * never held during a request, an Xlib call, or a call of the core.
 */
#pragma once

void glx_lock(void);
void glx_unlock(void);

/* A condition variable on the lock. Call both with the lock held. */
void glx_lock_wait(void);
void glx_lock_broadcast(void);
