#include "cli/input/keyboard.h"

#include <stdio.h>
#include <string.h>
#include <xkbcommon/xkbcommon.h>

enum {
    FIRST_CODE = 9,
    LAST_TYPING_CODE = 61, /* up to here Shift gives the second level; the keypad wants Num Lock */
    BRIGHTNESS_DOWN_CODE = 232,
    BRIGHTNESS_UP_CODE = 233,
    LAST_KEYSYM = 0x1fffffff,
    VENDOR_KEYSYMS = 0x10000000,
    NAME_SIZE = 64,
};

static const struct {
    const char *name;
    uint32_t keysym;
} aliases[] = {
    {"ctrl", XKB_KEY_Control_L}, {"control", XKB_KEY_Control_L}, {"shift", XKB_KEY_Shift_L}, {"alt", XKB_KEY_Alt_L},
    {"super", XKB_KEY_Super_L},  {"enter", XKB_KEY_Return},      {"esc", XKB_KEY_Escape},
};

/* The length of the character of UTF-8 at `text`, or 0 if there is none. It does not depend on the locale. */
static size_t decode(const char *text, uint32_t *character)
{
    static const uint32_t smallest[] = {0, 1, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    size_t length = bytes[0] < 0x80 ? 1 : bytes[0] < 0xc0 ? 0 : bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;

    *character = length == 1 ? bytes[0] : bytes[0] & 0xffU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        *character = *character << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = *character >= 0xd800 && *character < 0xe000;
    return *character >= smallest[length] && *character <= 0x10ffff && !surrogate ? length : 0;
}

/* 0 for a control character that has no key. Beyond Latin-1 it is the Unicode keysym, which every toolkit can read. */
static uint32_t keysym_of_character(uint32_t character)
{
    if (character == '\n' || character == '\t') {
        return character == '\n' ? XKB_KEY_Return : XKB_KEY_Tab;
    }
    if (character < 0x20 || (character >= 0x7f && character < 0xa0)) {
        return 0;
    }
    return character < 0x100 ? character : 0x1000000 | character;
}

static uint32_t keysym_of_name(const char *name)
{
    uint32_t character;

    if (name[0] && decode(name, &character) == strlen(name)) {
        return keysym_of_character(character);
    }
    for (size_t i = 0; i < QB_COUNT(aliases); i++) {
        if (qb_text_is(qb_text_of(name), aliases[i].name)) {
            return aliases[i].keysym;
        }
    }
    uint32_t keysym = xkb_keysym_from_name(name, XKB_KEYSYM_NO_FLAGS);

    keysym = keysym ? keysym : xkb_keysym_from_name(name, XKB_KEYSYM_CASE_INSENSITIVE);
    return keysym >= XKB_KEY_space && keysym <= LAST_KEYSYM ? keysym : 0;
}

/* A part's first character is never a separator, so that "ctrl++" has two parts. */
bool chord_parse(const char *text, struct chord *chord, char reason[QB_REASON_SIZE])
{
    *chord = (struct chord){0};
    for (const char *part = text; chord->count < MAX_CHORD;) {
        size_t length = part[0] ? 1 + strcspn(part + 1, "+") : 0;
        char name[NAME_SIZE];

        snprintf(name, sizeof(name), "%.*s", (int)length, part);
        chord->keysyms[chord->count] = keysym_of_name(name);
        if (!chord->keysyms[chord->count++]) {
            snprintf(reason, QB_REASON_SIZE,
                     "\"%s\" is not a key: use one character, an X keysym name such as Return, Up, space or F1, or "
                     "ctrl, shift, alt or super, and join a chord with +",
                     name);
            return false;
        }
        if (!part[length]) {
            return true;
        }
        part += length + 1;
    }
    snprintf(reason, QB_REASON_SIZE, "a chord has at most %d keys", MAX_CHORD);
    return false;
}

bool chord_parse_character(const char **text, struct chord *chord, char reason[QB_REASON_SIZE])
{
    uint32_t character;
    size_t length = decode(*text, &character);

    *chord = (struct chord){1, {length ? keysym_of_character(character) : 0}};
    if (!length) {
        snprintf(reason, QB_REASON_SIZE, "the text must be UTF-8, and is not at the byte 0x%02x",
                 (unsigned char)**text);
    } else if (!chord->keysyms[0]) {
        snprintf(reason, QB_REASON_SIZE,
                 "U+%04X cannot be typed: newline and tab are the only control characters that can", character);
    }
    *text += length;
    return chord->keysyms[0];
}

/* ---- Keys ---- */

/* Keys that are empty or for media and the like. Weston keeps those for brightness to itself. */
static bool is_spare(const struct keyboard *keyboard, int code)
{
    const uint32_t *levels = keyboard->keymap.keysyms[code];

    if (code == BRIGHTNESS_DOWN_CODE || code == BRIGHTNESS_UP_CODE) {
        return false;
    }
    return (levels[0] && levels[0] == keyboard->state.bound[code]) ||
           ((!levels[0] || levels[0] >= VENDOR_KEYSYMS) && (!levels[1] || levels[1] >= VENDOR_KEYSYMS));
}

int keyboard_count_spares(const struct keyboard *keyboard)
{
    int count = 0;

    for (int code = FIRST_CODE; code < KEYCODE_COUNT; code++) {
        count += is_spare(keyboard, code);
    }
    return count;
}

/*
 * Takes the spare key that has rested longest. An X client looks a key up when it reads the event, so a key that it may
 * not have read yet must keep its keysym.
 */
static int bind_spare(struct keyboard *keyboard, uint32_t keysym)
{
    struct keyboard_state *state = &keyboard->state;
    int best = 0;

    for (int code = KEYCODE_COUNT - 1; code >= FIRST_CODE; code--) {
        if (is_spare(keyboard, code) && !state->down[code] && state->last_use[code] <= state->uses_read &&
            (!best || state->last_use[code] < state->last_use[best])) {
            best = code;
        }
    }
    if (best) {
        state->bound[best] = keyboard->keymap.keysyms[best][0] = keyboard->keymap.keysyms[best][1] = keysym;
    }
    return best;
}

/* The lowest code that has the keysym, which is the key that a person would press; or 0. */
static int find_key(const struct keyboard *keyboard, uint32_t keysym, bool *shifted)
{
    for (int code = FIRST_CODE; code < KEYCODE_COUNT; code++) {
        const uint32_t *levels = keyboard->keymap.keysyms[code];

        if (levels[0] == keysym || (levels[1] == keysym && code <= LAST_TYPING_CODE)) {
            *shifted = levels[0] != keysym;
            return code;
        }
    }
    return 0;
}

static void set_key(struct keyboard *keyboard, int code, bool pressed, struct event_list *events)
{
    if (keyboard->state.down[code] != pressed) {
        keyboard->state.down[code] = pressed;
        events_add(events, (struct input_event){EVENT_KEY, code, .pressed = pressed});
    }
}

/* Fills `codes` with the chord's keys, and Shift before each that needs it. Returns their number, or -1. */
static int codes_of(struct keyboard *keyboard, const struct chord *chord, bool may_bind, int codes[2 * MAX_CHORD])
{
    int count = 0;

    for (int i = 0; i < chord->count; i++) {
        bool shifted = false;
        int code = find_key(keyboard, chord->keysyms[i], &shifted);

        if (!code && !may_bind) {
            continue;
        }
        code = code ? code : bind_spare(keyboard, chord->keysyms[i]);
        if (!code) {
            return -1;
        }
        int shift = shifted ? find_key(keyboard, XKB_KEY_Shift_L, &shifted) : 0;
        if (shift) {
            codes[count++] = shift;
        }
        codes[count++] = code;
        keyboard->state.last_use[code] = ++keyboard->state.uses;
    }
    return count;
}

/* A whole stroke leaves a modifier down if it was down before. */
bool keyboard_strike(struct keyboard *keyboard, const struct chord *chord, enum stroke stroke,
                     struct event_list *events)
{
    int codes[2 * MAX_CHORD];
    bool stays_down[2 * MAX_CHORD] = {0};
    int count = codes_of(keyboard, chord, stroke & STROKE_DOWN, codes);

    for (int i = 0; stroke & STROKE_DOWN && i < count; i++) {
        stays_down[i] = keyboard->state.down[codes[i]] && i < count - 1;
        set_key(keyboard, codes[i], true, events);
    }
    for (int i = count - 1; stroke & STROKE_UP && i >= 0; i--) {
        if (!stays_down[i]) {
            set_key(keyboard, codes[i], false, events);
        }
    }
    return count >= 0;
}
