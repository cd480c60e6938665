/* The memory of an X pixmap, from DRI3. */
#pragma once

#include "core/swapchain/x11/connection.h"
#include "egl/dmabuf.h"

#include <stdbool.h>

/* False if that is no pixmap, or one that the server cannot share. The server must have DRI3. */
bool egl_x11_export_pixmap(const struct qb_x11_connection *connection, xcb_pixmap_t pixmap, struct egl_dmabuf *dmabuf);
