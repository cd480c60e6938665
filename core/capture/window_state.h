/* Asks the window system about a drawable. */
#pragma once

#include "core/capture/protocol.h"

/* It opens an X connection of its own, so any thread may call it, whatever the program does with Xlib. */
struct qb_window_state qb_window_state_of(enum qb_capture_target target, uint32_t native);
