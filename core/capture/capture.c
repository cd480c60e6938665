#include "core/capture/capture.h"

#include "core/settings/settings.h"

#include <stdio.h>
#include <unistd.h>

bool qb_capture_active(void)
{
    return qb_capture_wanted(&qb_settings_get()->capture);
}

bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    (void)frame;
    return ++window->frames == (uint64_t)qb_settings_get()->capture.exit_after;
}

void qb_capture_exit(void)
{
    fflush(NULL);
    _exit(0);
}
