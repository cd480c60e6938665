/*
 * What /proc tells of threads and children. Only the kernel knows every way in which a thread can block. These allocate
 * nothing and are no cancellation points. Without /proc, everything seems blocked.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct task_status {
    bool is_busy;    /* running, ready to run, or waiting for a disk */
    uint64_t sleeps; /* how often it has blocked */
};

/* The process has given itself a seccomp filter, under which an open may end it. From now on /proc is left alone. */
void preload_note_sandbox(void);

/* Of a thread of `process`, or of this process if that is 0. */
struct task_status preload_task_status(pid_t process, pid_t thread);

/* Visits this process's threads for as long as `visit` returns true, and returns whether it always did. */
bool preload_each_task(bool (*visit)(pid_t thread, void *data), void *data);

/* Whether the main thread of one of this thread's descendant processes is busy. */
bool preload_task_has_busy_child(pid_t thread);

/* How many descriptors the kernel has made room for, or 0. */
int preload_descriptor_table_size(void);
