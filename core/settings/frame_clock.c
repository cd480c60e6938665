#include "core/settings/frame_clock.h"

#include <dlfcn.h>

static const struct qb_frame_clock *preloaded;

__attribute__((constructor)) static void look_up(void)
{
    preloaded = dlsym(RTLD_DEFAULT, QB_FRAME_CLOCK_SYMBOL);
    if (!preloaded) {
        dlerror(); /* or the program's next dlerror would report our failure */
    }
}

void qb_frame_clock_presented(int64_t *window_mark)
{
    if (preloaded) {
        preloaded->presented(window_mark);
    }
}

void qb_frame_clock_hold(void)
{
    if (preloaded) {
        preloaded->hold(1);
    }
}

void qb_frame_clock_release(void)
{
    if (preloaded) {
        preloaded->hold(-1);
    }
}

bool qb_frame_clock_reach(int64_t target_msc, int64_t *ust, int64_t *msc)
{
    if (!preloaded) {
        return false;
    }
    preloaded->reach(target_msc, ust, msc);
    return true;
}
