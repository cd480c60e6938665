#include "core/settings/frame_clock.h"

#include <dlfcn.h>
#include <pthread.h>

static const struct qb_frame_clock *preloaded;

static void look_up(void)
{
    preloaded = dlsym(RTLD_DEFAULT, QB_FRAME_CLOCK_SYMBOL);
    if (!preloaded) {
        dlerror(); /* or the program's next dlerror would report our failure */
    }
}

static const struct qb_frame_clock *find(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, look_up);
    return preloaded;
}

void qb_frame_clock_tick(void)
{
    if (find()) {
        preloaded->tick();
    }
}

bool qb_frame_clock_reach(int64_t target_msc, int64_t *ust, int64_t *msc)
{
    if (!find()) {
        return false;
    }
    preloaded->reach(target_msc, ust, msc);
    return true;
}
