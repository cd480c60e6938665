/*
 * The program's threads: which of them wait for what time, and whether any has work to do.
 *
 * One of them leads the clock: the last that has ended a frame, and until then the main thread.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* Written by its own thread, and read by all without a lock. */
struct program_thread {
    _Atomic pid_t id;          /* 0 in a free place */
    _Atomic int64_t deadline;  /* the virtual time that it waits for, or 0 */
    _Atomic int64_t slice_end; /* the real time at which it will look at the clock again */
    _Atomic uint64_t waits;    /* how many have ended */
    _Atomic int round_trips;   /* that a display server has yet to answer */
};

struct program_thread *preload_thread(void);

/* Whether the caller is the program's only thread. The driver's and the layer's do not count. */
bool preload_is_alone(void);

bool preload_is_leader(void);
void preload_take_lead(void);

/* Whether the caller leads, and the main thread is another, which is at work. */
bool preload_leads_busy_main_thread(void);

/* The earliest time that another thread waits for, which may be past, or INT64_MAX. */
int64_t preload_next_deadline(void);

/* Whether there was a moment, during this call, at which every other thread of the process was blocked. */
bool preload_others_are_idle(void);

/* 0 if the leader is at work. Otherwise a number that stays the same for as long as it stays in one wait. */
uint64_t preload_leader_wait(void);

/* Whether a process that the leader has started is at work, or a descendant of one. */
bool preload_leader_has_busy_child(void);
