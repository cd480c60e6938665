#include "core/buffers/chooser.h"

#include "core/base/util.h"

#include <limits.h>
#include <stdlib.h>

void qb_chooser_init(struct qb_chooser *chooser, const struct qb_chooser_rules *rules)
{
    chooser->rules = rules;
    for (size_t i = 0; i < rules->criterion_count; i++) {
        chooser->requested[i] = rules->criteria[i].initial;
    }
}

const struct qb_criterion *qb_chooser_criterion(const struct qb_chooser *chooser, int attribute)
{
    for (size_t i = 0; i < chooser->rules->criterion_count; i++) {
        if (chooser->rules->criteria[i].attribute == attribute) {
            return &chooser->rules->criteria[i];
        }
    }
    return NULL;
}

bool qb_chooser_set(struct qb_chooser *chooser, int attribute, int value)
{
    const struct qb_criterion *criterion = qb_chooser_criterion(chooser, attribute);

    if (criterion) {
        chooser->requested[criterion - chooser->rules->criteria] = value;
    }
    return criterion != NULL;
}

int qb_chooser_get(const struct qb_chooser *chooser, int attribute)
{
    const struct qb_criterion *criterion = qb_chooser_criterion(chooser, attribute);

    return criterion ? chooser->requested[criterion - chooser->rules->criteria] : QB_DONT_CARE;
}

/* A list that gives a config's ID matches by nothing else. */
static bool matches(const struct qb_chooser *chooser, const void *config, int id)
{
    const struct qb_chooser_rules *rules = chooser->rules;

    if (id != QB_DONT_CARE) {
        return rules->value(config, rules->id_attribute) == id;
    }
    for (size_t i = 0; i < rules->criterion_count; i++) {
        enum qb_match match = rules->criteria[i].match;
        int wanted = chooser->requested[i];

        if (wanted == QB_DONT_CARE || match == QB_MATCH_IGNORED || (match == QB_MATCH_AT_LEAST && wanted <= 0)) {
            continue;
        }
        int value = rules->value(config, rules->criteria[i].attribute);

        if (match == QB_MATCH_AT_LEAST ? value < wanted : (match == QB_MATCH_MASK ? value & wanted : value) != wanted) {
            return false;
        }
    }
    return true;
}

static struct qb_sort_key without_unrequested_bits(const struct qb_chooser *chooser, struct qb_sort_key key)
{
    for (size_t i = 0; key.order == QB_MORE_REQUESTED_BITS_FIRST && i < QB_COUNT(key.attributes); i++) {
        key.attributes[i] = qb_chooser_get(chooser, key.attributes[i]) > 0 ? key.attributes[i] : 0;
    }
    return key;
}

/* The config with the smaller rank comes first. */
static int rank(const struct qb_chooser_rules *rules, const struct qb_sort_key *key, const void *config)
{
    int sum = 0;

    for (size_t i = 0; i < QB_COUNT(key->attributes); i++) {
        sum += key->attributes[i] ? rules->value(config, key->attributes[i]) : 0;
    }
    if (key->order == QB_ZERO_THEN_LARGER_FIRST && sum == 0) {
        return INT_MIN;
    }
    return key->order == QB_SMALLER_FIRST ? sum : -sum;
}

struct ranked_config {
    int ranks[QB_MAX_SORT_KEYS];
    int index;
};

static int compare(const void *first, const void *second)
{
    const struct ranked_config *a = first;
    const struct ranked_config *b = second;

    for (size_t i = 0; i < QB_MAX_SORT_KEYS; i++) {
        if (a->ranks[i] != b->ranks[i]) {
            return a->ranks[i] < b->ranks[i] ? -1 : 1;
        }
    }
    return a->index - b->index;
}

int qb_chooser_run(const struct qb_chooser *chooser, const void *configs, int count, int *indices)
{
    const struct qb_chooser_rules *rules = chooser->rules;
    struct ranked_config *found = malloc((size_t)qb_max(count, 1) * sizeof *found);
    int found_count = 0;
    int id = qb_chooser_get(chooser, rules->id_attribute);
    struct qb_sort_key keys[QB_MAX_SORT_KEYS];

    if (!found) {
        return -1;
    }
    for (size_t i = 0; i < rules->sort_key_count; i++) {
        keys[i] = without_unrequested_bits(chooser, rules->sort_keys[i]);
    }
    for (int index = 0; index < count; index++) {
        const void *config = (const char *)configs + (size_t)index * rules->config_size;

        if (matches(chooser, config, id)) {
            struct ranked_config *ranked = &found[found_count++];

            *ranked = (struct ranked_config){.index = index};
            for (size_t i = 0; i < rules->sort_key_count; i++) {
                ranked->ranks[i] = rank(rules, &keys[i], config);
            }
        }
    }
    qsort(found, (size_t)found_count, sizeof *found, compare);
    for (int i = 0; i < found_count; i++) {
        indices[i] = found[i].index;
    }
    free(found);
    return found_count;
}
