#include "cli/support.h"

#include "cli/request.h"
#include "core/settings/log.h"

#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void *allocated(void *memory)
{
    if (!memory) {
        qb_say("out of memory");
        _exit(STATUS_TROUBLE);
    }
    return memory;
}

char *formatted(const char *format, ...)
{
    char *text;
    va_list arguments;

    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return allocated(length < 0 ? NULL : text);
}

void sleep_for(int milliseconds)
{
    poll(NULL, 0, milliseconds);
}

pid_t fork_bound(int signal_number)
{
    pid_t parent = getpid();
    pid_t child = fork();

    if (child == 0 && prctl(PR_SET_PDEATHSIG, signal_number) == 0 && getppid() != parent) {
        _exit(STATUS_NO_LAYER);
    }
    return child;
}

bool same_file(const char *one, const char *other)
{
    struct stat first;
    struct stat second;

    return one && other && stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool redirect(int fd, const char *path, int flags)
{
    int opened = open(path, flags | O_CLOEXEC, 0600);

    if (opened < 0) {
        return false;
    }
    bool done = dup2(opened, fd) == fd;
    close(opened);
    return done;
}
