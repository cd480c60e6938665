/* Frames in the GPU's memory: dma-bufs become pixmaps through DRI3, and Present puts those on the window. */
#pragma once

#include "core/swapchain/x11/drawable.h"

extern const struct qb_transport qb_x11_dri3_transport;

/* The DRM device that a screen renders on; 0 if the server does not tell. No lock of ours may be held. */
dev_t qb_x11_dri3_device(const struct qb_x11_connection *connection, xcb_window_t root);
