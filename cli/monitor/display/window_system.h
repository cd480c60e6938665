/* What the monitor needs of X11 or Wayland. A process has one connection of each, so they keep it in their files. */
#pragma once

#include "cli/monitor/display/sequencer.h"
#include "cli/monitor/link.h"
#include "core/swapchain/presenter.h"

enum { MAX_LISTED = 32 };

/* One output, as the server describes it. */
struct listed_output {
    char name[OUTPUT_NAME_SIZE];
    uint32_t id;
    struct qb_rect area; /* in pixels; its place is known only on X11 */
};

struct output_list {
    int count;
    struct listed_output outputs[MAX_LISTED];
};

enum counter { COUNTER_UNKNOWN, COUNTER_NONE, COUNTER_RUNS };

/* A window that covers an output. It is the first member of each window system's own struct. */
struct output_window {
    struct qb_presenter *presenter;
    struct qb_extent size; /* of its pictures; 0 by 0 until the server has told */
    bool is_damaged;       /* it has to be drawn again */
    enum counter counter;  /* known at the latest once a picture has been shown */
};

struct window_system {
    const char *name;
    /* Gives a descriptor that is readable when events have come, or -1 if there is no such server. */
    int (*connect)(void);
    void (*disconnect)(void);
    /* Handles the events that have come, and keeps the screen from blanking. False once the server has gone. */
    bool (*dispatch)(void);
    const struct output_list *outputs; /* as of the last dispatch */

    /* NULL on failure. */
    struct output_window *(*open)(const struct listed_output *output);
    void (*close)(struct output_window *window);
    /* Comes before each picture that goes through the presenter. May be NULL. */
    void (*prepare)(struct output_window *window);

    /* Make a page whose buffer is filled and imported ready to be shown, and undo that. Both may be NULL. */
    bool (*init_page)(struct output_window *window, struct page *page);
    void (*finish_page)(struct page *page);
    /* Shows the pages on `sequencer->window`, on the sequencer's thread, until that is stopped. */
    void (*alternate)(struct sequencer *sequencer);
};

extern const struct window_system x11_system, wayland_system;
