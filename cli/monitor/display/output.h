/* An output that --monitor names. It has a window while it is plugged in, and shows the scene there. */
#pragma once

#include "cli/monitor/display/scene.h"
#include "cli/monitor/display/window_system.h"

struct output {
    const struct window_system *system;
    char name[OUTPUT_NAME_SIZE];
    int index; /* in --monitor, which is its eye in the mode `dual` */

    struct listed_output listed;  /* as it was when the window was made */
    struct output_window *window; /* or NULL */
    uint64_t frames;
    struct sequencer sequencer;
    int64_t finished_at; /* when the presenter last caught up with the server, while the sequencer ran */
};

/* The output of that name, in any letter case; or NULL. */
const struct listed_output *output_find(const struct window_system *system, struct qb_text name);

/* It must not move. Finishing says how many refreshes were missed, if the eyes were shown in turn. */
void output_init(struct output *output, const struct window_system *system, const struct listed_output *listed,
                 int index);
void output_finish(struct output *output);

/* After a dispatch: makes, replaces or destroys the window, as the output has come, changed or gone. */
void output_follow(struct output *output);

struct output_status output_status(const struct output *output);

/* Whether the server takes dma-bufs for its window, which it must have. */
bool output_takes_dmabufs(struct output *output);

/* Whether it could be drawn now. */
bool output_is_ready(struct output *output);

/* Once it is ready: draws the scene, or with NULL black. It may wait for the refresh that shows the last picture. */
void output_draw(struct output *output, struct scene *scene);
