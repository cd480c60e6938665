#include "tests/cli/sandbox.h"

#include <sched.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

static bool can_unshare(int more)
{
    int status = 1;
    pid_t pid = fork();

    if (pid == 0) {
        _exit(unshare(CLONE_NEWNS | CLONE_NEWNET | more) != 0 || mount("", "/", "", MS_REC | MS_PRIVATE, NULL) != 0);
    }
    return pid > 0 && waitpid(pid, &status, 0) == pid && status == 0;
}

const char *unshare_command(void)
{
    if (can_unshare(0)) {
        return "unshare";
    }
    return can_unshare(CLONE_NEWUSER) ? "unshare -r" : NULL;
}
