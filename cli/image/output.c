#include "cli/image/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

static bool folder_of(const char *path, char folder[PATH_MAX])
{
    char copy[PATH_MAX];

    if (snprintf(copy, sizeof(copy), "%s", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    snprintf(folder, PATH_MAX, "%s", dirname(copy));
    return true;
}

/* Whether it exists and cannot be replaced by renaming: a pipe, a device, or a descriptor's file with no name. */
static bool is_special(const char *path, struct stat *status)
{
    return stat(path, status) == 0 && (!S_ISREG(status->st_mode) || status->st_nlink == 0);
}

static int open_hidden(struct qb_output *output, const char *path)
{
    char folder[PATH_MAX];
    uint64_t random;

    /* A symbolic link stays, and the file that it names is replaced. */
    output->path = realpath(path, NULL);
    output->path = output->path ? output->path : strdup(path);
    if (!output->path || !folder_of(output->path, folder) || getrandom(&random, sizeof(random), 0) < 0) {
        return -1;
    }
    if (asprintf(&output->temporary, "%s/.quadbuf-%016" PRIx64, folder, random) < 0) {
        output->temporary = NULL;
        return -1;
    }
    int fd = access("/proc/self/fd", X_OK) == 0 ? open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666) : -1;
    output->unnamed = fd >= 0;
    return fd >= 0 ? fd : open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

bool qb_output_open(struct qb_output *output, const char *path)
{
    struct stat status;

    *output = (struct qb_output){0};
    int fd = is_special(path, &status) ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : open_hidden(output, path);
    output->file = fd >= 0 ? fdopen(fd, "w") : NULL;
    if (!output->file) {
        if (fd >= 0) {
            close(fd);
        }
        qb_output_close(output, false);
        return false;
    }
    setvbuf(output->file, NULL, _IONBF, 0);
    return true;
}

static bool give_temporary_name(const struct qb_output *output)
{
    char source[32];

    snprintf(source, sizeof(source), "/proc/self/fd/%d", fileno(output->file));
    return linkat(AT_FDCWD, source, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) == 0;
}

bool qb_output_close(struct qb_output *output, bool complete)
{
    bool written = complete && !ferror(output->file) && (!output->unnamed || give_temporary_name(output));
    int error = errno;

    if (output->file && fclose(output->file) != 0 && written) {
        written = false;
        error = errno;
    }
    if (written && output->path && rename(output->temporary, output->path) != 0) {
        written = false;
        error = errno;
    }
    if (!written && output->temporary) {
        unlink(output->temporary);
    }
    free(output->path);
    free(output->temporary);
    *output = (struct qb_output){0};
    errno = error;
    return written;
}

bool qb_folder_make(const char *path)
{
    char part[PATH_MAX];

    if (snprintf(part, sizeof(part), "%s/.", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    for (char *slash = part; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (access(part, F_OK) != 0 && mkdir(part, 0777) != 0 && errno != EEXIST) {
            return false;
        }
        *slash = '/';
    }
    return access(part, W_OK | X_OK) == 0;
}

bool qb_folder_make_for(const char *path)
{
    char folder[PATH_MAX];
    struct stat status;

    if (is_special(path, &status)) {
        errno = EISDIR;
        return !S_ISDIR(status.st_mode);
    }
    return folder_of(path, folder) && qb_folder_make(folder);
}
