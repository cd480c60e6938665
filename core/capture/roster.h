/* The collector's list of linked processes and their windows, and which of those is main. Any thread may use it. */
#pragma once

#include "core/base/map.h"
#include "core/capture/protocol.h"

#include <sys/types.h>

struct qb_roster_entry {
    uint64_t key;    /* as qb_roster_key gives it */
    unsigned number; /* 0 until its first frame */
    enum qb_capture_target target;
    int64_t area;
    uint64_t frames;
    int64_t presented_at; /* qb_milliseconds() */
    struct qb_window_state state;
    bool was_shown; /* at some time, and with the title, if one is asked for */
};

struct qb_roster {
    const char *title; /* that the main window must have, or NULL */

    pthread_mutex_t lock; /* guards the rest */
    struct qb_map links;  /* from processes to their descriptors, plus one */
    uint32_t last_process, last_tag;
    struct qb_roster_entry *entries; /* in the order of their first pictures */
    size_t count;
    struct qb_map places; /* from keys to indices, plus one */
    size_t main_place;    /* an index plus one, or 0 */
};

/* A copy of the list. The caller frees `entries`. */
struct qb_roster_view {
    struct qb_roster_entry *entries;
    size_t count;
    /* The largest window that has been shown, also if it is gone; until there is one, the likeliest. Or NULL. */
    const struct qb_roster_entry *main;
};

void qb_roster_init(struct qb_roster *roster, const char *title);
void qb_roster_finish(struct qb_roster *roster);

/* 0 for a window that has no link. */
static inline uint64_t qb_roster_key(const struct qb_offer *offer)
{
    return offer->process && offer->serial ? (uint64_t)offer->process << 32 | offer->serial : 0;
}

/* Keeps a duplicate of the connection as a link. Gives the process's number, or 0. */
uint32_t qb_roster_link(struct qb_roster *roster, int connection);

/* Takes note of a window's frame, update or end. Gives its entry if it is the main window, and otherwise zeros. */
struct qb_roster_entry qb_roster_note(struct qb_roster *roster, const struct qb_offer *offer);

/* Whether a window is visible now, and has the title, if one is asked for. */
bool qb_roster_is_shown(const struct qb_roster *roster, const struct qb_roster_entry *entry);

/* The view is empty when memory runs out. */
struct qb_roster_view qb_roster_view(struct qb_roster *roster);

/* Asks for a window's state, or with `repeat` for its picture, and waits a while. One thread at a time. */
void qb_roster_query(struct qb_roster *roster, uint64_t key, bool repeat);

/* The id of a window's process, or 0. */
pid_t qb_roster_process_of(struct qb_roster *roster, uint64_t key);

/* Gives up to `room` ids of linked processes that are alive, and returns how many. */
size_t qb_roster_processes(struct qb_roster *roster, pid_t *pids, size_t room);
