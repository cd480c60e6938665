#include "preload/timeline.h"

#include "preload/script_time.h"
#include "preload/threads.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>

/* 2024-01-01 12:00:00 UTC. With a date in the future, programs would delete files that seem old. */
#define DATE_ORIGIN (INT64_C(1704110400) * SECOND)
/* Not 0, which many programs take to mean "never". */
#define UPTIME_ORIGIN (1000 * SECOND)

/* How long the clock waits for the other threads to block: in their processor time, and in real time. */
#define WORK_PATIENCE (2 * SECOND)
#define REAL_PATIENCE (20 * SECOND)

/* A shorter wait is a part of any frame, and the command is not told of it. */
#define BRIEF_STALL (20 * MILLISECOND)

/* How long an idle process is given for an answer from outside, before a sleeper may move the clock. */
#define MOST_GRACE (400 * MILLISECOND)
#define LEAST_GRACE (2 * MILLISECOND)

static _Atomic int64_t now;
static _Atomic int holds;
static THREAD_LOCAL int own_holds;
static _Atomic int64_t last_progress; /* real: when time last moved by the rules, or a hold ended */

/* Held by the thread that moves time, or looks whether it may. It guards `process`. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    bool is_restless; /* a thread has outlasted our patience, and has not been seen idle since */
    int64_t grace;
    uint64_t leader_wait;          /* the one that it was last seen in */
    int64_t idle_real, idle_start; /* when it was first seen there, in real and in virtual time */
} process = {.grace = MOST_GRACE};

int64_t preload_origin(clockid_t clock)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_REALTIME_ALARM:
    case CLOCK_TAI:
        return DATE_ORIGIN;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_BOOTTIME:
    case CLOCK_BOOTTIME_ALARM:
        return UPTIME_ORIGIN;
    case CLOCK_PROCESS_CPUTIME_ID:
    case CLOCK_THREAD_CPUTIME_ID:
        return 0;
    default:
        return -1;
    }
}

int64_t preload_now(void)
{
    raise_time(&now, preload_script_time());
    return now;
}

void preload_hold(int change)
{
    last_progress = preload_real_time(CLOCK_MONOTONIC);
    own_holds += change;
    holds += change;
}

bool preload_is_held(void)
{
    return holds > 0;
}

int64_t preload_standstill(void)
{
    return holds > 0 ? 0 : preload_real_time(CLOCK_MONOTONIC) - last_progress;
}

static void move_to(int64_t time)
{
    raise_time(&now, time);
    last_progress = preload_real_time(CLOCK_MONOTONIC);
}

/* A signal handler may read the clock or never return, so none runs under the lock. */
struct locking {
    sigset_t signals;
    int error;
};

static void unblock(const struct locking *locking)
{
    pthread_sigmask(SIG_SETMASK, &locking->signals, NULL);
    errno = locking->error;
}

static bool take_lock(struct locking *locking, int (*take)(pthread_mutex_t *))
{
    locking->error = errno;
    preload_block_signals(&locking->signals);
    if (take(&lock) != 0) {
        unblock(locking);
        return false;
    }
    return true;
}

static void drop_lock(const struct locking *locking)
{
    pthread_mutex_unlock(&lock);
    unblock(locking);
}

static int64_t work_of_others(void)
{
    return preload_real_time(CLOCK_PROCESS_CPUTIME_ID) - preload_real_time(CLOCK_THREAD_CPUTIME_ID);
}

/* Under the lock. Waits until the sleepers that are due have woken, and every other thread is blocked again. */
static bool settle(void)
{
    int64_t real_start = preload_real_time(CLOCK_MONOTONIC), work_start = work_of_others();

    for (int64_t waited = 0; holds == 0; waited = preload_real_time(CLOCK_MONOTONIC) - real_start) {
        if (preload_next_deadline() > now) {
            bool is_idle = preload_others_are_idle();

            if (is_idle || process.is_restless || waited > REAL_PATIENCE ||
                work_of_others() - work_start > WORK_PATIENCE) {
                process.is_restless = !is_idle;
                return true;
            }
        }
        preload_script_note_stall(real_start + BRIEF_STALL);
        preload_nap(earlier(20 * MICROSECOND + waited / 8, 5 * MILLISECOND));
    }
    return false;
}

bool preload_settle(void)
{
    struct locking locking;
    bool has_settled = holds == 0;

    if (!preload_is_alone() && take_lock(&locking, pthread_mutex_lock)) {
        has_settled = settle();
        drop_lock(&locking);
    }
    return has_settled;
}

void preload_after_wake(const void *caller)
{
    if (preload_is_program(caller) && preload_leads_busy_main_thread()) {
        preload_settle();
    }
}

bool preload_step(int64_t time)
{
    struct locking locking;
    bool has_settled = holds == 0;

    if (has_settled && preload_is_alone()) {
        move_to(time);
    } else if (has_settled && take_lock(&locking, pthread_mutex_lock)) {
        move_to(holds == 0 ? earlier(time, preload_next_deadline()) : now);
        has_settled = settle();
        drop_lock(&locking);
    }
    return has_settled;
}

void preload_reach(int64_t time)
{
    for (bool has_settled = false; preload_now() < time && own_holds == 0;) {
        if (holds > 0) {
            preload_nap(MILLISECOND);
        }
        has_settled = has_settled ? preload_step(time) : preload_settle();
    }
}

void preload_note_frame(void)
{
    struct locking locking;

    if (!preload_is_alone() && take_lock(&locking, pthread_mutex_lock)) {
        process.grace = earlier(process.grace + process.grace / 8, MOST_GRACE);
        drop_lock(&locking);
    }
}

/* Under the lock. Whether the leader has been in one wait for so long, and nothing but time can end that. */
static bool has_idled_until(int64_t time)
{
    uint64_t leader_wait = preload_leader_wait();
    int64_t real_now = preload_real_time(CLOCK_MONOTONIC);

    if (leader_wait == 0 || leader_wait != process.leader_wait) {
        process.leader_wait = leader_wait;
        process.idle_real = real_now;
        process.idle_start = now;
        return false;
    }
    bool is_first_move = process.idle_start == now;

    /* In real time this sleeper would have woken by now, and might have brought a frame. */
    if (preload_standstill() < REAL_PATIENCE) {
        preload_script_note_stall(later(last_progress + (time - now), process.idle_real) + BRIEF_STALL);
    }
    if (real_now - process.idle_real < process.grace + (time - process.idle_start)) {
        return false;
    }
    /* A child that never rests is not what the leader waits for. */
    bool awaits_child = is_first_move && preload_standstill() < 16 * process.grace && preload_leader_has_busy_child();

    if (awaits_child || !(process.is_restless || preload_others_are_idle()) || preload_leader_wait() != leader_wait) {
        process.idle_real = is_first_move ? real_now : process.idle_real;
        return false;
    }
    /* A program that is paced by a sleeper comes here in every frame, and must not crawl. */
    process.grace = is_first_move ? later(process.grace / 2, LEAST_GRACE) : process.grace;
    return true;
}

void preload_move_if_idle(int64_t time)
{
    struct locking locking;

    if (holds > 0 || preload_next_deadline() < time || !take_lock(&locking, pthread_mutex_trylock)) {
        return;
    }
    if (has_idled_until(time) && holds == 0 && preload_next_deadline() >= time) {
        move_to(time);
    }
    drop_lock(&locking);
}

void preload_force(int64_t time)
{
    if (holds == 0 && preload_next_deadline() >= time) {
        raise_time(&now, time);
    }
}

static void after_fork_in_child(void)
{
    pthread_mutex_init(&lock, NULL);
    holds = own_holds;
    process.is_restless = false;
    last_progress = preload_real_time(CLOCK_MONOTONIC);
}

__attribute__((constructor)) static void start_clock(void)
{
    move_to(preload_join_script());
    pthread_atfork(NULL, NULL, after_fork_in_child);
}
