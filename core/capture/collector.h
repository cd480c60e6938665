/*
 * Takes frames from any number of processes and writes them to files. The launcher runs one, so that a frame is safe
 * once it is handed over, whatever becomes of the program. Without a launcher, the program runs its own.
 *
 * Each worker thread holds one frame at a time. That bounds the queue: while all are busy, the program waits.
 */
#pragma once

#include "core/capture/intake.h"
#include "core/capture/tally.h"
#include "core/settings/address.h"

struct qb_collector;

struct qb_collector_request {
    const struct qb_capture_settings *settings; /* must outlive the collector */
    bool inside_program;
    qb_picture_listener *listener; /* or NULL; it is called at the end, for each picture that remains */
    void *listener_data;
    const char *folder; /* for its socket file, or NULL */
    struct qb_observer observer;
};

/* The bits of enum qb_duty that these settings need. */
unsigned qb_collector_duties(const struct qb_capture_settings *settings);

/* Makes the folders and starts the threads. NULL after saying why not. */
struct qb_collector *qb_collector_create(const struct qb_collector_request *request);

const struct qb_address *qb_collector_address(const struct qb_collector *collector);

struct qb_intake *qb_collector_intake(struct qb_collector *collector);

struct qb_tally qb_collector_tally(struct qb_collector *collector);

/* Writes the frames that it holds, and frees it. With `audit` it also names the frames that never came. */
struct qb_tally qb_collector_destroy(struct qb_collector *collector, bool audit);

/* In the child of a fork, where its threads do not exist: closes the descriptors that would mislead others. */
void qb_collector_abandon(struct qb_collector *collector);
