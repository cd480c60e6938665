/*
 * Which window a command inside the run means. Tests that run side by side must not get each other's, so it is the
 * largest in the caller's own branch of the process tree: the smallest subtree around it that holds a GL program.
 */
#pragma once

#include "cli/capture/call.h"
#include "cli/capture/processes.h"

/* What the caller has said, as plain data for a call. */
struct window_wish {
    int32_t pid;                /* --pid, or 0 */
    char window[QB_TITLE_SIZE]; /* --window, or empty */
};

/* --window and --pid. */
extern const struct qb_option window_options[];

struct window_wish wish_of(const struct request *request);

/* The server's side. Its functions need the table's lock. */
struct choice {
    struct window_wish wish;
    pid_t caller;
    struct lineage lineage;                   /* the caller's */
    int64_t began_at, looked_at, deserted_at; /* qb_milliseconds() */
    int level;                                /* how much of that the branch shares; -1 while there is none */
    bool is_pending;                          /* a program in a smaller branch may be starting */
};

/* False if the wish is not valid. */
bool choice_init(struct choice *choice, const struct call *call, const struct window_wish *wish);

/* Call it every TICK. False, with the reason, if the program has died or it is unclear which is meant. */
bool choice_update(struct capture *capture, struct choice *choice, char reason[QB_REASON_SIZE]);

/* Whether the process is in the branch. */
bool choice_has(const struct choice *choice, const struct client *client);

/* The window that is meant now, or NULL. */
struct window *choice_window(struct capture *capture, const struct choice *choice);

/* Notes that the caller has got that window, so that callers from further away do not. */
void choice_claim(const struct choice *choice, const struct window *window);
