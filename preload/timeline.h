/*
 * Virtual time, in nanoseconds since the process began.
 *
 * The thread that presents frames moves the time of the whole process. Any other thread moves only its own, and sees
 * whichever of the two is later. So a sound or network thread that sleeps in a loop cannot disturb the pictures.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Over a century. Longer times are cut to this, so that sums of them cannot overflow. */
#define FOREVER (INT64_MAX / 2)

/* In a new thread, with its creator's time. */
void preload_timeline_start(int64_t time);

/* The calling thread's time. */
int64_t preload_now(void);

/* The same, for the program to see. A thread that keeps asking while time stands still is spinning, and moves it. */
int64_t preload_read_time(void);

/* Moves the calling thread's time on to `time`, unless that is past. */
void preload_reach(int64_t time);

/* The time of a server's word that a refresh has happened. If time has stood still since the last, it moves a frame. */
int64_t preload_refresh_time(bool newly_requested);

/* How many frames fit into that time. */
int64_t preload_refresh_at(int64_t time);

/* What `clock` shows at virtual time 0, or -1 for a clock that stays real. */
int64_t preload_origin(clockid_t clock);

int64_t preload_real_time(clockid_t clock);

static inline bool timespec_is_valid(const struct timespec *time)
{
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

static inline int64_t nanoseconds_of(const struct timespec *time)
{
    return time->tv_sec >= FOREVER / SECOND ? FOREVER : time->tv_sec * SECOND + time->tv_nsec;
}

static inline struct timespec timespec_of(int64_t nanoseconds)
{
    return (struct timespec){.tv_sec = (time_t)(nanoseconds / SECOND), .tv_nsec = (long)(nanoseconds % SECOND)};
}
