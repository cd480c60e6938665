/*
 * Takes frames from any number of processes and writes them to files. The launcher runs one, so that a frame is safe
 * once it is handed over, whatever becomes of the program. Without a launcher, the program runs its own.
 *
 * Each worker thread holds one frame at a time. That bounds the queue: while all are busy, the program waits.
 */
#pragma once

#include "core/capture/ledger.h"
#include "core/settings/address.h"

struct qb_collector;

struct qb_collector_request {
    const struct qb_capture_settings *settings; /* must outlive the collector */
    bool inside_program;
    qb_picture_listener *listener; /* or NULL */
    void *listener_data;
};

struct qb_tally {
    uint64_t pictures, video_frames;
    uint64_t last_frame; /* the highest of any window */
    int videos;          /* that were completed; known at the end */
    bool complete;       /* all that was asked for is written; known at the end */
};

/* Makes the folders and starts the threads. NULL after saying why not. */
struct qb_collector *qb_collector_create(const struct qb_collector_request *request);

const struct qb_address *qb_collector_address(const struct qb_collector *collector);

struct qb_tally qb_collector_tally(struct qb_collector *collector);

/* Writes the frames that it holds, and frees it. With `audit` it also names the frames that never came. */
struct qb_tally qb_collector_destroy(struct qb_collector *collector, bool audit);

/* In the child of a fork, where its threads do not exist: closes the descriptors that would mislead others. */
void qb_collector_abandon(struct qb_collector *collector);

/* Says in one line what was saved, unless nothing was to be. */
void qb_tally_say(const struct qb_tally *tally, const struct qb_capture_settings *settings);
