/* A hash map from non-zero integers (GL names, XIDs, addresses) to integers or pointers. It takes no lock. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct qb_map_entry {
    uint64_t key; /* 0 marks a free entry */
    uint64_t value;
};

/* A zeroed struct is an empty map. */
struct qb_map {
    struct qb_map_entry *entries;
    size_t capacity, count;
};

/* The body must not add or remove keys. */
#define QB_MAP_FOR_EACH(entry, map)                                                                                    \
    for (struct qb_map_entry * (entry) = qb_map_next(map, NULL); (entry); (entry) = qb_map_next(map, entry))

/* The value of `key`, or 0. */
uint64_t qb_map_get(const struct qb_map *map, uint64_t key);

/* Returns false, with the map unchanged, when memory runs out. Replacing a value never fails. */
bool qb_map_set(struct qb_map *map, uint64_t key, uint64_t value);

void qb_map_remove(struct qb_map *map, uint64_t key);
struct qb_map_entry *qb_map_next(const struct qb_map *map, struct qb_map_entry *previous);
void qb_map_finish(struct qb_map *map);

static inline void *qb_map_get_pointer(const struct qb_map *map, uint64_t key)
{
    return (void *)(uintptr_t)qb_map_get(map, key);
}
