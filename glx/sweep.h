/*
 * Frees the buffers of windows that are gone. The server says so only to those who select events, and the selection
 * belongs to the program, so we ask after each window that is not current. All of these accept NULL.
 */
#pragma once

#include "glx/display.h"

/* A round trip, if there is any such window. With many drawables most calls do nothing, to keep the cost linear. */
void glx_sweep(struct glx_display *display);

/* For frequent calls: a few times a second, it reads the replies that have come and asks again. */
void glx_sweep_without_waiting(struct glx_display *display);

/* For a Display that closes: waits for the replies that are due. */
void glx_sweep_finish(struct glx_display *display);
