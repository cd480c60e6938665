/*
 * A window or pixmap on the program's own connection: how requests are made for it, and what the server has told of
 * it. The news comes as Present events on a queue of our own, and as replies to geometry requests.
 */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/format.h"

#include <signal.h>

/* What the completion of a Present request means to us. */
enum qb_x11_purpose {
    QB_X11_PLAIN,
    QB_X11_THROTTLE,  /* it is what `awaits_refresh` waits for */
    QB_X11_SCHEDULED, /* one of the pending swaps has been shown */
};

/* When the frame that is being sent is to be shown. */
struct qb_x11_timing {
    bool waits_for_refresh;
    uint64_t msc; /* the earliest refresh; one that is past, such as 0, means the next */
    enum qb_x11_purpose purpose;
};

struct qb_x11_drawable {
    struct qb_presenter base;

    /* Fixed. */
    struct qb_x11_connection connection;
    xcb_connection_t *xcb;
    xcb_drawable_t id;
    xcb_window_t root;
    xcb_visualid_t visual; /* XCB_NONE for a pixmap */
    uint8_t depth;
    struct qb_x11_format format;
    bool is_local; /* sending a descriptor over TCP would break the connection */
    bool has_shm;  /* MIT-SHM with descriptors, on a local connection */
    bool has_dri3, has_xfixes, has_randr;
    xcb_special_event_t *events; /* NULL for a pixmap, and without Present */
    uint32_t selection;
    bool selection_is_witness; /* the server can be asked whether it exists, and it dies with the window */

    bool gone, refuses_shm;
    bool has_probed_dri3, has_modifiers;
    uint8_t present_mode;  /* how the last pixmap was shown */
    xcb_gcontext_t gc;     /* from the first frame in memory on */
    xcb_drawable_t canvas; /* where a frame from memory is put: the drawable, or a pixmap for a scheduled swap */
    uint8_t *scratch;      /* for the data of one PutImage request, once that is used */
    size_t scratch_size;
    sigset_t signals_before; /* between begin and end */
    struct qb_extent size;
    uint32_t size_sequence; /* the request during which, or after which, the server reported that size */

    uint32_t
        frame_sequence; /* a geometry request behind the last frame, whose reply shows that the server has read it */
    bool is_behind;     /* no reply has shown that yet */
    bool owes_reply;    /* no thread has taken that request's own */

    uint32_t events_queued, events_taken; /* xcb counts the first, in whichever thread reads the socket */
    struct qb_x11_timing timing;
    int pending_pixmaps;                            /* presented by us, and not yet complete */
    struct qb_swap_time last_scheduled, last_shown; /* of the scheduled swaps; the first has no `ust` */
    bool awaits_refresh;
    uint64_t msc, ust;  /* the display's refresh count as last reported, and the time of that */
    uint64_t asked_msc; /* the last one that was asked for, apart from swaps */
    unsigned reports;   /* how often the count has been reported */
    bool answers_early; /* the server has reported a count below the one asked for */
    bool lacks_counter; /* it has reported no time, as Xorg does for a virtual GPU whose count never moves */
};

static inline struct qb_x11_drawable *qb_x11_drawable_of(struct qb_presenter *presenter)
{
    return (struct qb_x11_drawable *)presenter;
}

/* A round trip. It leaves `gone` set if there is no such drawable, and needs the finish even then. */
void qb_x11_drawable_init(struct qb_x11_drawable *drawable, const struct qb_x11_connection *connection,
                          xcb_drawable_t id, bool wants_events);
void qb_x11_drawable_finish(struct qb_x11_drawable *drawable);

/*
 * Requests are made between these two, and nothing is waited for there. The begin waits for Xlib's display lock, and
 * takes in the news; the end flushes.
 */
void qb_x11_begin(struct qb_x11_drawable *drawable);
void qb_x11_end(struct qb_x11_drawable *drawable);

/* These end the requests too, and then wait with no lock held: for a reply, which the caller frees, or NULL; */
void *qb_x11_end_with_reply(struct qb_x11_drawable *drawable, unsigned sequence);
/* for the outcome of a checked request, and the drawable's size; */
bool qb_x11_end_with_check(struct qb_x11_drawable *drawable, xcb_void_cookie_t checked);
/* and for the size alone. */
void qb_x11_end_with_sync(struct qb_x11_drawable *drawable);

/* Queues a request behind a frame's. Its reply releases a buffer in memory. */
void qb_x11_mark_frame(struct qb_x11_drawable *drawable, struct qb_present_buffer *buffer);

/* The serial for a Present request. Other users of the window get our events, so it is made from our own XID. */
static inline uint32_t qb_x11_serial(const struct qb_x11_drawable *drawable, enum qb_x11_purpose purpose)
{
    return drawable->selection | (uint32_t)purpose << 30; /* an XID has 29 bits */
}

/* Queues a PresentPixmap request with the drawable's `timing`, and with the timeline of `synced` unless that is NULL.
 */
void qb_x11_present_pixmap(struct qb_x11_drawable *drawable, xcb_pixmap_t pixmap, uint32_t region, bool may_flip,
                           const struct qb_present_buffer *synced);

/*
 * Queues a checked request that libxcb before 1.17 has no function for. xcb fills in its first word, and closes `fd`,
 * which may be -1.
 */
xcb_void_cookie_t qb_x11_send_raw(const struct qb_x11_drawable *drawable, xcb_extension_t *extension, uint8_t opcode,
                                  void *request, size_t size, int fd);

/* The rest is called outside begin and end. */

/* Takes in the news that has come. */
void qb_x11_listen(struct qb_x11_drawable *drawable);

/* The same, once the server has read the last frame. */
void qb_x11_catch_up(struct qb_x11_drawable *drawable);

/* The same, once the server has sent something, or after a moment. */
void qb_x11_sleep(struct qb_x11_drawable *drawable);

/* The same, after a round trip. With Present, it notices a window that was destroyed and whose XID names another. */
void qb_x11_update(struct qb_x11_drawable *drawable);
