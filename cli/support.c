#include "cli/support.h"

#include "cli/request.h"
#include "core/settings/log.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void *allocated(void *memory)
{
    if (!memory) {
        qb_error("out of memory");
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

/* It must not hold a pipe open whose reader waits for the run to end. */
void detach_process(int kept)
{
    static const int ignored[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGXFSZ};
    DIR *list = opendir("/proc/self/fd");

    for (size_t i = 0; i < QB_COUNT(ignored); i++) {
        signal(ignored[i], SIG_IGN);
    }
    signal(SIGCHLD, SIG_DFL);
    setsid();
    for (struct dirent *entry; list && (entry = readdir(list));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);

        if (fd > STDERR_FILENO && fd != kept && fd != dirfd(list)) {
            close(fd);
        }
    }
    if (list) {
        closedir(list);
    }
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
}

pid_t peer_of(int socket)
{
    struct ucred peer = {0};

    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof(peer)});
    return peer.pid;
}

static char errors[4 * QB_MESSAGE_SIZE];

void remember_error(const char *line)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

    pthread_mutex_lock(&lock);
    qb_text_append(errors, sizeof(errors), "%s\n", line);
    pthread_mutex_unlock(&lock);
}

const char *remembered_errors(void)
{
    return errors;
}
