#include "core/settings/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_DIGITS = 18 };

/* <ctype.h> is avoided here because it follows the program's locale. */
static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static struct qb_text trimmed(const char *start, size_t length)
{
    for (; length > 0 && is_space(*start); length--) {
        start++;
    }
    while (length > 0 && is_space(start[length - 1])) {
        length--;
    }
    return (struct qb_text){start, length};
}

struct qb_text qb_text_of(const char *string)
{
    return trimmed(string, strlen(string));
}

bool qb_text_next(struct qb_text *rest, char separator, struct qb_text *piece)
{
    if (!rest->start) {
        return false;
    }
    size_t length = 0;
    while (length < rest->length && lower(rest->start[length]) != separator) {
        length++;
    }
    *piece = trimmed(rest->start, length);
    *rest = length < rest->length ? trimmed(rest->start + length + 1, rest->length - length - 1) : (struct qb_text){0};
    return true;
}

bool qb_text_is(struct qb_text text, const char *word)
{
    if (text.length != strlen(word)) {
        return false;
    }
    for (size_t i = 0; i < text.length; i++) {
        int c = lower(text.start[i]);

        if ((c == '_' || c == ' ' ? '-' : c) != word[i]) {
            return false;
        }
    }
    return true;
}

int qb_text_find(struct qb_text text, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        if (qb_text_is(text, words[i])) {
            return i;
        }
    }
    return -1;
}

bool qb_text_number(struct qb_text text, uint64_t *number)
{
    if (text.length == 0 || text.length > MAX_DIGITS) {
        return false;
    }
    *number = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (text.start[i] < '0' || text.start[i] > '9') {
            return false;
        }
        *number = *number * 10 + (uint64_t)(text.start[i] - '0');
    }
    return true;
}

void qb_text_append(char *buffer, size_t size, const char *format, ...)
{
    size_t length = strlen(buffer);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(buffer + length, size - length, format, arguments);
    va_end(arguments);
}

void qb_text_append_words(char *buffer, size_t size, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        const char *joint = words[i + 1] ? ", " : " or ";

        qb_text_append(buffer, size, "%s%s", i == 0 ? "" : joint, words[i]);
    }
}

void qb_text_make_printable(char *string)
{
    for (; *string; string++) {
        if ((unsigned char)*string < ' ' || *string == '\x7f') {
            *string = '?';
        }
    }
}
