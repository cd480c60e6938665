#include "tests/faults/process.h"

#include "tests/support/require.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { HANG_SECONDS = 30 };

pid_t process_fork(void)
{
    pid_t child = fork();

    REQUIRE(child >= 0, "cannot fork");
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGALRM, SIG_DFL);
        alarm(HANG_SECONDS);
    }
    return child;
}

int process_wait(pid_t child)
{
    int status = 0;

    REQUIRE(waitpid(child, &status, 0) == child, "lost the child");
    REQUIRE(WIFEXITED(status), "the child %s", WTERMSIG(status) == SIGALRM ? "hung" : strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status);
}

int process_choose_storage(int index)
{
    setenv("QUADBUF_STORAGE", index % STORAGES ? "portable" : "auto", 1);
    return index / STORAGES;
}
