/* The times in Wayland's frame callbacks and presentation feedback. */
#pragma once

/* The compositor's socket if it owes this thread a frame callback, and otherwise -1. */
int preload_wayland_owing_socket(void);

/* Waits a while for that socket, so that the callback does not race with the program's timeouts. */
void preload_wayland_await(int socket);
