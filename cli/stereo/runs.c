#include "cli/stereo/runs.h"

#include "cli/support.h"
#include "core/settings/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX "quadbuf-run."

char *runs_folder(void)
{
    static const char *const variables[] = {"XDG_RUNTIME_DIR", "TMPDIR"};

    for (size_t i = 0; i < QB_COUNT(variables); i++) {
        const char *folder = getenv(variables[i]);

        if (folder && folder[0] == '/' && access(folder, W_OK | X_OK) == 0) {
            return formatted("%s", folder);
        }
    }
    return formatted("/tmp");
}

void runs_remove(const char *folder, pid_t run)
{
    char *path = formatted("%s/" PREFIX "%d", folder, (int)run);

    unlink(path);
    free(path);
}

void runs_add(const char *folder, const char *address)
{
    char *path = formatted("%s/" PREFIX "%d", folder, (int)getpid());

    if (symlink(address, path) != 0 && errno == EEXIST && unlink(path) == 0) {
        (void)!symlink(address, path);
    }
    free(path);
}

/* In a shared folder, anyone can make a link of such a name. */
static bool read_link(int folder, const char *name, struct listed_run *run)
{
    struct stat status;
    uint64_t pid;

    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0 || !qb_text_number(qb_text_of(name + strlen(PREFIX)), &pid) ||
        pid == 0 || pid > INT_MAX || fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
        status.st_uid != geteuid()) {
        return false;
    }
    *run = (struct listed_run){.pid = (pid_t)pid};
    return readlinkat(folder, name, run->address.text, sizeof(run->address.text) - 1) > 0;
}

/* A run in a sandbox may be out of reach and yet alive, so its process must be gone too before its link is removed. */
static bool answers(int folder, const char *name, const struct listed_run *run)
{
    int connection = qb_address_connect(run->address.text);

    if (connection >= 0) {
        close(connection);
    } else if (errno == ECONNREFUSED && kill(run->pid, 0) != 0 && errno == ESRCH) {
        unlinkat(folder, name, 0);
    }
    return connection >= 0;
}

static int by_pid(const void *a, const void *b)
{
    return ((const struct listed_run *)a)->pid - ((const struct listed_run *)b)->pid;
}

struct listed_run *runs_list(const char *folder, size_t *count)
{
    DIR *directory = opendir(folder);
    struct listed_run *runs = allocated(malloc(sizeof(*runs)));

    *count = 0;
    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        if (read_link(dirfd(directory), entry->d_name, &runs[*count]) &&
            answers(dirfd(directory), entry->d_name, &runs[*count])) {
            runs = allocated(reallocarray(runs, ++*count + 1, sizeof(*runs)));
        }
    }
    if (directory) {
        closedir(directory);
    }
    qsort(runs, *count, sizeof(*runs), by_pid);
    return runs;
}
