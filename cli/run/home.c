#include "cli/run/home.h"

#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A parent comes before what is in it. */
static const struct {
    const char *path, *variable;
} folders[] = {
    {"home", "HOME"},      {"home/.cache", "XDG_CACHE_HOME"},      {"home/.config", "XDG_CONFIG_HOME"},
    {"home/.local", NULL}, {"home/.local/share", "XDG_DATA_HOME"}, {"home/.local/state", "XDG_STATE_HOME"},
};

/* Without --headless, the user's X server may want the cookie that is in the real home. */
static void keep_x_authority(void)
{
    const char *home = getenv("HOME");
    char *path = formatted("%s/.Xauthority", home ? home : "");

    if (access(path, R_OK) == 0) {
        setenv("XAUTHORITY", path, false);
    }
    free(path);
}

bool home_select(const char *directory)
{
    keep_x_authority();
    for (size_t i = 0; i < QB_COUNT(folders); i++) {
        char *path = formatted("%s/%s", directory, folders[i].path);
        bool made = mkdir(path, 0700) == 0;

        if (!made) {
            qb_error("cannot make %s for --clean-home: %s", path, strerror(errno));
        } else if (folders[i].variable) {
            setenv(folders[i].variable, path, true);
        }
        free(path);
        if (!made) {
            return false;
        }
    }
    setenv("TZ", "UTC", true);
    setenv("LANG", "C.UTF-8", true);
    setenv("LC_ALL", "C.UTF-8", true);
    unsetenv("LANGUAGE");
    return true;
}
