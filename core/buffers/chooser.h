/*
 * Matches and sorts configs, for glXChooseFBConfig, glXChooseVisual and eglChooseConfig. Each API gives its rules as
 * tables, and parses its own attribute lists.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    QB_DONT_CARE = -1, /* GLX_DONT_CARE and EGL_DONT_CARE */
    QB_MAX_CRITERIA = 64,
    QB_MAX_SORT_KEYS = 12,
};

enum qb_match { QB_MATCH_IGNORED, QB_MATCH_AT_LEAST, QB_MATCH_EXACT, QB_MATCH_MASK };

/* An attribute that a list may name. */
struct qb_criterion {
    int attribute;
    enum qb_match match;
    int initial; /* what a list that does not name it asks for */
};

enum qb_order {
    QB_SMALLER_FIRST,
    QB_ZERO_THEN_LARGER_FIRST,
    QB_MORE_REQUESTED_BITS_FIRST, /* by the sum of those attributes for which the list asks more than 0 */
};

struct qb_sort_key {
    enum qb_order order;
    int attributes[4]; /* only QB_MORE_REQUESTED_BITS_FIRST takes more than one; the rest are 0 */
};

struct qb_chooser_rules {
    const struct qb_criterion *criteria;
    size_t criterion_count;              /* at most QB_MAX_CRITERIA */
    const struct qb_sort_key *sort_keys; /* most significant first; equal configs keep their order */
    size_t sort_key_count;               /* at most QB_MAX_SORT_KEYS */
    int id_attribute;                    /* a list that gives it matches by nothing else */
    size_t config_size;
    int (*value)(const void *config, int attribute);
};

/* The requested value of each criterion. */
struct qb_chooser {
    const struct qb_chooser_rules *rules;
    int requested[QB_MAX_CRITERIA];
};

/* Starts with the initial values. */
void qb_chooser_init(struct qb_chooser *chooser, const struct qb_chooser_rules *rules);

/* NULL for an attribute that the rules do not have. */
const struct qb_criterion *qb_chooser_criterion(const struct qb_chooser *chooser, int attribute);

/* For an attribute that the rules do not have, these give false and QB_DONT_CARE. */
bool qb_chooser_set(struct qb_chooser *chooser, int attribute, int value);
int qb_chooser_get(const struct qb_chooser *chooser, int attribute);

/*
 * Writes the indices of those of the `count` configs that match, best first, into `indices`, which has room for all.
 * Gives their number, or -1 when memory runs out.
 */
int qb_chooser_run(const struct qb_chooser *chooser, const void *configs, int count, int *indices);
