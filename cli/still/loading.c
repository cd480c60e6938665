#include "cli/still/loading.h"

#include "core/base/clock.h"

/* The share is low, since a busy program gets little of a loaded machine. */
enum { FEW_FRAMES = 10, BUSY_PERCENT = 2, LONGEST_INTERVAL = 1000, LONGEST_LOAD = 180000, MILLISECOND = 1000000 };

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

    *loading = (struct loading){key, now, used, is_busy ? now : loading->busy_at};
}

bool loading_goes_on(const struct loading *loading, const struct scene *scene, int duration)
{
    bool is_busy = loading->used >= 0 && loading->sampled_at - loading->busy_at < (int64_t)duration * MILLISECOND;

    for (size_t i = 0; is_busy && i < scene->count; i++) {
        const struct qb_roster_entry *window = scene->subjects[i];

        if (window->frames > FEW_FRAMES ||
            qb_milliseconds() - gallery_age(scene->gallery, window->key).changed_at > LONGEST_LOAD ||
            !gallery_is_blank(scene->gallery, window->key)) {
            return false;
        }
    }
    return is_busy;
}
