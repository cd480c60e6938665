/*
 * A use of frames: something that the server does with them. Each is one file, and one row of the list in server.c.
 * A process has one server, so a use keeps its state in its file.
 */
#pragma once

#include "cli/capture/windows.h"
#include "cli/request.h"
#include "cli/run/program.h"
#include "core/settings/ranges.h"

/* In milliseconds: how often those that wait for something look again. */
enum { TICK = 20 };

struct comparison_rules;

/* What the server and its uses share. */
struct capture {
    /* Fixed once the uses have started. */
    const struct request *request;
    struct qb_capture_settings settings; /* the request's, with the defaults that depend on other options */
    const char *folder;                  /* the run's temporary one, or NULL */
    bool keeps_pictures;                 /* false if they are saved only to be compared */
    unsigned client_flags;
    bool ticks;
    const char *messages; /* the lines that have named the cause of a failure */
    /* For shot --check; it needs no lock. Whether the saved picture matches. The caller frees `verdict`. Or NULL. */
    bool (*check)(struct capture *capture, const char *name, const struct comparison_rules *rules, char **verdict);

    struct results results;

    /* Guarded by the table's lock. */
    struct window_table table;
    struct {
        unsigned window;
        uint64_t frame;
    } furthest;                                                          /* the highest frame that has counted */
    char renderer[QB_DRIVER_TEXT_SIZE], gl_version[QB_DRIVER_TEXT_SIZE]; /* empty until something is drawn */
    bool holds_nothing;      /* a signal is to end the run, so its programs must be able to act on it */
    struct qb_stereo stereo; /* the run's, as the request or `quadbuf stereo` has set it */
    bool took_shots;         /* or has begun to */
    int calls;               /* that are being served */
    bool is_done;            /* a use has what it waited for, and ends the run well */
    bool is_closed;          /* the run is being ended, so no more pictures are taken */
    bool is_stopping;        /* its processes have ended, and the handlers are to return */
};

/* A picture on its way through the uses. Its window's row stays meanwhile. */
struct delivery {
    struct delivery *next, **link; /* the pictures that came before it follow it */
    struct frame frame;
    struct window *window;
};

struct call;

/* Each member may be NULL. The uses are called in the order of their list, with the table locked unless it says not. */
struct use {
    /* Unlocked, before anything else of the run. */
    void (*init)(struct capture *capture);
    /* Unlocked, before the program. Gives 0, or the exit status after saying why. */
    int (*start)(struct capture *capture);

    /* Unlocked, once the server has that address. */
    void (*listen)(struct capture *capture, const char *address);

    /* A process has begun to use the layer, or waits in its first picture. */
    void (*meet)(struct capture *capture, pid_t pid, bool has_drawn);

    /* For a use with buffers of its own: asks the waiting program to fill those. It may give up the lock. */
    void (*exchange)(struct capture *capture, const struct delivery *delivery, int connection);
    /* The sources that it needs of a picture of a chosen window. Unless that is none, `take` and `save` follow. */
    unsigned (*want)(struct capture *capture, const struct delivery *delivery);
    /* The program waits meanwhile. */
    void (*take)(struct capture *capture, const struct delivery *delivery);
    /* Unlocked, after the program has gone on. Several run at once. */
    void (*save)(struct capture *capture, const struct delivery *delivery);

    /* A frame that counts has arrived, wanted or not. */
    void (*count)(struct capture *capture, const struct delivery *delivery);
    /* The program stays in its swap while this is true. It is asked again whenever the table changes. */
    bool (*holds)(struct capture *capture, const struct delivery *delivery);

    /* Under --windows main, another window's frames count from `frame` on. No picture is being saved. */
    void (*restart)(struct capture *capture, uint64_t frame);
    /* A chosen window's row is about to go. At the end of the run, all do. */
    void (*end_window)(struct capture *capture, struct window *window);

    /* Serves the calls of that name, which a command inside the run makes. See call.h. */
    const char *call;
    void (*serve)(struct capture *capture, struct call *call);

    /* Every TICK, once a use has set `ticks`. */
    void (*tick)(struct capture *capture);
    /* Once, before the run's processes are ended, or after the program has ended by itself. */
    void (*close)(struct capture *capture, bool timed_out);
    /* Unlocked, when no other thread is left; also if it never started. It may change the run's status. */
    void (*finish)(struct capture *capture, struct program_end *end);
};

/* Gives up the lock until the window's earlier pictures have been through all uses. */
static inline void delivery_await_turn(struct capture *capture, const struct delivery *delivery)
{
    for (const struct delivery *earlier = delivery->next; earlier;) {
        if (earlier->window == delivery->window && earlier->frame.counts) {
            windows_wait(&capture->table, TICK);
            earlier = delivery->next;
        } else {
            earlier = earlier->next;
        }
    }
}

static inline bool capture_follows_main(const struct capture *capture)
{
    return qb_window_choice_is_main(capture->settings.windows);
}

static inline void capture_lock(struct capture *capture)
{
    pthread_mutex_lock(&capture->table.lock);
}

static inline void capture_unlock(struct capture *capture)
{
    pthread_mutex_unlock(&capture->table.lock);
}
