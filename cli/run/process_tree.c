#include "cli/run/process_tree.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* In milliseconds. */
enum { PATIENCE = 2000, STEP = 10 };

/* Of /proc/PID/stat, counted from 1. */
enum { STATE_FIELD = 3, PARENT_FIELD = 4, THREADS_FIELD = 20, START_FIELD = 22, EXIT_CODE_FIELD = 52 };

struct process_list {
    struct process *items;
    size_t count;
};

static pthread_mutex_t spared_lock = PTHREAD_MUTEX_INITIALIZER;
static struct process_list spared;

/* ---- One process ---- */

/* In a new PID namespace that has kept the old /proc, each id there would name the wrong process. */
static bool proc_is_ours(void)
{
    char link[16] = "";

    return readlink("/proc/self", link, sizeof(link) - 1) > 0 && strtol(link, NULL, 10) == getpid();
}

static bool read_stat(const char *path, struct process *process)
{
    char line[2048] = "";
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    char *field = fd >= 0 && read(fd, line, sizeof(line) - 1) > 0 ? strrchr(line, ')') : NULL;
    const char *name = strchr(line, '(');
    uint64_t values[EXIT_CODE_FIELD + 1] = {0};

    if (fd >= 0) {
        close(fd);
    }
    if (!field || !name || !field[1]) {
        return false;
    }
    char state = field[2];

    *process = (struct process){.pid = (pid_t)strtol(line, NULL, 10), .is_busy = state == 'R' || state == 'D'};
    snprintf(process->name, sizeof(process->name), "%.*s", (int)(field - name - 1), name + 1);
    for (int number = STATE_FIELD; number <= EXIT_CODE_FIELD && (field = strchr(field + 1, ' ')); number++) {
        values[number] = strtoull(field, NULL, 10);
    }
    process->parent = (pid_t)values[PARENT_FIELD];
    process->start = values[START_FIELD];
    /* The first thread may have ended alone. For a stopped process, the exit code is the signal that stopped it. */
    process->has_ended = (state == 'Z' || state == 'X') && values[THREADS_FIELD] <= 1;
    process->fatal_signal = state == 't' || state == 'T' ? 0 : WTERMSIG((int)values[EXIT_CODE_FIELD]);
    return true;
}

bool process_read(pid_t pid, struct process *process)
{
    char path[32];

    snprintf(path, sizeof(path), "/proc/%d/stat", pid);
    return proc_is_ours() && read_stat(path, process);
}

/* The processes or threads that a folder of /proc lists. */
static struct process_list read_folder(const char *folder)
{
    struct process_list list = {0};
    DIR *entries = proc_is_ours() ? opendir(folder) : NULL;

    for (struct dirent *entry; entries && (entry = readdir(entries));) {
        char *path = formatted("%s/%s/stat", folder, entry->d_name);

        list.items = allocated(reallocarray(list.items, list.count + 1, sizeof(*list.items)));
        list.count += strtol(entry->d_name, NULL, 10) > 0 && read_stat(path, &list.items[list.count]);
        free(path);
    }
    if (entries) {
        closedir(entries);
    }
    return list;
}

pid_t process_find_thread(pid_t pid, const char *name)
{
    char *folder = formatted("/proc/%d/task", pid);
    struct process_list threads = read_folder(folder);
    pid_t found = 0;

    for (size_t i = 0; !found && i < threads.count; i++) {
        found = (name ? strcmp(threads.items[i].name, name) == 0 : threads.items[i].is_busy) ? threads.items[i].pid : 0;
    }
    free(threads.items);
    free(folder);
    return found;
}

bool process_is_busy(pid_t pid)
{
    return process_find_thread(pid, NULL) != 0;
}

int64_t process_age(const struct process *process)
{
    struct timespec now;

    clock_gettime(CLOCK_BOOTTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000 - (int64_t)process->start * 1000 / sysconf(_SC_CLK_TCK);
}

int64_t process_time(pid_t pid)
{
    clockid_t clock;
    struct timespec time;

    if (pid <= 0 || clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0) {
        return -1;
    }
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

/* Of a very deep one, the processes nearest to the command are kept. */
struct lineage lineage_of(pid_t pid)
{
    struct lineage lineage = {0};

    for (struct process process; pid != getpid(); pid = process.parent) {
        if (!process_read(pid, &process)) {
            return (struct lineage){0};
        }
        lineage.depth += lineage.depth < MAX_LINEAGE;
        memmove(lineage.pids + 1, lineage.pids, (size_t)(lineage.depth - 1) * sizeof(pid));
        lineage.pids[0] = pid;
    }
    return lineage;
}

int lineage_shared(const struct lineage *one, const struct lineage *other)
{
    int shared = 0;

    while (shared < one->depth && shared < other->depth && one->pids[shared] == other->pids[shared]) {
        shared++;
    }
    return shared;
}

/* ---- The tree ---- */

static struct process *find(const struct process_list *list, pid_t pid)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].pid == pid) {
            return &list->items[i];
        }
    }
    return NULL;
}

static void append(struct process_list *list, struct process process)
{
    list->items = allocated(reallocarray(list->items, list->count + 1, sizeof(process)));
    list->items[list->count++] = process;
}

static bool has_children(void)
{
    siginfo_t info;

    return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

void process_tree_init(void)
{
    struct process_list all = has_children() ? read_folder("/proc") : (struct process_list){0};

    for (size_t i = 0; i < all.count; i++) {
        if (all.items[i].parent == getpid()) {
            append(&spared, all.items[i]);
        }
    }
    free(all.items);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

void process_tree_begin_sparing(void)
{
    pthread_mutex_lock(&spared_lock);
}

void process_tree_spare(pid_t pid)
{
    if (pid > 0) {
        append(&spared, (struct process){.pid = pid});
    }
    pthread_mutex_unlock(&spared_lock);
}

void process_tree_forget(pid_t pid)
{
    pthread_mutex_lock(&spared_lock);
    struct process *child = find(&spared, pid);

    if (child) {
        *child = spared.items[--spared.count];
    }
    pthread_mutex_unlock(&spared_lock);
}

/* The members, with those of `roots` that still exist and their descendants; also those that wait to be reaped. */
static struct process_list list_members(const struct process_list *roots)
{
    struct process_list members = {0};

    pthread_mutex_lock(&spared_lock);
    struct process_list all = read_folder("/proc");

    for (size_t before = SIZE_MAX; before != members.count;) {
        before = members.count;
        for (size_t i = 0; i < all.count; i++) {
            const struct process *process = &all.items[i];
            const struct process *root = find(roots, process->pid);
            bool belongs = process->parent == getpid()
                               ? !find(&spared, process->pid)
                               : find(&members, process->parent) || (root && root->start == process->start);

            if (belongs && process->pid != getpid() && !find(&members, process->pid)) {
                append(&members, *process);
            }
        }
    }
    pthread_mutex_unlock(&spared_lock);
    free(all.items);
    return members;
}

static struct process_list list_living(const struct process_list *roots)
{
    struct process_list members = list_members(roots);
    size_t living = 0;

    for (size_t i = 0; i < members.count; i++) {
        if (!members.items[i].has_ended) {
            members.items[living++] = members.items[i];
        }
    }
    members.count = living;
    return members;
}

struct process *process_tree_list(size_t *count)
{
    struct process_list living = list_living(&(struct process_list){0});

    *count = living.count;
    return living.items;
}

/* A spared child that has ended is its owner's to reap, and hides the others from waitid. */
pid_t process_tree_reap(int *status)
{
    siginfo_t info = {0};
    pid_t reaped = 0;

    if (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT | __WNOTHREAD) != 0 || info.si_pid == 0) {
        return 0;
    }
    pthread_mutex_lock(&spared_lock);
    bool is_spared = find(&spared, info.si_pid);
    pthread_mutex_unlock(&spared_lock);

    struct process_list members = is_spared ? list_members(&(struct process_list){0}) : (struct process_list){0};

    if (!is_spared) {
        reaped = waitpid(info.si_pid, status, WNOHANG);
    }
    for (size_t i = 0; reaped <= 0 && i < members.count; i++) {
        reaped = members.items[i].parent == getpid() ? waitpid(members.items[i].pid, status, WNOHANG) : 0;
    }
    free(members.items);
    return reaped > 0 ? reaped : 0;
}

/* Until none is left, or for `patience`. What a process starts on SIGTERM, to clear up, is not cut short. */
static void signal_and_await(struct process_list *roots, int signal_number, int patience)
{
    int status;

    for (int64_t deadline = qb_milliseconds() + patience;; sleep_for(STEP)) {
        struct process_list living = list_living(roots);

        for (size_t i = 0; signal_number && i < living.count; i++) {
            kill(living.items[i].pid, signal_number);
            kill(living.items[i].pid, SIGCONT);
        }
        signal_number = signal_number == SIGKILL ? SIGKILL : 0;
        free(roots->items);
        *roots = living;
        while (process_tree_reap(&status)) {
        }
        if (living.count == 0 || qb_milliseconds() >= deadline) {
            return;
        }
    }
}

void process_tree_end(const pid_t *others, size_t count, int grace)
{
    struct process_list roots = {0};

    for (size_t i = 0; i < count; i++) {
        struct process process;

        if (process_read(others[i], &process)) {
            append(&roots, process);
        }
    }
    signal_and_await(&roots, 0, grace);
    if (roots.count > 0) {
        signal_and_await(&roots, SIGTERM, PATIENCE);
        signal_and_await(&roots, SIGKILL, PATIENCE);
    }
    free(roots.items);
}
