#include "cli/input/events.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <stdlib.h>

void events_add(struct event_list *list, struct input_event event)
{
    if (list->count == list->room) {
        list->room = 2 * list->room + MAX_EVENT_BATCH;
        list->events = allocated(reallocarray(list->events, (size_t)list->room, sizeof(event)));
    }
    list->events[list->count++] = event;
}

/* The time of the command: as long after the last event as the program's clock has run since. */
static uint32_t start_time(const struct screen *screen, int64_t virtual_time)
{
    const struct input_state *state = &screen->record->input;
    int64_t now = qb_milliseconds();

    if (screen->backend == &x11_backend && !screen->record->has_x11_clock) {
        return (uint32_t)now;
    }
    if (!state->time) {
        return (uint32_t)(virtual_time ? virtual_time : now);
    }
    int64_t passed = virtual_time && state->virtual_time ? virtual_time - state->virtual_time : now - state->real_time;
    return state->time + (uint32_t)(passed > 0 ? passed : 0);
}

static void note_event(struct input_state *state, const struct input_event *event)
{
    state->time = event->time;
    state->released_key = event->type == EVENT_KEY && !event->pressed ? event->code : 0;
    if (event->type == EVENT_KEY) {
        state->keyboard.down[event->code] = event->pressed;
    } else if (event->type == EVENT_BUTTON) {
        state->buttons = (state->buttons & ~(1U << event->code)) | (uint32_t)event->pressed << event->code;
    } else if (event->type == EVENT_MOTION) {
        state->pointer_placed = true;
    }
}

/* Stamps an event that follows `state`, and is at `time` or as soon after as it can be. */
static void stamp(struct input_event *event, const struct input_state *state, uint32_t time)
{
    bool same_key = event->type == EVENT_KEY && event->code == state->released_key;
    uint32_t earliest = state->time + (same_key ? SAME_KEY_GAP : EVENT_GAP);

    event->time = state->time && (int32_t)(earliest - time) > 0 ? earliest : time;
}

bool events_send(struct screen *screen, const struct input_target *target, struct event_list *list,
                 int64_t virtual_time)
{
    struct input_state *state = &screen->record->input;
    struct input_state next = *state;
    uint32_t time = start_time(screen, virtual_time);

    for (int first = 0; first < list->count; first += MAX_EVENT_BATCH) {
        int count = qb_min(list->count - first, MAX_EVENT_BATCH);

        for (int i = first; i < first + count; i++) {
            stamp(&list->events[i], &next, time);
            note_event(&next, &list->events[i]);
        }
        if (!screen->backend->send(screen, target, &list->events[first], count)) {
            return false;
        }
        next.real_time = qb_milliseconds();
        next.virtual_time = virtual_time;
        *state = next;
    }
    return true;
}
