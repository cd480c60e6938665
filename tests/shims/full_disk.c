/*
 * A disk that runs full under the paths that contain $FULL_DISK. Files that are opened there cannot be written. With
 * $FULL_DISK_RENAMES = N they can, and the Nth renaming from or to a visible name fails instead.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_on_disk(const char *path)
{
    const char *part = getenv("FULL_DISK");

    return part && strstr(path, part);
}

static bool is_visible(const char *path)
{
    return basename(path)[0] != '.';
}

int rename(const char *old, const char *new)
{
    static long count;
    const char *failing = getenv("FULL_DISK_RENAMES");

    if (failing && is_on_disk(new) && (is_visible(old) || is_visible(new)) && ++count == strtol(failing, NULL, 10)) {
        errno = ENOSPC;
        return -1;
    }
    return renameat(AT_FDCWD, old, AT_FDCWD, new);
}

FILE *fdopen(int fd, const char *modes)
{
    FILE *(*next)(int, const char *) = dlsym(RTLD_NEXT, "fdopen");
    char link[32], path[PATH_MAX] = "";

    snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
    if (modes[0] == 'w' && !getenv("FULL_DISK_RENAMES") && readlink(link, path, sizeof(path) - 1) > 0 &&
        is_on_disk(path)) {
        int full = open("/dev/full", O_WRONLY | O_CLOEXEC);

        dup3(full, fd, O_CLOEXEC);
        close(full);
    }
    return next(fd, modes);
}
