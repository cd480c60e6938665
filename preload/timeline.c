#include "preload/timeline.h"

#include "core/settings/frame_clock.h"
#include "preload/interpose.h"

/* 2024-01-01 12:00:00 UTC. With a date in the future, programs would delete files that seem old. */
#define DATE_ORIGIN (INT64_C(1704110400) * SECOND)
/* Not 0, which many programs take to mean "never". */
#define UPTIME_ORIGIN (1000 * SECOND)

/* A worker that was far behind the main thread would wait far too long for the deadlines that it is handed. */
#define MOST_LAG (2 * SECOND)

enum {
    /* Time moves in steps, so that a few reads more or less, as an event loop makes, change nothing. */
    READS_PER_STEP = 1000,
    /* A loop that works hard between its reads would take too long that way. After this it gets a step a read. */
    SLOW_SPIN_READS = 256,
    SLOW_SPIN_CPU_SECONDS = 3,
};

static _Atomic int64_t process_time, main_thread_time;
static _Atomic int64_t frames;
static void *_Atomic presenting_thread; /* the address of its `thread` */

static THREAD_LOCAL struct {
    int64_t time;
    int64_t last_refresh;
    bool is_main;
    struct spin {
        int64_t time; /* the rest holds while the thread's time is this */
        int64_t reads, gained, cpu_start;
        bool slow;
    } spin;
} thread = {.last_refresh = -1};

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

int64_t preload_real_time(clockid_t clock)
{
    struct timespec time = {0};

    NEXT(clock_gettime)(clock, &time);
    return nanoseconds_of(&time);
}

void preload_timeline_start(int64_t time)
{
    thread.time = time;
    /* A presenting thread that has ended may have had this address. */
    atomic_compare_exchange_strong(&presenting_thread, &(void *){&thread}, NULL);
}

int64_t preload_now(void)
{
    int64_t shared = process_time;
    int64_t now = shared > thread.time ? shared : thread.time;

    if (main_thread_time - now > MOST_LAG && presenting_thread != &thread) {
        now = thread.time = main_thread_time;
    }
    return now;
}

static void set_thread_time(int64_t time)
{
    thread.time = time;
    if (thread.is_main) {
        main_thread_time = time;
    }
}

__attribute__((constructor)) static void mark_main_thread(void)
{
    thread.is_main = true;
}

void preload_reach(int64_t time)
{
    if (time <= preload_now()) {
        return;
    }
    set_thread_time(time);
    if (presenting_thread == &thread) {
        int64_t shared = process_time;

        while (shared < time && !atomic_compare_exchange_weak(&process_time, &shared, time)) {
        }
    }
}

/* Steps grow, so that a spin of a minute needs little more than one of a second. */
static int64_t spin_step(struct spin *spin)
{
    spin->reads++;
    if (spin->reads % SLOW_SPIN_READS == 0) {
        int64_t cpu = preload_real_time(CLOCK_THREAD_CPUTIME_ID);

        spin->slow = spin->reads > SLOW_SPIN_READS && cpu - spin->cpu_start > SLOW_SPIN_CPU_SECONDS * SECOND;
        spin->cpu_start = spin->reads == SLOW_SPIN_READS ? cpu : spin->cpu_start;
    }
    if (spin->reads % READS_PER_STEP == 0) {
        return (1 + spin->gained / (32 * MILLISECOND)) * MILLISECOND;
    }
    return spin->slow ? MILLISECOND : 0;
}

int64_t preload_read_time(void)
{
    struct spin *spin = &thread.spin;
    int64_t now = preload_now();

    if (spin->time != now) {
        *spin = (struct spin){.time = now};
    }
    int64_t step = spin_step(spin);
    step = step < SECOND ? step : SECOND;
    spin->gained += step;
    spin->time += step;
    set_thread_time(spin->time);
    return thread.time;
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
static int64_t next_frame_length(void)
{
    int64_t frame = frames++;

    return time_of_refresh(frame + 1) - time_of_refresh(frame);
}

int64_t preload_refresh_time(bool newly_requested)
{
    if (newly_requested && thread.last_refresh == preload_now()) {
        preload_reach(thread.last_refresh + next_frame_length());
    }
    thread.last_refresh = preload_now();
    return thread.last_refresh;
}

static void hold(int change)
{
    (void)change;
}

static void tick(int64_t *window_mark)
{
    int64_t now = preload_now();
    int64_t length = next_frame_length();
    /* A spin that is shorter than the frame is part of it, so how often the clock was read leaves no trace. */
    int64_t spun = thread.spin.time == now && thread.spin.gained < length ? thread.spin.gained : 0;

    presenting_thread = &thread;
    *window_mark = frames;
    preload_reach(now - spun + length);
}

static void reach_refresh(int64_t target_msc, int64_t *ust, int64_t *msc)
{
    if (target_msc > preload_refresh_at(preload_now())) {
        preload_reach(time_of_refresh(target_msc));
    }
    int64_t now = preload_read_time();
    *ust = (UPTIME_ORIGIN + now) / MICROSECOND;
    *msc = preload_refresh_at(now);
}

const struct qb_frame_clock frame_clock __asm__(QB_FRAME_CLOCK_SYMBOL) = {
    .presented = tick, .hold = hold, .reach = reach_refresh};
