#include "preload/frames.h"

#include "core/settings/frame_clock.h"
#include "preload/script_time.h"
#include "preload/threads.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <sched.h>

enum {
    /* Time moves in steps, so that a few reads more or less, as an event loop makes, change nothing. */
    READS_PER_STEP = 1000,
    /* For a thread that does not lead. A loader that times its work must not move the clock of the pictures. */
    READS_BEFORE_FIRST_STEP = 100000,
    /* A loop that works hard between its reads would take too long that way. After this it gets a step a read. */
    SLOW_SPIN_READS = 256,
    SLOW_SPIN_CPU_SECONDS = 3,
    YIELDS_PER_LOOK = 64,
};

/* For an answer from outside the process. */
#define YIELD_GRACE (100 * MILLISECOND)

static _Atomic int64_t frames;   /* of the program */
static _Atomic int64_t presents; /* of all its windows */

static THREAD_LOCAL struct spin {
    int64_t time; /* the rest holds while the time is this */
    int64_t reads, gained, cpu_start;
    bool slow;
} spin;

/* Whether this read is the last of a step. */
static bool ends_step(bool is_leader)
{
    spin.reads++;
    if (spin.reads % SLOW_SPIN_READS == 0) {
        int64_t cpu = preload_real_time(CLOCK_THREAD_CPUTIME_ID);

        spin.slow = spin.reads > SLOW_SPIN_READS && cpu - spin.cpu_start > SLOW_SPIN_CPU_SECONDS * SECOND;
        spin.cpu_start = spin.reads == SLOW_SPIN_READS ? cpu : spin.cpu_start;
    }
    return spin.slow || (spin.reads % READS_PER_STEP == 0 && (is_leader || spin.reads >= READS_BEFORE_FIRST_STEP));
}

int64_t preload_read_time(void)
{
    preload_script_note_read();

    int64_t now = preload_now();
    bool is_leader = preload_is_leader();

    if (spin.time != now) {
        spin = (struct spin){.time = now};
    }
    if (!ends_step(is_leader)) {
        return now;
    }
    if (is_leader) {
        /* Steps grow, so that a spin of a minute needs little more than one of a second. */
        int64_t growth = spin.reads % READS_PER_STEP == 0 ? spin.gained / (32 * MILLISECOND) : 0;

        preload_reach(now + earlier((1 + growth) * MILLISECOND, SECOND));
    } else {
        preload_sleep_through(MILLISECOND);
    }
    spin.time = preload_now();
    spin.gained += spin.time - now;
    return spin.time;
}

/* A leader that only yields, while every other thread is blocked, is waiting for a sleeper. */
int sched_yield(void)
{
    static THREAD_LOCAL struct {
        int64_t time, count;
        bool saw_idle;
    } yields;

    if (preload_is_program(CALLER) && !preload_is_alone() && preload_is_leader()) {
        if (yields.time != preload_now()) {
            yields.time = preload_now();
            yields.count = 0;
            yields.saw_idle = false;
        }
        if (++yields.count % YIELDS_PER_LOOK == 0) {
            int64_t next = preload_next_deadline();
            bool is_idle = next < FOREVER && preload_others_are_idle();

            /* The second time, it has had its chance to see what the others did before they blocked. */
            if (is_idle && yields.saw_idle && preload_standstill() > next - yields.time + YIELD_GRACE) {
                preload_step(next);
            }
            yields.saw_idle = is_idle;
        }
    }
    return NEXT(sched_yield)();
}

/* Rounded up, so that preload_refresh_at gives `refresh` back. */
static int64_t time_of_refresh(int64_t refresh)
{
    int64_t fps = preload_fps();

    return refresh / fps >= FOREVER / SECOND ? FOREVER
                                             : refresh / fps * SECOND + (refresh % fps * SECOND + fps - 1) / fps;
}

int64_t preload_refresh_at(int64_t time)
{
    return time / SECOND * preload_fps() + time % SECOND * preload_fps() / SECOND;
}

/* Lengths differ by a nanosecond, so that fps of them make exactly a second. */
static int64_t frame_length(int64_t frame)
{
    return time_of_refresh(frame + 1) - time_of_refresh(frame);
}

int64_t preload_refresh_time(bool newly_requested)
{
    static THREAD_LOCAL struct {
        int64_t time, presents;
    } last = {.time = -1};

    if (newly_requested && last.time == preload_now() && last.presents == presents) {
        preload_reach(last.time + frame_length(frames++));
    }
    last.time = preload_now();
    last.presents = presents;
    return last.time;
}

/*
 * A window's frame ends the program's if no frame has ended since that window's last. So of windows that are drawn in
 * turn only the last moves time, and all are drawn at one time. A window's first frame always counts, as the window
 * may have replaced another. The mark is 1 more than the number of frames.
 */
static void presented(int64_t *window_mark)
{
    int64_t frame = frames;

    presents++;
    preload_leave_script();
    if (*window_mark == 0 || *window_mark == frame + 1) {
        preload_take_lead();
        preload_settle();
        /* Another thread's window may have ended this frame meanwhile. */
        if (atomic_compare_exchange_strong(&frames, &(int64_t){frame}, frame + 1)) {
            int64_t now = preload_now(), length = frame_length(frame);
            /* A spin that is shorter than the frame is part of it, so how often the clock was read leaves no trace. */
            int64_t spun = spin.time == now && spin.gained < length ? spin.gained : 0;

            preload_note_frame();
            preload_reach(now - spun + length);
        }
    }
    *window_mark = frames + 1;
}

static void reach_refresh(int64_t target_msc, int64_t *ust, int64_t *msc)
{
    if (target_msc > preload_refresh_at(preload_now())) {
        preload_reach(time_of_refresh(target_msc));
    }
    int64_t now = preload_is_held() ? preload_now() : preload_read_time();

    *ust = (preload_origin(CLOCK_MONOTONIC) + now) / MICROSECOND;
    *msc = preload_refresh_at(now);
}

const struct qb_frame_clock frame_clock __asm__(QB_FRAME_CLOCK_SYMBOL) = {
    .presented = presented, .hold = preload_hold, .reach = reach_refresh};
