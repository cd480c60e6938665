/* The program's end of the link: a thread that sleeps until the collector asks about a window. */
#pragma once

#include "core/capture/capture.h"

/* Lets the collector at `address` ask about the window. Gives the process's number, or 0 if there is no link. */
uint32_t qb_responder_add(struct qb_capture_window *window, const char *address);

/* Waits until no query about the window is being answered. Gives the process's number, or 0 if it was never added. */
uint32_t qb_responder_remove(struct qb_capture_window *window);

/* The process's number, if this thread is the responder's; otherwise 0. */
uint32_t qb_responder_calling(void);
