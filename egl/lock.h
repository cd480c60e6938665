/*
 * One lock guards the list of displays, their sessions and handles, and labels. Nothing else is called while it is
 * held, so it has no order with the core's locks and is never held during a wait.
 */
#pragma once

void egl_lock(void);
void egl_unlock(void);
