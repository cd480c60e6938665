/* How a program moves time without waiting: by presenting frames, and by spinning on the clock. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The time for the program to see. A thread that keeps asking while time stands still is spinning, and moves it. */
int64_t preload_read_time(void);

/* The time of a server's word that a refresh has happened. If nothing has happened since the last, it moves a frame. */
int64_t preload_refresh_time(bool newly_requested);

/* How many frames fit into that time. */
int64_t preload_refresh_at(int64_t time);
