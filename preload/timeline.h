/*
 * The process's one virtual clock, in nanoseconds.
 *
 * The leader (see threads.h) moves it, with a frame or a wait of its own. It does so only while all other threads are
 * blocked, and stops at each sleeper's deadline until that is blocked again, so every thread sees the same times in
 * every run. Another thread may move it only when the whole process is idle, and nothing else could end the leader's
 * wait. So a sound thread that sleeps in a loop cannot disturb the pictures.
 */
#pragma once

#include "preload/interpose.h"

int64_t preload_now(void);

/* What `clock` shows at virtual time 0, or -1 for a clock that stays real. */
int64_t preload_origin(clockid_t clock);

/* Waits until every other thread is blocked. It gives up on a process that never rests. False under a hold. */
bool preload_settle(void);

/*
 * After waking a thread. A render thread lets the main thread go first, or the two would race to decide what the next
 * frame shows.
 */
void preload_after_wake(const void *caller);

/* After settling: moves to `time` or an earlier sleeper's deadline, and settles again. False under a hold. */
bool preload_step(int64_t time);

/* Settles, and steps all the way to `time`. It waits for the end of other threads' holds. */
void preload_reach(int64_t time);

/* For a sleeper, now and then: moves to its deadline if that is the next, and the process has been idle for so long. */
void preload_move_if_idle(int64_t time);

/* The same as a last resort, whatever the other threads do. */
void preload_force(int64_t time);

/* The program is drawing, so a sleeper must be slower again to move the clock. */
void preload_note_frame(void);

/* Adds 1 or -1 to the holds. While there is one, nothing moves time. */
void preload_hold(int change);
bool preload_is_held(void);

/* For how much real time the clock has stood still without a hold. preload_force does not end a standstill. */
int64_t preload_standstill(void);
