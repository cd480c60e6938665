/*
 * The server's one table of processes and their windows. A row goes when its window goes; only the main window's stays.
 * Every function but windows_init and windows_finish needs the lock. A row may be freed whenever the lock is given up.
 */
#pragma once

#include "cli/capture/pictures.h"
#include "core/base/rect.h"

#include <pthread.h>

/* A process that has drawn. */
struct client {
    struct client *next, **link;
    uint32_t number;
    pid_t pid;
    int socket;
    unsigned unanswered; /* queries */
    int64_t heard_at;    /* qb_milliseconds() of the last answer, or of the first query since */
    bool has_drawn;
    /* Under --paused. */
    struct steps {
        uint64_t shown;  /* frames of its main window */
        uint64_t base;   /* those that steps have accounted for */
        uint64_t limit;  /* the frame to hold */
        uint64_t held;   /* the id of the window in whose swap it waits, or 0 */
        uint32_t serial; /* of a window that stands in for the main one, or 0 */
        bool is_resumed;
    } steps;
};

/* What the frame cache has of a window. */
struct cached_frame {
    struct frame frame; /* owns its data, which is NULL if there is none */
    int64_t changed_at; /* program_milliseconds() */
    int64_t period_start;
    struct qb_rect changes[2]; /* in the present period, and in the one before; y counts from the top */
};

struct window {
    struct window *next;
    uint64_t id;           /* unique in the run */
    struct client *client; /* NULL once it is gone */
    uint32_t serial;
    unsigned number; /* in file names; 0 until its first frame */
    enum qb_capture_target target;
    uint32_t native;
    int width, height;
    unsigned offered; /* the sources that it has */
    uint64_t frames;
    int64_t clock;        /* the program's virtual time at its last picture */
    int64_t presented_at; /* qb_milliseconds() */
    struct qb_window_state state;
    bool is_chosen; /* by the numbers of --windows */
    bool was_shown; /* at some time, and with the title, if one is asked for */
    int pictures;   /* of it that handlers are working on; the row stays meanwhile */
    struct cached_frame cached;
};

struct window_table {
    const char *choice; /* --windows */
    int claims;         /* a folder whose byte locks keep window numbers apart from other servers', or -1 */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct client *clients;
    struct window *windows; /* in the order of their first pictures */
    /* The largest window that has been shown, also if it is gone; until there is one, the likeliest. Or NULL. */
    struct window *main;
    uint32_t last_client;
    unsigned last_number;
    uint64_t last_id;
    bool needs_titles;       /* a caller has chosen a window by its title */
    struct qb_stereo stereo; /* what the programs have been told to show, if `has_stereo` */
    bool has_stereo;
};

#define FOR_EACH_WINDOW(window, table)                                                                                 \
    for (struct window * (window) = (table)->windows; (window); (window) = (window)->next)

void windows_init(struct window_table *table, const char *choice);
void windows_finish(struct window_table *table);

/* Gives up the lock until another thread has changed something, or for that long at most. */
void windows_wait(struct window_table *table, int milliseconds);

/* The caller keeps `socket` open until it has removed the client, and removes the client's windows first. It replies to
 * the link. */
struct client *windows_add_client(struct window_table *table, int socket);
void windows_remove_client(struct window_table *table, struct client *client);

/* These give NULL if there is none. */
struct client *windows_find_client(const struct window_table *table, uint32_t number);
struct window *windows_find(struct window_table *table, uint32_t process, uint32_t serial);

/* Takes note of a frame or an update, with a new row for a new window. NULL if its process has no link. */
struct window *windows_note(struct window_table *table, const struct qb_capture_request *request);

void windows_note_state(struct window_table *table, struct window *window, const struct qb_window_state *state);
void windows_remove(struct window_table *table, struct window *window);

unsigned windows_new_number(struct window_table *table);

/* Whether --windows lists a finite set of numbers. Then each of those must come, and none needs to be visible. */
bool windows_are_listed(const struct window_table *table);

/* The first number that --windows lists and no window has had, or 0. */
uint64_t windows_first_missing(const struct window_table *table);

/* Whether it is visible now, and has the title, if one is asked for. */
bool windows_is_shown(const struct window_table *table, const struct window *window);

/* The largest chosen window that is visible now, among those that `accepts` (or NULL) does. A popup is the last resort.
 */
struct window *windows_largest(struct window_table *table,
                               bool (*accepts)(const struct window *window, const void *data), const void *data);

/* Sends the window's process a query. */
void windows_ask(struct window *window, enum qb_query_kind kind);

/* Has all programs, also later ones, show their windows that way. */
void windows_send_stereo(struct window_table *table, const struct qb_stereo *stereo);

/* Gives up the lock until the queries are answered, except those to a process that seems to be stopped. */
void windows_await_answers(struct window_table *table);

/* Asks for the state of each window that may have changed, and awaits the answers. */
void windows_refresh(struct window_table *table);

/* The same for a loop: only a few times a second, since it costs each window an X connection. True if it has asked. */
bool windows_refresh_if_due(struct window_table *table, int64_t *refreshed_at);
