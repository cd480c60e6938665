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

/* A criterion that can rule a config out. */
struct condition {
    int attribute;
    enum qb_match match;
    int requested;
};

/* The rules, reduced to what counts for one attribute list, so that little is left to do for each config. */
struct plan {
    const struct qb_chooser_rules *rules;
    struct condition conditions[QB_MAX_CRITERIA];
    size_t condition_count;
    struct qb_sort_key sort_keys[QB_MAX_SORT_KEYS]; /* without the bits that were not requested */
};

static bool rules_anything_out(const struct condition *condition)
{
    return condition->requested != QB_DONT_CARE && condition->match != QB_MATCH_IGNORED &&
           (condition->match != QB_MATCH_AT_LEAST || condition->requested > 0);
}

static void plan_init(struct plan *plan, const struct qb_chooser *chooser)
{
    const struct qb_chooser_rules *rules = chooser->rules;
    bool by_id = qb_chooser_get(chooser, rules->id_attribute) != QB_DONT_CARE;

    *plan = (struct plan){.rules = rules};
    for (size_t i = 0; i < rules->criterion_count; i++) {
        struct condition condition = {rules->criteria[i].attribute, rules->criteria[i].match, chooser->requested[i]};

        if (by_id ? condition.attribute == rules->id_attribute : rules_anything_out(&condition)) {
            plan->conditions[plan->condition_count++] = condition;
        }
    }
    for (size_t i = 0; i < rules->sort_key_count; i++) {
        struct qb_sort_key *key = &plan->sort_keys[i];

        *key = rules->sort_keys[i];
        for (size_t j = 0; key->order == QB_MORE_REQUESTED_BITS_FIRST && j < QB_COUNT(key->attributes); j++) {
            key->attributes[j] = qb_chooser_get(chooser, key->attributes[j]) > 0 ? key->attributes[j] : 0;
        }
    }
}

static bool meets(const struct condition *condition, int value)
{
    switch (condition->match) {
    case QB_MATCH_AT_LEAST:
        return value >= condition->requested;
    case QB_MATCH_MASK:
        return (value & condition->requested) == condition->requested;
    default:
        return value == condition->requested;
    }
}

static bool matches(const struct plan *plan, const void *config)
{
    for (size_t i = 0; i < plan->condition_count; i++) {
        if (!meets(&plan->conditions[i], plan->rules->value(config, plan->conditions[i].attribute))) {
            return false;
        }
    }
    return true;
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
    struct plan plan;

    if (!found) {
        return -1;
    }
    plan_init(&plan, chooser);
    for (int index = 0; index < count; index++) {
        const void *config = (const char *)configs + (size_t)index * rules->config_size;

        if (matches(&plan, config)) {
            struct ranked_config *ranked = &found[found_count++];

            *ranked = (struct ranked_config){.index = index};
            for (size_t i = 0; i < rules->sort_key_count; i++) {
                ranked->ranks[i] = rank(rules, &plan.sort_keys[i], config);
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
