/* Reading what users type. Letter case and spaces around words never matter. */
#pragma once

#include "core/base/util.h"

#include <stdint.h>

/* A piece of a string that someone else owns. */
struct qb_text {
    const char *start; /* NULL once qb_text_next has used it up */
    size_t length;
};

/* `string` without the spaces around it. */
struct qb_text qb_text_of(const char *string);

/* Takes the trimmed piece before the next `separator` off `rest`. False when no piece is left. */
bool qb_text_next(struct qb_text *rest, char separator, struct qb_text *piece);

/* Compares with a lower-case word. An underscore or a space stands for a hyphen. */
bool qb_text_is(struct qb_text text, const char *word);

/* The index of `text` in a list that ends with NULL, or -1. */
int qb_text_find(struct qb_text text, const char *const *words);

/* Reads a whole number of up to 18 decimal digits. */
bool qb_text_number(struct qb_text text, uint64_t *number);

/* Adds to the string in `buffer`, as far as it fits. */
void qb_text_append(char *buffer, size_t size, const char *format, ...) QB_PRINTF(3);

/* Adds "a, b or c". */
void qb_text_append_words(char *buffer, size_t size, const char *const *words);

/* Replaces control characters, so that a user's text can neither break a line nor steer a terminal. */
void qb_text_make_printable(char *string);

/* The ending of a regular noun that follows `count`. */
static inline const char *qb_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
