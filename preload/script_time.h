/*
 * The time that the processes of a run share, so that `date` in a script sees how long `sleep` has slept.
 *
 * Every process moves it by its waits, until it presents a frame. Shells follow it, and a process that cannot draw
 * starts at it. Any other starts at 0: its pictures must not depend on how often the script has slept while it polled.
 */
#pragma once

#include <stdint.h>

/* Once, at the start. Returns the time that this process starts at. */
int64_t preload_join_script(void);

/* This process presents frames, which go at any speed, so the script must not follow its time. */
void preload_leave_script(void);

/* The least time that this process may show. */
int64_t preload_script_time(void);

void preload_script_note_wait(int64_t now);
void preload_script_note_read(void);

/* Tells the command that no frame could come from that real time until now, so that --settle does not count it. */
void preload_script_note_stall(int64_t since);
