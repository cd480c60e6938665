#include "core/settings/option.h"

#include "core/pixels/compose.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_SECONDS = 2000000, MILLISECONDS = 1000 };

bool qb_option_expect(struct qb_option_value *value, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(value->expected, sizeof(value->expected), format, arguments);
    va_end(arguments);
    return false;
}

static bool expect_word(struct qb_option_value *value, const char *const *words)
{
    qb_text_append_words(value->expected, sizeof(value->expected), words);
    return false;
}

static bool expect_between(struct qb_option_value *value, const char *what)
{
    return qb_option_expect(value, "%s from %d to %d", what, value->option->min, value->option->max);
}

static bool parse_flag(struct qb_option_value *value)
{
    static const char *const words[] = {"1", "0", "yes", "no", "on", "off", "true", "false", NULL};
    int index = qb_text_find(value->text, words);

    if (index < 0) {
        return expect_word(value, words);
    }
    *(bool *)value->field = index % 2 == 0;
    return true;
}

static bool parse_choice(struct qb_option_value *value)
{
    int index = qb_text_find(value->text, value->option->words);

    if (index < 0) {
        return expect_word(value, value->option->words);
    }
    *(unsigned *)value->field = (unsigned)index;
    return true;
}

static bool parse_set(struct qb_option_value *value)
{
    unsigned set = 0;

    for (struct qb_text rest = value->text; qb_text_next(&rest, ',', &value->text);) {
        int index = qb_text_find(value->text, value->option->words);

        if (index < 0) {
            return expect_word(value, value->option->words);
        }
        set |= 1U << index;
    }
    *(unsigned *)value->field = set;
    return true;
}

static bool read_bounded(const struct qb_option *option, struct qb_text text, int *result)
{
    uint64_t number;

    if (!qb_text_number(text, &number) || number < (uint64_t)option->min || number > (uint64_t)option->max) {
        return false;
    }
    *result = (int)number;
    return true;
}

static bool parse_number(struct qb_option_value *value)
{
    return read_bounded(value->option, value->text, value->field) || expect_between(value, "a whole number");
}

static bool parse_wide(struct qb_option_value *value)
{
    uint64_t number;

    if (!qb_text_number(value->text, &number) || number > UINT32_MAX) {
        return qb_option_expect(value, "a whole number from 0 to 4294967295");
    }
    *(int64_t *)value->field = (int64_t)number;
    return true;
}

static bool parse_area(struct qb_option_value *value)
{
    struct qb_areas *areas = value->field;
    struct qb_text rest = value->text;
    struct qb_text piece;
    struct qb_rect rect;
    bool valid = qb_text_next(&rest, 'x', &piece) && read_bounded(value->option, piece, &rect.width) &&
                 qb_text_next(&rest, '+', &piece) && read_bounded(value->option, piece, &rect.height) &&
                 qb_text_next(&rest, '+', &piece) && read_bounded(value->option, piece, &rect.x) &&
                 read_bounded(value->option, rest, &rect.y);

    if (!valid || qb_rect_empty(rect)) {
        return expect_between(value, "an area WxH+X+Y such as 80x20+0+10, not empty and with numbers");
    }
    if (areas->count == QB_MAX_AREAS) {
        return qb_option_expect(value, "usable: there can be at most %d areas", QB_MAX_AREAS);
    }
    areas->rects[areas->count++] = rect;
    return true;
}

static bool parse_size(struct qb_option_value *value)
{
    struct qb_text height = value->text;
    struct qb_text width;
    struct qb_extent size;

    if (!qb_text_next(&height, 'x', &width) || !read_bounded(value->option, width, &size.width) ||
        !read_bounded(value->option, height, &size.height)) {
        return expect_between(value, "a size such as 1280x720, with sides");
    }
    *(struct qb_extent *)value->field = size;
    return true;
}

static bool read_signed(const struct qb_option *option, struct qb_text text, int *result)
{
    bool is_negative = text.length > 0 && text.start[0] == '-';

    if (is_negative || (text.length > 0 && text.start[0] == '+')) {
        text = (struct qb_text){text.start + 1, text.length - 1};
    }
    if (!read_bounded(option, text, result)) {
        return false;
    }
    *result = is_negative ? -*result : *result;
    return true;
}

static bool parse_offset(struct qb_option_value *value)
{
    struct qb_text y = value->text;
    struct qb_text x;
    struct qb_offset offset = {0};

    if (!qb_text_next(&y, ',', &x) || !read_signed(value->option, x, &offset.x) ||
        (y.start && !read_signed(value->option, y, &offset.y))) {
        return qb_option_expect(value, "X or X,Y, such as 12 or -8,2, with whole numbers from -%d to %d",
                                value->option->max, value->option->max);
    }
    *(struct qb_offset *)value->field = offset;
    return true;
}

static bool parse_seconds(struct qb_option_value *value)
{
    struct qb_text fraction = value->text;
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
        return qb_option_expect(value, "a number of seconds from 0.001 to 2000000");
    }
    *(int *)value->field = (int)(seconds * MILLISECONDS + part);
    return true;
}

static bool keep_text(struct qb_option_value *value)
{
    char *copy = strndup(value->text.start, value->text.length);

    if (!copy) {
        return qb_option_expect(value, "usable, because memory ran out");
    }
    free(*(char **)value->field);
    *(char **)value->field = copy;
    return true;
}

static bool check_text(struct qb_option_value *value)
{
    return value->text.length > 0 || qb_option_expect(value, "usable: it is empty");
}

static bool check_path(struct qb_option_value *value)
{
    if (value->text.length == 0) {
        return qb_option_expect(value, "a path");
    }
    if (value->option->words && qb_path_ending(value->text, value->option->words) < 0) {
        qb_option_expect(value, "a name that ends in ");
        return expect_word(value, value->option->words);
    }
    return true;
}

static const struct {
    bool (*parse)(struct qb_option_value *value);
    bool owned;
} kinds[] = {
    [QB_OPTION_FLAG] = {parse_flag, false},  [QB_OPTION_CHOICE] = {parse_choice, false},
    [QB_OPTION_SET] = {parse_set, false},    [QB_OPTION_NUMBER] = {parse_number, false},
    [QB_OPTION_WIDE] = {parse_wide, false},  [QB_OPTION_SIZE] = {parse_size, false},
    [QB_OPTION_AREAS] = {parse_area, false}, [QB_OPTION_SECONDS] = {parse_seconds, false},
    [QB_OPTION_TEXT] = {check_text, true},   [QB_OPTION_PATH] = {check_path, true},
    [QB_OPTION_PATHS] = {check_path, true},  [QB_OPTION_OFFSET] = {parse_offset, false},
};

bool qb_option_parse(const struct qb_option *option, const char *text, void *fields, char reason[QB_REASON_SIZE])
{
    struct qb_option_value value = {
        .option = option, .text = qb_text_of(text), .field = qb_option_field(option, fields)};
    bool valid = option->parse ? option->parse(&value) : kinds[option->kind].parse(&value);

    if (valid && (!kinds[option->kind].owned || keep_text(&value))) {
        return true;
    }
    bool cut = value.text.length > QB_MAX_QUOTED;
    snprintf(reason, QB_REASON_SIZE, "\"%.*s%s\" is not %s", cut ? QB_MAX_QUOTED : (int)value.text.length,
             value.text.start, cut ? "..." : "", value.expected);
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
            char **field = qb_option_field(option, fields);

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
