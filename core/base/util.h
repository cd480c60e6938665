/* Small things that every folder uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define QB_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define QB_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

static inline int qb_min(int a, int b)
{
    return a < b ? a : b;
}

static inline int qb_max(int a, int b)
{
    return a > b ? a : b;
}

/* Whether `word` is one of the space-separated words of `list`, which may be NULL. */
bool qb_has_word(const char *list, const char *word);
