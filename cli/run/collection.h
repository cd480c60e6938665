/* A run's pictures, from the collector's start to the comparison. */
#pragma once

#include "cli/compare/expectation.h"
#include "cli/run/program.h"
#include "cli/still/watcher.h"
#include "core/capture/collector.h"

struct collection {
    const struct request *request;
    struct qb_capture_settings settings; /* the request's, with the defaults that depend on other options */
    char *own_folder;                    /* for the pictures, if only --expect needs them */
    struct qb_collector *collector;      /* NULL if the run needs none */
    struct watcher watcher;
    struct expectation expectation;
};

void collection_init(struct collection *collection, const struct request *request);
void collection_finish(struct collection *collection);

/*
 * Starts what the request needs, and points this process's children at it. `folder` is the run's temporary one, which
 * --expect without --capture must have; otherwise it may be NULL. Gives 0, or the exit status.
 */
int collection_start(struct collection *collection, const char *folder);

/* Whether the run has settled, or reached --stop-after. */
bool collection_is_done(const struct collection *collection);

/* Before the run's processes are ended: takes no more pictures. Gives up to `room` ids of those that have drawn. */
size_t collection_close(struct collection *collection, bool timed_out, pid_t *pids, size_t room);

/* After the program, or a failure to start it: completes the files, compares them, and gives the run's end. */
struct program_end collection_end(struct collection *collection, struct program_end end);
