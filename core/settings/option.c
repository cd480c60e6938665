#include "core/settings/option.h"

#include "core/settings/areas.h"
#include "core/settings/ranges.h"
#include "core/settings/window_choice.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NUMBER_LIST "a comma-separated list of numbers from 1 and ranges, such as 5, 1-100, 1-100:10 or 50-"

enum { MAX_QUOTED = 80, MAX_SECONDS = 2000000, MILLISECONDS = 1000 };

/* One value being read. A parser that refuses it narrows `text` to the wrong part, and writes `wanted`. */
struct reading {
    const struct qb_option *option;
    struct qb_text text;
    void *field;
    char wanted[QB_REASON_SIZE - 2 * MAX_QUOTED];
};

static bool want(struct reading *reading, const char *what, const char *const *words)
{
    qb_text_append(reading->wanted, sizeof(reading->wanted), "%s", what);
    if (words) {
        qb_text_append_words(reading->wanted, sizeof(reading->wanted), words);
    }
    return false;
}

static bool want_between(struct reading *reading, const char *what)
{
    qb_text_append(reading->wanted, sizeof(reading->wanted), "%s from %d to %d", what, reading->option->min,
                   reading->option->max);
    return false;
}

static bool parse_flag(struct reading *reading)
{
    static const char *const words[] = {"1", "0", "yes", "no", "on", "off", "true", "false", NULL};
    int index = qb_text_find(reading->text, words);

    if (index < 0) {
        return want(reading, "", words);
    }
    *(bool *)reading->field = index % 2 == 0;
    return true;
}

static bool parse_choice(struct reading *reading)
{
    int index = qb_text_find(reading->text, reading->option->words);

    if (index < 0) {
        return want(reading, "", reading->option->words);
    }
    *(unsigned *)reading->field = (unsigned)index;
    return true;
}

static bool parse_set(struct reading *reading)
{
    unsigned set = 0;

    for (struct qb_text rest = reading->text; qb_text_next(&rest, ',', &reading->text);) {
        int index = qb_text_find(reading->text, reading->option->words);

        if (index < 0) {
            return want(reading, "", reading->option->words);
        }
        set |= 1U << index;
    }
    *(unsigned *)reading->field = set;
    return true;
}

static bool read_bounded(const struct qb_option *option, struct qb_text text, int *value)
{
    uint64_t number;

    if (!qb_text_number(text, &number) || number < (uint64_t)option->min || number > (uint64_t)option->max) {
        return false;
    }
    *value = (int)number;
    return true;
}

static bool parse_number(struct reading *reading)
{
    return read_bounded(reading->option, reading->text, reading->field) || want_between(reading, "a whole number");
}

static bool parse_wide(struct reading *reading)
{
    uint64_t number;

    if (!qb_text_number(reading->text, &number) || number > UINT32_MAX) {
        return want(reading, "a whole number from 0 to 4294967295", NULL);
    }
    *(int64_t *)reading->field = (int64_t)number;
    return true;
}

static bool parse_area(struct reading *reading)
{
    struct qb_areas *areas = reading->field;
    struct qb_text rest = reading->text;
    struct qb_text piece;
    struct qb_rect rect;
    bool valid = qb_text_next(&rest, 'x', &piece) && read_bounded(reading->option, piece, &rect.width) &&
                 qb_text_next(&rest, '+', &piece) && read_bounded(reading->option, piece, &rect.height) &&
                 qb_text_next(&rest, '+', &piece) && read_bounded(reading->option, piece, &rect.x) &&
                 read_bounded(reading->option, rest, &rect.y);

    if (!valid || qb_rect_empty(rect)) {
        return want_between(reading, "an area WxH+X+Y such as 80x20+0+10, not empty and with numbers");
    }
    if (areas->count == QB_MAX_AREAS) {
        qb_text_append(reading->wanted, sizeof(reading->wanted), "usable: there can be at most %d areas", QB_MAX_AREAS);
        return false;
    }
    areas->rects[areas->count++] = rect;
    return true;
}

static bool parse_size(struct reading *reading)
{
    struct qb_text height = reading->text;
    struct qb_text width;
    struct qb_size size;

    if (!qb_text_next(&height, 'x', &width) || !read_bounded(reading->option, width, &size.width) ||
        !read_bounded(reading->option, height, &size.height)) {
        return want_between(reading, "a size such as 1280x720, with sides");
    }
    *(struct qb_size *)reading->field = size;
    return true;
}

static bool parse_seconds(struct reading *reading)
{
    struct qb_text fraction = reading->text;
    struct qb_text whole = {0};
    uint64_t seconds = 0;
    uint64_t part = 0;

    qb_text_next(&fraction, '.', &whole);
    bool valid = (whole.length == 0 || qb_text_number(whole, &seconds)) && seconds <= MAX_SECONDS &&
                 (!fraction.start || (fraction.length <= 3 && qb_text_number(fraction, &part)));
    for (size_t digits = fraction.length; digits < 3; digits++) {
        part *= 10;
    }
    if (!valid || seconds + part == 0) {
        return want(reading, "a number of seconds from 0.001 to 2000000", NULL);
    }
    *(int *)reading->field = (int)(seconds * MILLISECONDS + part);
    return true;
}

static bool keep_text(struct reading *reading)
{
    char *copy = strndup(reading->text.start, reading->text.length);

    if (!copy) {
        return want(reading, "usable, because memory ran out", NULL);
    }
    free(*(char **)reading->field);
    *(char **)reading->field = copy;
    return true;
}

static bool parse_ranges(struct reading *reading)
{
    if (!qb_ranges_valid(reading->text)) {
        return want(reading, "all, none, or " NUMBER_LIST, NULL);
    }
    return keep_text(reading);
}

static bool parse_windows(struct reading *reading)
{
    return qb_window_choice_valid(reading->text) ? keep_text(reading)
                                                 : want(reading, "main, title:TEXT, all, or " NUMBER_LIST, NULL);
}

static bool parse_path(struct reading *reading)
{
    if (reading->text.length == 0) {
        return want(reading, "a path", NULL);
    }
    if (reading->option->words && qb_path_ending(reading->text, reading->option->words) < 0) {
        return want(reading, "a name that ends in ", reading->option->words);
    }
    return keep_text(reading);
}

static const struct {
    bool (*parse)(struct reading *reading);
    bool owned;
} kinds[] = {
    [QB_OPTION_FLAG] = {parse_flag, false},      [QB_OPTION_CHOICE] = {parse_choice, false},
    [QB_OPTION_SET] = {parse_set, false},        [QB_OPTION_NUMBER] = {parse_number, false},
    [QB_OPTION_SIZE] = {parse_size, false},      [QB_OPTION_SECONDS] = {parse_seconds, false},
    [QB_OPTION_RANGES] = {parse_ranges, true},   [QB_OPTION_PATH] = {parse_path, true},
    [QB_OPTION_WINDOWS] = {parse_windows, true}, [QB_OPTION_PATHS] = {parse_path, true},
    [QB_OPTION_WIDE] = {parse_wide, false},      [QB_OPTION_AREAS] = {parse_area, false},
};

bool qb_option_parse(const struct qb_option *option, const char *text, void *fields, char reason[QB_REASON_SIZE])
{
    struct reading reading = {.option = option, .text = qb_text_of(text), .field = (char *)fields + option->offset};

    if (kinds[option->kind].parse(&reading)) {
        return true;
    }
    bool cut = reading.text.length > MAX_QUOTED;
    snprintf(reason, QB_REASON_SIZE, "\"%.*s%s\" is not %s", cut ? MAX_QUOTED : (int)reading.text.length,
             reading.text.start, cut ? "..." : "", reading.wanted);
    return false;
}

const char *qb_option_from_environment(const struct qb_option *option)
{
    const char *text = option->variable ? secure_getenv(option->variable) : NULL;

    return text && qb_text_of(text).length > 0 ? text : NULL;
}

void qb_options_finish(const struct qb_option *table, void *fields)
{
    for (const struct qb_option *option = table; option->name; option++) {
        if (kinds[option->kind].owned) {
            char **field = (void *)((char *)fields + option->offset);

            free(*field);
            *field = NULL;
        }
    }
}

char *qb_path_absolute(const char *path)
{
    if (path[0] == '/') {
        return strdup(path);
    }
    char *directory = getcwd(NULL, 0);
    char *absolute = NULL;

    if (directory && asprintf(&absolute, "%s/%s", directory, path) < 0) {
        absolute = NULL;
    }
    free(directory);
    return absolute;
}

int qb_path_ending(struct qb_text path, const char *const *endings)
{
    for (int i = 0; endings[i]; i++) {
        size_t length = strlen(endings[i]);

        if (path.length >= length &&
            qb_text_is((struct qb_text){path.start + path.length - length, length}, endings[i])) {
            return i;
        }
    }
    return -1;
}
