/* Small things that every folder uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define QB_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define QB_CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define QB_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

static inline int qb_min(int a, int b)
{
    return a < b ? a : b;
}

static inline int qb_max(int a, int b)
{
    return a > b ? a : b;
}

bool qb_starts_with(const char *text, const char *start);

/* Whether `word` is one of the space-separated words of `list`, which may be NULL. */
bool qb_has_word(const char *list, const char *word);

/* Appends to `list` each word of `candidates` that `offered` has too. `list` has room; `offered` may be NULL. */
void qb_words_append_common(char *list, const char *candidates, const char *offered);

/* Doubly linked lists of structs that have the members `next` and `link`, which points to what points to the item. */
#define QB_LIST_PREPEND(head, item)                                                                                    \
    do {                                                                                                               \
        (item)->next = *(head);                                                                                        \
        (item)->link = (head);                                                                                         \
        if (*(head)) {                                                                                                 \
            (*(head))->link = &(item)->next;                                                                           \
        }                                                                                                              \
        *(head) = (item);                                                                                              \
    } while (0)

#define QB_LIST_REMOVE(item)                                                                                           \
    do {                                                                                                               \
        *(item)->link = (item)->next;                                                                                  \
        if ((item)->next) {                                                                                            \
            (item)->next->link = (item)->link;                                                                         \
        }                                                                                                              \
    } while (0)
