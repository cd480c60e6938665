#include "tests/support/child.h"

#include "tests/support/files.h"
#include "tests/support/require.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANNOT_RUN = 127, SIGNAL_BASE = 128, DEFAULT_SECONDS = 60, POLLS_A_SECOND = 500 };

/* Files rather than pipes, so that neither side ever blocks. */
static int memory_file(const char *text)
{
    int fd = memfd_create("child", MFD_CLOEXEC);

    REQUIRE(fd >= 0 && pwrite(fd, text, strlen(text), 0) == (ssize_t)strlen(text), "memfd: %s", strerror(errno));
    return fd;
}

static _Noreturn void become(const struct child_spec *spec, int in_fd, int out_fd, int err_fd)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(in_fd, STDIN_FILENO);
    dup2(out_fd, STDOUT_FILENO);
    dup2(err_fd, STDERR_FILENO);
    for (const char *const *change = spec->environment; change && *change; change++) {
        if (strchr(*change, '=')) {
            putenv((char *)*change);
        } else {
            unsetenv(*change);
        }
    }
    if (!spec->folder || chdir(spec->folder) == 0) {
        execvp(spec->arguments[0], (char *const *)spec->arguments);
    }
    perror(spec->arguments[0]);
    _exit(CANNOT_RUN);
}

struct child child_start(const struct child_spec *spec)
{
    int in_fd = memory_file(spec->input ? spec->input : "");
    struct child child = {.out_fd = memory_file(""), .err_fd = memory_file("")};

    child.pid = fork();
    REQUIRE(child.pid >= 0, "fork: %s", strerror(errno));
    if (child.pid == 0) {
        become(spec, in_fd, child.out_fd, child.err_fd);
    }
    close(in_fd);
    return child;
}

void child_wait(struct child *child, int seconds)
{
    int status = 0;
    pid_t ended = 0;

    for (int poll = 0; poll <= seconds * POLLS_A_SECOND && !(ended = waitpid(child->pid, &status, WNOHANG)); poll++) {
        usleep(1000000 / POLLS_A_SECOND);
    }
    REQUIRE(ended >= 0, "waitpid: %s", strerror(errno));
    if (!ended) {
        kill(child->pid, SIGKILL);
        waitpid(child->pid, &status, 0);
    }
    child->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    child->status = child->signal ? SIGNAL_BASE + child->signal : WEXITSTATUS(status);
    child->out = file_contents(child->out_fd, NULL);
    child->err = file_contents(child->err_fd, NULL);
    close(child->out_fd);
    close(child->err_fd);
    REQUIRE(ended, "a child was still running after %d s; its errors: %s", seconds, child->err);
}

struct child child_run(const struct child_spec *spec)
{
    struct child child = child_start(spec);

    child_wait(&child, DEFAULT_SECONDS);
    return child;
}

void child_finish(struct child *child)
{
    free(child->out);
    free(child->err);
}
