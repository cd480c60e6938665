/* Runs another program, without a shell, and collects its output and status. */
#pragma once

#include <sys/types.h>

/* A list for the fields below: WORDS("glxinfo", "-B"). */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct child_spec {
    const char *const *arguments;   /* the first is looked up in PATH */
    const char *const *environment; /* changes to ours: "NAME=value" sets and "NAME" removes; may be NULL */
    const char *folder;             /* to run in; NULL: ours */
    const char *input;              /* all of its standard input; NULL: nothing */
};

struct child {
    pid_t pid;
    int out_fd, err_fd; /* files that grow while it runs; see file_contents */
    /* Set by child_wait. */
    int status; /* as a shell gives it: the exit code, or 128 plus the signal */
    int signal; /* that ended it, or 0 */
    char *out, *err;
};

/* The child is killed if the thread that started it ends first. A program that cannot start has status 127. */
struct child child_start(const struct child_spec *spec);

/* Kills the child and fails the test if it runs for longer than that. */
void child_wait(struct child *child, int seconds);

/* Starts it and waits, for a minute at most. */
struct child child_run(const struct child_spec *spec);

/* Frees the output, after child_wait. */
void child_finish(struct child *child);
