/*
 * The processes of a run that have used the layer, and how each has ended. One that has drawn and dies of a fault fails
 * the run, whoever its parent is. All functions need the table's lock.
 */
#pragma once

#include "cli/capture/use.h"
#include "cli/run/process_tree.h"

struct gl_process {
    struct gl_process *next; /* an earlier one */
    struct process process;  /* as it was when it first used the layer, but for its end */
    struct lineage lineage;
    int pidfd; /* or -1 */
    bool has_drawn, is_reported;
    int64_t ended_at; /* qb_milliseconds() when that was first seen */
    int claim;        /* the most of its lineage that a caller who got its window has shared */
};

extern const struct use crash_use;

/* The latest first. Of those that have ended, only the last few are kept. */
struct gl_process *processes_first(void);

/* NULL if it is not known. */
struct gl_process *processes_find(pid_t pid);

/* Finds out which have ended, and reports the crashes. */
void processes_update(struct capture *capture);

/* For one that the command has reaped itself. `status` is waitpid's. */
void processes_note_end(pid_t pid, int status);

/* "SIGSEGV" or the like if it has died of a fault; otherwise NULL. */
const char *processes_fault_of(const struct gl_process *process);
