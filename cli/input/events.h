/* The events of one command. They are all worked out first, so that a command which is refused has sent nothing. */
#pragma once

#include "cli/input/backend.h"

struct event_list {
    struct input_event *events;
    int count, room;
};

void events_add(struct event_list *list, struct input_event event);

/*
 * Gives the events their times and sends them, noting each in the screen's record. `virtual_time` is the clock of a
 * program that is held under --deterministic, in milliseconds, and otherwise 0.
 */
bool events_send(struct screen *screen, const struct input_target *target, struct event_list *list,
                 int64_t virtual_time);
