/* quadbuf input: its actions, from the words on the command line to the events. */
#include "cli/capture/step.h"
#include "cli/commands.h"
#include "cli/input/keyboard.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/message.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COORDINATE = 32767, MAX_NOTCHES = 1000, MAX_SIDE = 16384 };

/* How long a running program gets to read spare keys before they are bound anew, in milliseconds. */
enum { SPARE_KEY_GRACE = 1000 };

struct input {
    const struct action *action;

    /* The operands, as far as the action has them. */
    struct chord *chords;
    int chord_count;
    int x, y;
    enum input_button button;

    struct window_target found;
    struct input_target target;
    struct desktop_window window;
    struct screen screen;
    struct event_list events;
};

/* Both functions leave the reason for a failure in the screen. */
struct action {
    const char *name, *operands;
    int min_operands, max_operands;
    bool (*parse)(struct input *input, char **operands, int count);
    bool (*perform)(struct input *input);
    enum stroke stroke;
};

/* ---- Operands ---- */

static bool parse_keys(struct input *input, char **operands, int count)
{
    input->chords = allocated(calloc((size_t)count, sizeof(*input->chords)));
    for (int i = 0; i < count; i++) {
        if (!chord_parse(operands[i], &input->chords[input->chord_count++], input->screen.reason)) {
            return false;
        }
    }
    return true;
}

static bool parse_text(struct input *input, char **operands, int count)
{
    const char *text = operands[count - 1];

    input->chords = allocated(calloc(strlen(text) + 1, sizeof(*input->chords)));
    while (*text) {
        if (!chord_parse_character(&text, &input->chords[input->chord_count++], input->screen.reason)) {
            return false;
        }
    }
    return true;
}

static bool parse_number(struct input *input, const char *text, int limit, int *number)
{
    bool negative = text[0] == '-';
    uint64_t size;

    if (!qb_text_number(qb_text_of(text + negative), &size) || size > (uint64_t)limit) {
        return screen_fail(&input->screen, "\"%.*s\" is not a whole number from -%d to %d", QB_MAX_QUOTED, text, limit,
                           limit);
    }
    *number = negative ? -(int)size : (int)size;
    return true;
}

static bool parse_point(struct input *input, char **operands, int count)
{
    (void)count;
    return parse_number(input, operands[0], MAX_COORDINATE, &input->x) &&
           parse_number(input, operands[1], MAX_COORDINATE, &input->y);
}

static bool parse_notches(struct input *input, char **operands, int count)
{
    (void)count;
    return parse_number(input, operands[0], MAX_NOTCHES, &input->x) &&
           parse_number(input, operands[1], MAX_NOTCHES, &input->y);
}

static bool parse_button(struct input *input, char **operands, int count)
{
    static const char *const names[] = {"left", "middle", "right", "back", "forward", "1", "2", "3", NULL};
    static const enum input_button buttons[] = {BUTTON_LEFT,    BUTTON_MIDDLE, BUTTON_RIGHT,  BUTTON_BACK,
                                                BUTTON_FORWARD, BUTTON_LEFT,   BUTTON_MIDDLE, BUTTON_RIGHT};
    static const struct qb_option choice = {.kind = QB_OPTION_CHOICE, .words = names};
    int index = 0;
    bool known = count == 0 || qb_option_parse(&choice, operands[0], &index, input->screen.reason);

    input->button = buttons[index];
    return known;
}

static bool parse_size(struct input *input, char **operands, int count)
{
    static const struct qb_option option = {.kind = QB_OPTION_SIZE, .min = 1, .max = MAX_SIDE};
    struct qb_extent size = {0};
    bool valid = qb_option_parse(&option, operands[count - 1], &size, input->screen.reason);

    input->x = size.width;
    input->y = size.height;
    return valid;
}

/* ---- Actions ---- */

static bool send_events(struct input *input)
{
    bool sent =
        events_send(&input->screen, &input->target, &input->events, input->found.held ? input->found.clock_ms : 0);

    input->events.count = 0;
    return sent;
}

static bool load_keyboard(struct input *input, struct keyboard *keyboard)
{
    struct input_state *state = &input->screen.record->input;

    if (!input->screen.backend->read_keymap(&input->screen, &keyboard->keymap)) {
        return false;
    }
    /* The program may have loaded another keymap. */
    for (int code = 0; code < KEYCODE_COUNT; code++) {
        if (state->keyboard.bound[code] != keyboard->keymap.keysyms[code][0]) {
            state->keyboard.bound[code] = 0;
        }
    }
    if (input->found.held && (input->found.frame != state->held_frame || input->found.pid != state->held_pid)) {
        state->keyboard.uses_read = state->keyboard.uses;
        state->held_frame = input->found.frame;
        state->held_pid = input->found.pid;
    }
    keyboard->state = state->keyboard;
    return true;
}

/* Which keys are down is noted as the events go out. */
static bool send_keys(struct input *input, const struct keyboard *keyboard)
{
    struct screen *screen = &input->screen;
    struct keyboard_state *recorded = &screen->record->input.keyboard;
    struct keyboard_state next = keyboard->state;

    if (memcmp(recorded->bound, next.bound, sizeof(next.bound)) != 0 &&
        !screen->backend->bind_keys(screen, next.bound)) {
        return false;
    }
    memcpy(next.down, recorded->down, sizeof(next.down));
    *recorded = next;
    return screen->backend->focus(screen, &input->target) && send_events(input);
}

static bool perform_keys(struct input *input)
{
    struct keyboard keyboard;

    if (!load_keyboard(input, &keyboard)) {
        return false;
    }
    for (int i = 0; i < input->chord_count; i++) {
        if (keyboard_strike(&keyboard, &input->chords[i], input->action->stroke, &input->events)) {
            continue;
        }
        if (input->found.held) {
            return screen_fail(&input->screen,
                               "one frame can take %d different characters that the keymap lacks: step between them",
                               keyboard_count_spares(&keyboard));
        }
        if (!send_keys(input, &keyboard)) {
            return false;
        }
        sleep_for(SPARE_KEY_GRACE);
        keyboard.state.uses_read = keyboard.state.uses;
        if (!keyboard_strike(&keyboard, &input->chords[i], input->action->stroke, &input->events)) {
            return screen_fail(&input->screen, "the keymap has no spare key for a character that it lacks");
        }
    }
    return send_keys(input, &keyboard);
}

/* A point of the window's picture may lie outside the window, as on a menu, but not outside the screen. */
static bool add_motion(struct input *input, int x, int y)
{
    struct qb_rect place = input->window.place;
    struct qb_extent screen = input->screen.record->size;
    double zoom_x = (double)place.width / input->window.size.width;
    double zoom_y = (double)place.height / input->window.size.height;
    struct input_event event = {EVENT_MOTION, .x = place.x + x * zoom_x, .y = place.y + y * zoom_y};

    if (event.x < 0 || event.y < 0 || event.x >= screen.width || event.y >= screen.height) {
        return screen_fail(&input->screen, "%d %d is off the screen, where X runs from %d to %d and Y from %d to %d", x,
                           y, (int)(-place.x / zoom_x), (int)((screen.width - 1 - place.x) / zoom_x),
                           (int)(-place.y / zoom_y), (int)((screen.height - 1 - place.y) / zoom_y));
    }
    events_add(&input->events, event);
    return true;
}

/* Each server starts the pointer somewhere else. */
static bool place_pointer(struct input *input)
{
    return input->screen.record->input.pointer_placed ||
           add_motion(input, input->window.size.width / 2, input->window.size.height / 2);
}

static bool perform_move(struct input *input)
{
    return add_motion(input, input->x, input->y) && send_events(input);
}

static bool perform_button(struct input *input)
{
    enum stroke stroke = input->action->stroke;
    bool down = input->screen.record->input.buttons & 1U << input->button;

    if (!place_pointer(input)) {
        return false;
    }
    if (stroke & STROKE_DOWN && !down) {
        events_add(&input->events, (struct input_event){EVENT_BUTTON, (int)input->button, .pressed = true});
    }
    if (stroke == STROKE_BOTH || (stroke == STROKE_UP && down)) {
        events_add(&input->events, (struct input_event){EVENT_BUTTON, (int)input->button, .pressed = false});
    }
    return input->screen.backend->focus(&input->screen, &input->target) && send_events(input);
}

static bool perform_scroll(struct input *input)
{
    if (!place_pointer(input)) {
        return false;
    }
    for (int i = 0; i < abs(input->x); i++) {
        events_add(&input->events, (struct input_event){EVENT_SCROLL, .x = input->x < 0 ? -1 : 1});
    }
    for (int i = 0; i < abs(input->y); i++) {
        events_add(&input->events, (struct input_event){EVENT_SCROLL, .y = input->y < 0 ? -1 : 1});
    }
    return send_events(input);
}

static bool perform_resize(struct input *input)
{
    return input->screen.backend->resize(&input->screen, &input->target, (struct qb_extent){input->x, input->y});
}

static const struct action actions[] = {
    {"key", "KEY...", 1, INT_MAX, parse_keys, perform_keys, STROKE_BOTH},
    {"keydown", "KEY...", 1, INT_MAX, parse_keys, perform_keys, STROKE_DOWN},
    {"keyup", "KEY...", 1, INT_MAX, parse_keys, perform_keys, STROKE_UP},
    {"type", "TEXT", 1, 1, parse_text, perform_keys, STROKE_BOTH},
    {"move", "X Y", 2, 2, parse_point, .perform = perform_move},
    {"click", "[BUTTON]", 0, 1, parse_button, perform_button, STROKE_BOTH},
    {"mousedown", "[BUTTON]", 0, 1, parse_button, perform_button, STROKE_DOWN},
    {"mouseup", "[BUTTON]", 0, 1, parse_button, perform_button, STROKE_UP},
    {"scroll", "DX DY", 2, 2, parse_notches, .perform = perform_scroll},
    {"resize", "WxH", 1, 1, parse_size, .perform = perform_resize},
};

/* ---- The command ---- */

static bool parse(struct input *input, char **words, int count)
{
    char choices[QB_REASON_SIZE] = "";

    for (const struct action *action = actions; action < actions + QB_COUNT(actions); action++) {
        if (count == 0 || !qb_text_is(qb_text_of(words[0]), action->name)) {
            qb_text_append(choices, sizeof(choices), "%s%s %s", choices[0] ? ", " : "", action->name, action->operands);
            continue;
        }
        int skipped = count > 2 && strcmp(words[1], "--") == 0 ? 2 : 1;

        input->action = action;
        if (count - skipped < action->min_operands || count - skipped > action->max_operands) {
            return screen_fail(&input->screen, "usage: quadbuf input [OPTIONS] %s %s", action->name, action->operands);
        }
        return action->parse(input, words + skipped, count - skipped);
    }
    if (count == 0) {
        return screen_fail(&input->screen, "name an action (%s)", choices);
    }
    return screen_fail(&input->screen, "\"%.*s\" is not an action (%s)", QB_MAX_QUOTED, words[0], choices);
}

/* A program may draw its first frame before the server or the window manager has shown its window. */
static bool await_window(struct input *input)
{
    int64_t deadline = qb_milliseconds() + INPUT_PATIENCE;

    while (!input->screen.backend->describe(&input->screen, &input->target, &input->window)) {
        if (qb_milliseconds() > deadline || (kill(input->target.pid, 0) != 0 && errno == ESRCH)) {
            return false;
        }
        sleep_for(INPUT_RETRY_STEP);
    }
    return true;
}

static bool deliver(struct input *input)
{
    const struct window_target *found = &input->found;

    if (found->system == QB_CAPTURE_OFFSCREEN) {
        return screen_fail(&input->screen, "the program draws off screen, and has no window");
    }
    bool done = backend_open(&input->screen, found->system == QB_CAPTURE_X11 ? SERVER_X11 : SERVER_WAYLAND);

    input->target = (struct input_target){found->pid, found->id, found->held};
    if (done) {
        screen_lock(&input->screen);
        done = await_window(input) && input->action->perform(input);
    }
    backend_close(&input->screen);
    return done;
}

int command_input(const struct request *request)
{
    struct input input = {0};
    int status = STATUS_TROUBLE;

    if (!parse(&input, request->operands, request->operand_count)) {
        qb_error("%s", input.screen.reason);
    } else if (!desktop_has_private_server()) {
        qb_error("input works only inside quadbuf run --headless, so that it cannot reach your own desktop");
    } else {
        status = find_window(request, &input.found);
    }
    if (status == 0 && !deliver(&input)) {
        qb_error("cannot send the input: %s", input.screen.reason);
        status = STATUS_PICTURES;
    }
    free(input.chords);
    free(input.events.events);
    return status;
}
