/* The private Weston. */
#pragma once

#include "cli/run/server.h"

#define WESTON_HOST_SOCKET "xwayland-host"

/* The second is for Xwayland alone, on the socket above. */
extern const struct server_ops weston_ops, weston_host_ops;

/* Points this process's children at the Weston in that folder. */
void weston_select(const char *directory);

/* Keeps them from the user's own compositor. One that an outer run made stays usable. */
void weston_hide_others(const char *directory);
