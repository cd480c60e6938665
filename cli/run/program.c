#include "cli/run/program.h"

#include "cli/request.h"
#include "cli/run/process_tree.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/log.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIGNALLED = 128, MAX_OTHERS = 256 };

/* Milliseconds for what a script has left behind, such as the `tee` of its log, to end by itself. */
enum { GRACE = 200 };

static const int passed_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH, SIGCONT};

/* The program inherits these as we did. The C library takes the last two for its threads, and has no call for them. */
static struct {
    int number;
    uint64_t action[8]; /* the kernel's struct */
} changed_signals[] = {{.number = SIGCHLD}, {.number = __SIGRTMIN}, {.number = __SIGRTMIN + 1}};

void program_prepare(void)
{
    for (size_t i = 0; i < QB_COUNT(changed_signals); i++) {
        syscall(SYS_rt_sigaction, changed_signals[i].number, NULL, changed_signals[i].action, _NSIG / 8);
    }
    signal(SIGCHLD, SIG_DFL);
    process_tree_init();
}

/* Gives the process id, or -1 with errno set. */
static pid_t start(const struct program *program, const sigset_t *mask)
{
    int ends[2];

    if (pipe2(ends, O_CLOEXEC) != 0) {
        return -1;
    }
    pid_t pid = fork_bound(SIGKILL);
    if (pid == 0) {
        for (size_t i = 0; i < QB_COUNT(changed_signals); i++) {
            syscall(SYS_rt_sigaction, changed_signals[i].number, changed_signals[i].action, NULL, _NSIG / 8);
        }
        sigprocmask(SIG_SETMASK, mask, NULL);
        if (program->fixed_addresses) {
            personality((unsigned)personality(0xffffffff) | ADDR_NO_RANDOMIZE);
        }
        execvp(program->arguments[0], program->arguments);
        _exit(write(ends[1], &errno, sizeof(errno)) > 0 ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN);
    }
    int error = errno;
    close(ends[1]);
    if (pid > 0 && read(ends[0], &error, sizeof(error)) > 0) {
        waitpid(pid, NULL, 0);
        pid = -1;
    }
    close(ends[0]);
    errno = error;
    return pid;
}

/* A terminal signals the whole process group, so the program has had those; but a hang-up goes to the leader alone. */
static bool must_pass_on(const siginfo_t *info, pid_t pid)
{
    if (info->si_signo == SIGCHLD || info->si_pid == pid) {
        return false;
    }
    return info->si_code != SI_KERNEL || info->si_signo == SIGALRM || getpgid(pid) != getpgrp() ||
           (info->si_signo == SIGHUP && getsid(0) == getpid());
}

static void pass_on_a_signal(const struct program *program, pid_t pid, const sigset_t *signals, int64_t patience)
{
    struct timespec time = {patience / 1000, patience % 1000 * 1000000};
    siginfo_t info;
    int number = sigtimedwait(signals, &info, &time);

    if (number > 0 && must_pass_on(&info, pid)) {
        kill(pid, number);
    }
    if (number == SIGHUP || number == SIGINT || number == SIGQUIT || number == SIGTERM) {
        program->interrupted();
    }
}

/* Whether the program is among those that have ended. */
static bool reap(const struct program *program, pid_t pid, int *program_status)
{
    bool has_ended = waitpid(pid, program_status, WNOHANG) != 0;
    int status;

    if (has_ended) {
        program->reaped(pid, *program_status);
    }
    for (pid_t orphan; (orphan = process_tree_reap(&status));) {
        program->reaped(orphan, status);
        if (orphan == pid) {
            *program_status = status;
            has_ended = true;
        }
    }
    return has_ended;
}

static void end_tree(const struct program *program, bool timed_out, int grace)
{
    pid_t others[MAX_OTHERS];

    process_tree_end(others, program->before_ending(timed_out, others, MAX_OTHERS), grace);
}

static struct program_end await_end(const struct program *program, pid_t pid, const sigset_t *signals)
{
    int64_t deadline = program->timeout > 0 ? qb_milliseconds() + program->timeout : INT64_MAX;
    int status = 0;

    while (!reap(program, pid, &status)) {
        int64_t left = deadline - qb_milliseconds();
        bool done = program->is_done();

        if (done || left <= 0) {
            end_tree(program, !done, 0);
            /* Without a /proc, the tree is unknown. */
            if (waitpid(pid, NULL, WNOHANG) == 0) {
                kill(pid, SIGKILL);
                waitpid(pid, NULL, 0);
            }
            return (struct program_end){done ? 0 : STATUS_TIMEOUT, .started = true, .timed_out = !done};
        }
        pass_on_a_signal(program, pid, signals, left < INT32_MAX ? left : INT32_MAX);
    }
    if (program->leaves_nothing) {
        end_tree(program, false, GRACE);
    }
    if (WIFSIGNALED(status)) {
        return (struct program_end){SIGNALLED + WTERMSIG(status), WTERMSIG(status), .started = true};
    }
    return (struct program_end){WEXITSTATUS(status), .started = true};
}

struct program_end program_run(const struct program *program)
{
    sigset_t signals;
    sigset_t inherited;

    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    for (size_t i = 0; i < QB_COUNT(passed_signals); i++) {
        sigaddset(&signals, passed_signals[i]);
    }
    pthread_sigmask(SIG_BLOCK, &signals, &inherited);

    pid_t pid = start(program, &inherited);
    struct program_end end = {.status = errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN};
    if (pid < 0) {
        qb_error("cannot run %s: %s", program->arguments[0], errno == ENOENT ? "no such program" : strerror(errno));
    }
    /* If the reader of our messages has gone, we still have to clear up and give the program's status. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (pid > 0) {
        end = await_end(program, pid, &signals);
    }
    /* A signal that ended the program may still be pending here, and must not cut off the queued pictures. */
    while (sigtimedwait(&signals, NULL, &(struct timespec){0}) > 0) {
    }
    pthread_sigmask(SIG_SETMASK, &inherited, NULL);
    return end;
}

void program_mimic_signal(int signal_number)
{
    sigset_t only;

    prctl(PR_SET_DUMPABLE, 0);
    signal(signal_number, SIG_DFL);
    sigemptyset(&only);
    sigaddset(&only, signal_number);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    raise(signal_number);
}
