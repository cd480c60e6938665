#include "core/swapchain/path.h"

#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <stdatomic.h>

static const char *_Atomic last_name, *_Atomic last_obstacle;

struct qb_path qb_path_get(void)
{
    return (struct qb_path){last_name, last_obstacle};
}

void qb_path_note(const char *name, const char *obstacle)
{
    bool is_news = atomic_exchange(&last_obstacle, obstacle) != obstacle;

    last_name = name;
    if (!obstacle) {
        qb_log("presenting through %s", name);
    } else if (qb_settings_get()->present == QB_PRESENT_DMABUF && is_news) {
        qb_complain("presenting through %s, although dmabuf was asked for: %s", name, obstacle);
    } else {
        qb_log("presenting through %s: %s", name, obstacle);
    }
}
