/*
 * Seeds made from the process id. A false id would break signals, locks and temporary files, so getpid stays true,
 * but for a call that sits right beside a call for the time, as in `time(NULL) ^ getpid()`.
 */
#pragma once

#include <stdbool.h>

/* The program has read a clock from there. */
void preload_pid_note_clock(const void *caller);

/* Whether that executable or library has had the true id since this was last asked, on this thread. */
bool preload_pid_was_taken(const void *caller);
