/*
 * The processes of a run: the command's descendants, less the children that it spares. The command is their subreaper,
 * so one that leaves its parent or its session stays in the tree.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum { MAX_LINEAGE = 48 };

/* What /proc tells of one. */
struct process {
    pid_t pid, parent;
    uint64_t start; /* in clock ticks; it tells a process from a later one with the same id */
    bool has_ended;
    bool is_busy;     /* its first thread runs, or waits for a disk */
    int fatal_signal; /* of which it is dying, or has died; or 0 */
    char name[32];
};

/* The way from a child of the command down to a process, which is the last. It is empty for one outside the tree. */
struct lineage {
    int depth;
    pid_t pids[MAX_LINEAGE];
};

/* False if there is none, not even one that waits to be reaped. */
bool process_read(pid_t pid, struct process *process);

/* How long ago it started, in milliseconds. */
int64_t process_age(const struct process *process);

/* Whether one of its threads runs, or waits for a disk. */
bool process_is_busy(pid_t pid);

/* The id of its thread of that name, or with NULL of one that is busy; or 0. */
pid_t process_find_thread(pid_t pid, const char *name);

/* In nanoseconds; -1 if it has ended. */
int64_t process_time(pid_t pid);

struct lineage lineage_of(pid_t pid);

/* How many processes, from the top, the two have in common. */
int lineage_shared(const struct lineage *one, const struct lineage *other);

/* Call it before the first fork. The children that the command has inherited are spared. */
void process_tree_init(void);

/* Around the start of a child that is the command's own, from any thread. `pid` is 0 or less if that failed. */
void process_tree_begin_sparing(void);
void process_tree_spare(pid_t pid);

/* After such a child has been reaped. */
void process_tree_forget(pid_t pid);

/* The living members. The caller frees the list. */
struct process *process_tree_list(size_t *count);

/* For the first thread: reaps one member that has ended, and gives its id; or 0. */
pid_t process_tree_reap(int *status);

/*
 * Sends the members, and the processes `others` with their descendants, SIGTERM, and SIGKILL to those that are left two
 * seconds later. First it gives them `grace` milliseconds to end by themselves. It reaps the members.
 */
void process_tree_end(const pid_t *others, size_t count, int grace);
