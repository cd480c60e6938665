#include "cli/still/loading.h"

#include "core/base/clock.h"

/* The share is low, since a busy program gets little of a loaded machine. */
enum { BUSY_PERCENT = 2, LONGEST_INTERVAL = 1000, LONGEST_LOAD = 120000, MILLISECOND = 1000000 };

/* In nanoseconds; -1 if it has ended. */
static int64_t processor_time(pid_t pid)
{
    clockid_t clock;
    struct timespec time;

    if (pid <= 0 || clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0) {
        return -1;
    }
    return (int64_t)time.tv_sec * 1000 * MILLISECOND + time.tv_nsec;
}

void loading_sample(struct loading *loading, const struct scene *scene, int duration)
{
    uint64_t key = scene->count > 0 ? scene->subjects[0]->key : 0;
    int64_t now = qb_nanoseconds();
    int64_t elapsed = now - loading->sampled_at;

    if (key == loading->key && elapsed < (int64_t)qb_min(duration, LONGEST_INTERVAL) * MILLISECOND) {
        return;
    }
    int64_t used = processor_time(qb_roster_process_of(&scene->intake->roster, key));
    bool is_busy = used >= 0 && (key != loading->key || (used - loading->used) * 100 > elapsed * BUSY_PERCENT);

    *loading = (struct loading){key, now, used, is_busy};
}

bool loading_goes_on(const struct loading *loading, const struct scene *scene, int duration)
{
    for (size_t i = 0; loading->is_busy && i < scene->count; i++) {
        int64_t silence = qb_milliseconds() - scene->subjects[i]->presented_at;

        if (silence < duration || silence > LONGEST_LOAD ||
            !gallery_is_blank(scene->gallery, scene->subjects[i]->key)) {
            return false;
        }
    }
    return loading->is_busy;
}
