#include "cli/run/process_tree.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATIENCE = 2000, STEP = 10, PARENT_FIELD = 4, START_FIELD = 22 };

/* The start time tells a process from a later one with the same id. */
struct process {
    pid_t pid, parent;
    unsigned long long start;
};

struct process_tree {
    struct process *members;
    size_t count;
};

/* False if it has ended. */
static bool read_process(pid_t pid, struct process *process)
{
    char *path = formatted("/proc/%d/stat", pid);
    FILE *file = fopen(path, "re");
    char line[1024] = "";

    free(path);
    if (!file) {
        return false;
    }
    char *field = fread(line, 1, sizeof(line) - 1, file) > 0 ? strrchr(line, ')') : NULL;
    fclose(file);
    if (!field || strncmp(field, ") Z", 3) == 0) {
        return false;
    }
    *process = (struct process){.pid = pid};
    for (int number = 3; number <= START_FIELD && (field = strchr(field + 1, ' ')); number++) {
        if (number == PARENT_FIELD) {
            process->parent = (pid_t)strtol(field, NULL, 10);
        } else if (number == START_FIELD) {
            process->start = strtoull(field, NULL, 10);
        }
    }
    return true;
}

static bool is_alive(const struct process *member)
{
    struct process present;

    return read_process(member->pid, &present) && present.start == member->start;
}

static bool has_member(const struct process_tree *tree, pid_t pid)
{
    for (size_t i = 0; i < tree->count; i++) {
        if (tree->members[i].pid == pid) {
            return true;
        }
    }
    return false;
}

static void add_member(struct process_tree *tree, struct process process)
{
    tree->members = allocated(reallocarray(tree->members, tree->count + 1, sizeof(process)));
    tree->members[tree->count++] = process;
}

static bool add_children(struct process_tree *tree)
{
    size_t before = tree->count;
    DIR *list = opendir("/proc");

    for (struct dirent *entry; list && (entry = readdir(list));) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        struct process process;

        if (pid > 0 && !has_member(tree, pid) && read_process(pid, &process) && has_member(tree, process.parent)) {
            add_member(tree, process);
        }
    }
    if (list) {
        closedir(list);
    }
    return tree->count > before;
}

static void forget_the_dead(struct process_tree *tree)
{
    size_t alive = 0;

    for (size_t i = 0; i < tree->count; i++) {
        if (is_alive(&tree->members[i])) {
            tree->members[alive++] = tree->members[i];
        }
    }
    tree->count = alive;
}

static void signal_all(struct process_tree *tree, int signal_number)
{
    while (add_children(tree)) {
    }
    for (size_t i = 0; i < tree->count; i++) {
        kill(tree->members[i].pid, signal_number);
    }
}

void process_tree_end(const pid_t *roots, size_t count)
{
    struct process_tree tree = {0};

    for (size_t i = 0; i < count; i++) {
        struct process process = {.pid = roots[i]};

        if (!has_member(&tree, roots[i]) && (read_process(roots[i], &process) || i == 0)) {
            add_member(&tree, process);
        }
    }
    signal_all(&tree, SIGTERM);
    for (int64_t deadline = qb_milliseconds() + PATIENCE; tree.count > 0 && qb_milliseconds() < deadline;) {
        sleep_for(STEP);
        forget_the_dead(&tree);
    }
    signal_all(&tree, SIGKILL);
    kill(roots[0], SIGKILL);
    free(tree.members);
}
