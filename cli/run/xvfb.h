/* The private X server: Xvfb, or in its place a rootful Xwayland. Also its window manager. */
#pragma once

#include "cli/run/server.h"

extern const struct server_ops xvfb_ops, xwayland_ops, openbox_ops;

/* Points this process's children at the server. */
void xvfb_select(const char *directory, const char *address, int scale);

/* Keeps them from the user's own X server. One that an outer run made stays usable. */
void xvfb_hide_others(void);
