/* Keysyms, and the keys that give them. A keysym that the keymap lacks is bound to a spare key, and stays there. */
#pragma once

#include "cli/input/events.h"

enum { MAX_CHORD = 8 };

/* Keys that go down in this order, and up in the opposite one. */
struct chord {
    int count;
    uint32_t keysyms[MAX_CHORD];
};

/* Reads a keysym's name, one character, or several of those joined by `+`. */
bool chord_parse(const char *text, struct chord *chord, char reason[QB_REASON_SIZE]);

/* Reads one character of UTF-8, and moves `text` past it. */
bool chord_parse_character(const char **text, struct chord *chord, char reason[QB_REASON_SIZE]);

/* The keyboard as it will be after the events so far. */
struct keyboard {
    struct keymap keymap;
    struct keyboard_state state;
};

enum stroke { STROKE_DOWN = 1, STROKE_UP = 2, STROKE_BOTH = STROKE_DOWN | STROKE_UP };

/* False if it needs a spare key, and the program may still have to read each of them. */
bool keyboard_strike(struct keyboard *keyboard, const struct chord *chord, enum stroke stroke,
                     struct event_list *events);

int keyboard_count_spares(const struct keyboard *keyboard);
