#include "core/base/map.h"

#include <stdlib.h>

static size_t home_of(const struct qb_map *map, uint64_t key)
{
    return (size_t)((key * UINT64_C(0x9E3779B97F4A7C15)) >> 32) & (map->capacity - 1);
}

/* The entry that holds `key`, or the free one where it would go. */
static struct qb_map_entry *find(const struct qb_map *map, uint64_t key)
{
    size_t index = home_of(map, key);

    while (map->entries[index].key != 0 && map->entries[index].key != key) {
        index = (index + 1) & (map->capacity - 1);
    }
    return &map->entries[index];
}

static bool grow(struct qb_map *map)
{
    struct qb_map larger = {.capacity = map->capacity ? map->capacity * 2 : 16, .count = map->count};

    larger.entries = calloc(larger.capacity, sizeof(*larger.entries));
    if (!larger.entries) {
        return false;
    }
    QB_MAP_FOR_EACH (entry, map) {
        *find(&larger, entry->key) = *entry;
    }
    free(map->entries);
    *map = larger;
    return true;
}

uint64_t qb_map_get(const struct qb_map *map, uint64_t key)
{
    return map->count ? find(map, key)->value : 0;
}

bool qb_map_set(struct qb_map *map, uint64_t key, uint64_t value)
{
    if (map->count == 0 || find(map, key)->key == 0) {
        if ((map->count + 1) * 2 > map->capacity && !grow(map)) {
            return false;
        }
        map->count++;
    }
    *find(map, key) = (struct qb_map_entry){key, value};
    return true;
}

void qb_map_remove(struct qb_map *map, uint64_t key)
{
    if (map->count == 0 || find(map, key)->key == 0) {
        return;
    }
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(find(map, key) - map->entries);

    /* Move back each later entry of the run that the hole would cut off from its home. */
    for (size_t next = (hole + 1) & mask; map->entries[next].key != 0; next = (next + 1) & mask) {
        if (((next - home_of(map, map->entries[next].key)) & mask) >= ((next - hole) & mask)) {
            map->entries[hole] = map->entries[next];
            hole = next;
        }
    }
    map->entries[hole] = (struct qb_map_entry){0};
    map->count--;
}

struct qb_map_entry *qb_map_next(const struct qb_map *map, struct qb_map_entry *previous)
{
    for (size_t index = previous ? (size_t)(previous - map->entries) + 1 : 0; index < map->capacity; index++) {
        if (map->entries[index].key != 0) {
            return &map->entries[index];
        }
    }
    return NULL;
}

void qb_map_finish(struct qb_map *map)
{
    free(map->entries);
    *map = (struct qb_map){0};
}
