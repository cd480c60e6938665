/* --expect and --update: the pictures of a run against those in a folder. Other files there are left alone. */
#pragma once

#include "cli/compare/comparison.h"

struct expectation {
    struct comparison_task task;
    bool update;
    struct names expected, captured;
};

/* Before the run. `folder` is where its pictures go, and must exist. Says why not. Finish it in either case. */
bool expectation_init(struct expectation *expectation, const struct request *request, const char *folder);
void expectation_finish(struct expectation *expectation);

/* A qb_picture_listener. */
void expectation_note_picture(void *expectation, const char *name);

/* After a run that went wrong, or could not start: gives --junit the reason. */
void expectation_fail(const struct expectation *expectation, const char *reason);

/* After a run that went well: compares, or updates. Gives the exit status. */
int expectation_settle(struct expectation *expectation);
