/*
 * What the server has told us about a drawable: its size, whether it still exists, and the display's refreshes.
 * The news comes as Present events on a queue of our own, and as replies to geometry requests that are sent ahead.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <xcb/xcb.h>

/* When a pixmap is to be presented. */
struct qb_x11_timing {
    bool waits_for_refresh;
    uint64_t msc;       /* the earliest refresh; one that is past, such as 0, means the next */
    bool is_for_pacing; /* its completion is what `awaits_refresh` waits for */
};

struct qb_x11_watch {
    xcb_connection_t *connection;
    xcb_drawable_t drawable;
    xcb_window_t root;
    uint8_t depth;
    bool gone;

    int width, height;
    uint32_t size_sequence; /* the request during which, or after which, the server reported that size */

    bool asking; /* a geometry request is under way */
    unsigned cookie;

    xcb_special_event_t *events;          /* NULL for a pixmap, and without Present */
    uint32_t events_queued, events_taken; /* xcb counts the first, in whichever thread reads the socket */
    uint32_t selection;
    bool selection_is_witness; /* the server can be asked whether it exists, and it dies with the window */

    int pending_pixmaps;                              /* presented by us, and not yet complete */
    void (*on_idle)(void *data, xcb_pixmap_t pixmap); /* may be NULL */
    void *idle_data;

    bool awaits_refresh;
    uint64_t msc, ust;  /* the display's refresh count as last reported, and the time of that */
    uint64_t asked_msc; /* in the last qb_x11_watch_ask_msc */
    unsigned reports;   /* how often the count has been reported */
    bool answers_early; /* the server has reported a count below the one asked for */
    bool lacks_counter; /* it has reported no time, as Xorg does for a virtual GPU whose count never moves */
};

/* A round trip. It leaves `gone` set if there is no such drawable, and needs `finish` even then. */
void qb_x11_watch_init(struct qb_x11_watch *watch, xcb_connection_t *connection, xcb_drawable_t drawable, bool window);
void qb_x11_watch_finish(struct qb_x11_watch *watch);

/* Queues a geometry request in place of any earlier one. Its reply proves that the server has done all before it. */
void qb_x11_watch_ask(struct qb_x11_watch *watch);

/*
 * Takes in the news that has come; with `wait`, up to the reply to the last `ask`. Listen before sending: a request
 * first flushes Xlib's, and if it is Xlib that finds the server dead, it calls exit while our locks are held.
 */
void qb_x11_watch_listen(struct qb_x11_watch *watch, bool wait);

/* Whether events wait in our queue. Makes no system call. */
bool qb_x11_watch_has_events(const struct qb_x11_watch *watch);

/* A round trip. With Present, it also notices a window that was destroyed and whose XID names another by now. */
void qb_x11_watch_update(struct qb_x11_watch *watch);

/* Queues a request for word of the refresh with that count, or if that is past, of the next. */
void qb_x11_watch_ask_refresh(struct qb_x11_watch *watch, uint64_t msc);

/* The same without setting `awaits_refresh`. A count that is past, such as 0, is answered at once. */
void qb_x11_watch_ask_msc(struct qb_x11_watch *watch, uint64_t msc);

/* Gives the serial for a PresentPixmap request, whose completion is then expected. */
uint32_t qb_x11_watch_expect_pixmap(struct qb_x11_watch *watch, bool is_for_pacing);
