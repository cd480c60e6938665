#include "core/swapchain/interval.h"

#include "core/settings/log.h"
#include "core/swapchain/presenter.h"

#include <stdlib.h>

enum vblank_mode { NEVER, DEFAULT_0, DEFAULT_1, ALWAYS, UNSET };

static enum vblank_mode mode = UNSET;

static void read_mode(void)
{
    const char *text = getenv("vblank_mode");

    if (text && text[0] >= '0' && text[0] <= '3' && text[1] == '\0') {
        mode = (enum vblank_mode)(text[0] - '0');
        qb_log("vblank_mode=%s applies to swap intervals", text);
    } else if (text && text[0]) {
        qb_say("vblank_mode is ignored: it must be 0, 1, 2 or 3");
    }
}

int qb_swap_interval(int asked)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_mode);
    switch (mode) {
    case NEVER:
        return 0;
    case DEFAULT_0:
        return asked == QB_INTERVAL_UNSET ? 0 : asked;
    case DEFAULT_1:
        return asked == QB_INTERVAL_UNSET ? 1 : asked;
    case ALWAYS:
        return qb_max(asked, 1);
    default:
        return asked;
    }
}
