/* Prints some of what the layer would take from the environment. */
#include "core/capture/capture.h"
#include "core/settings/settings.h"

#include <stdio.h>
#include <unistd.h>

int main(void)
{
    const struct qb_settings *settings = qb_settings_get();

    dprintf(STDOUT_FILENO, "stereo=%s aux=%d log=%d driver=%s capture=%d\n", qb_stereo_names[settings->stereo],
            settings->aux, settings->log, settings->driver ? settings->driver : "none", qb_capture_active());
    /* A leak checker could not trace a privileged process. */
    _exit(0);
}
