/*
 * Only its parent is told how a process has ended, and that is often a script. From Linux 6.15 on a pidfd tells others
 * too. On older kernels the command traces the layer's control thread, which ends with the status of its whole process;
 * that thread blocks all signals, so the program's own are not touched. Where tracing is forbidden, all that is left is
 * to look at /proc before the parent has reaped the process.
 */
#include "cli/capture/processes.h"

#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/thread.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_ENDED = 256 };

/* The first version of struct pidfd_info, which older headers lack. */
struct exit_info {
    uint64_t mask;
    uint8_t other_fields[52];
    int32_t status;
};

enum { INFO_EXIT = 8 };
#define GET_INFO _IOWR(0xFF, 11, struct exit_info)

static struct gl_process *processes;

static const struct {
    int number;
    const char *name;
} faults[] = {
    {SIGSEGV, "SIGSEGV"}, {SIGABRT, "SIGABRT"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},   {SIGILL, "SIGILL"},
    {SIGTRAP, "SIGTRAP"}, {SIGSYS, "SIGSYS"},   {SIGXCPU, "SIGXCPU"}, {SIGXFSZ, "SIGXFSZ"},
};

const char *processes_fault_of(const struct gl_process *process)
{
    for (size_t i = 0; i < QB_COUNT(faults); i++) {
        if (faults[i].number == process->process.fatal_signal) {
            return faults[i].name;
        }
    }
    return NULL;
}

struct gl_process *processes_first(void)
{
    return processes;
}

struct gl_process *processes_find(pid_t pid)
{
    struct gl_process *process = processes;

    while (process && process->process.pid != pid) {
        process = process->next;
    }
    return process;
}

void processes_note_end(pid_t pid, int status)
{
    struct gl_process *process = processes_find(pid);

    if (process && WIFSIGNALED(status)) {
        process->process.fatal_signal = WTERMSIG(status);
    }
}

/* ---- By pidfd ---- */

static int open_pidfd(pid_t pid)
{
    return (int)syscall(SYS_pidfd_open, pid, 0);
}

/* Only once the process has been reaped. */
static bool read_status(int pidfd, int *status)
{
    struct exit_info info = {.mask = INFO_EXIT};
    bool known = pidfd >= 0 && ioctl(pidfd, GET_INFO, &info) == 0 && info.mask & INFO_EXIT;

    *status = info.status;
    return known;
}

/* Tried on a child, since vendors' kernels have features from later versions. */
static bool pidfd_tells_status(void)
{
    static enum { UNTRIED, YES, NO } answer;
    int status;

    if (answer == UNTRIED) {
        process_tree_begin_sparing();
        pid_t child = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork): it only exits */

        if (child == 0) {
            _exit(0);
        }
        process_tree_spare(child);

        int pidfd = open_pidfd(child);

        answer = child > 0 && waitpid(child, NULL, 0) == child && read_status(pidfd, &status) ? YES : NO;
        process_tree_forget(child);
        close(pidfd);
    }
    return answer == YES;
}

/* ---- By tracing ---- */

struct tracer {
    struct capture *capture;
    pid_t process, thread;
    bool has_tried;
};

/* The status is noted before the thread is reaped, since from then on the parent can go on and end the run. */
static void *trace(void *data)
{
    struct tracer tracer = *(struct tracer *)data;
    bool traces = ptrace(PTRACE_SEIZE, tracer.thread, NULL, NULL) == 0;
    siginfo_t info;
    int status;

    capture_lock(tracer.capture);
    ((struct tracer *)data)->has_tried = true;
    pthread_cond_broadcast(&tracer.capture->table.changed);
    capture_unlock(tracer.capture);
    while (traces && waitid(P_PID, (id_t)tracer.thread, &info, WEXITED | WSTOPPED | WNOWAIT | __WALL) == 0) {
        if (info.si_code == CLD_KILLED || info.si_code == CLD_DUMPED) {
            capture_lock(tracer.capture);
            processes_note_end(tracer.process, W_EXITCODE(0, info.si_status));
            capture_unlock(tracer.capture);
        } else if (info.si_code != CLD_EXITED) {
            /* It stops and goes on with its process, and gets its signals, as if it were not traced. */
            bool is_event = info.si_status >> 8 == PTRACE_EVENT_STOP;
            long signal_number = info.si_status & 0xff;

            ptrace(is_event && signal_number != SIGTRAP ? PTRACE_LISTEN : PTRACE_CONT, tracer.thread, NULL,
                   is_event ? 0 : signal_number);
            continue;
        }
        waitpid(tracer.thread, &status, __WALL);
        traces = false;
    }
    return NULL;
}

/* It gives up the lock, while the program still waits in its first frame. */
static void start_tracing(struct capture *capture, pid_t pid)
{
    struct tracer tracer = {capture, pid, process_find_thread(pid, QB_CONTROL_THREAD), false};
    pthread_t thread;

    if (tracer.thread && qb_thread_start(&thread, trace, &tracer)) {
        pthread_detach(thread);
        while (!tracer.has_tried) {
            windows_wait(&capture->table, TICK);
        }
    }
}

/* ---- The list ---- */

static void look_at(struct gl_process *known)
{
    struct process now;
    int status;
    bool exists = process_read(known->process.pid, &now) && now.start == known->process.start;

    if (exists && now.fatal_signal) {
        known->process.fatal_signal = now.fatal_signal;
    } else if (!exists && read_status(known->pidfd, &status) && WIFSIGNALED(status)) {
        known->process.fatal_signal = WTERMSIG(status);
    }
    /* Without a /proc of our own, nothing has a start time. */
    known->process.has_ended =
        known->process.start ? !exists || now.has_ended || now.fatal_signal : kill(known->process.pid, 0) != 0;
    known->ended_at = qb_milliseconds();
    if (known->process.has_ended && known->pidfd >= 0) {
        close(known->pidfd);
        known->pidfd = -1;
    }
}

static void drop(struct gl_process **link)
{
    struct gl_process *process = *link;

    *link = process->next;
    if (process->pidfd >= 0) {
        close(process->pidfd);
    }
    free(process);
}

void processes_update(struct capture *capture)
{
    int ended = 0;

    for (struct gl_process **link = &processes, *known; (known = *link);) {
        if (!known->process.has_ended) {
            look_at(known);
        }
        if (known->has_drawn && processes_fault_of(known) && !known->is_reported && !capture->request->allow_crash) {
            results_error(&capture->results, "%s (process %d) died of %s; --allow-crash accepts that",
                          known->process.name, known->process.pid, processes_fault_of(known));
            known->is_reported = true;
        }
        if (known->process.has_ended && ++ended > MAX_ENDED) {
            drop(link);
        } else {
            link = &known->next;
        }
    }
}

/* What happens to a process while the run is being ended is not its fault. A program's own helper judges nothing. */
static void meet(struct capture *capture, pid_t pid, bool has_drawn)
{
    if (capture->is_closed || pid <= 0 || !capture->request->command) {
        return;
    }
    processes_update(capture);

    struct gl_process *known = processes_find(pid);

    if (!known || (known->process.has_ended && has_drawn)) {
        known = allocated(malloc(sizeof(*known)));
        *known = (struct gl_process){processes, {.pid = pid, .name = "a program"}, lineage_of(pid), .pidfd = -1};
        processes = known;
    }
    if (!known->process.has_ended && !known->has_drawn) {
        process_read(pid, &known->process);
        known->process.has_ended = false;
        known->pidfd = known->pidfd < 0 ? open_pidfd(pid) : known->pidfd;
    }
    known->has_drawn |= has_drawn;
    if (has_drawn && known->lineage.depth != 1 && !capture->request->allow_crash && !pidfd_tells_status()) {
        start_tracing(capture, pid);
    }
}

static void close_run(struct capture *capture, bool timed_out)
{
    (void)timed_out;
    processes_update(capture);
    for (struct gl_process *known = processes; known; known = known->next) {
        known->is_reported = true;
    }
}

static void finish(struct capture *capture, struct program_end *end)
{
    (void)end;
    capture_lock(capture);
    while (processes) {
        drop(&processes);
    }
    capture_unlock(capture);
}

const struct use crash_use = {.meet = meet, .close = close_run, .finish = finish};
