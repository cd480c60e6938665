/* What a comparison allows, where its results go, and the options that say so. */
#pragma once

#include "core/settings/option.h"

/* A share is kept in millionths of a percent, so that 0.1% of 1000 pixels is exactly one. */
enum { SHARE_PER_PERCENT = 1000000 };

struct pixel_limit {
    int amount;
    bool is_share;
};

/* Plain data, which a shot can send to its run. */
struct comparison_rules {
    int tolerance; /* in 8-bit steps */
    struct pixel_limit max_pixels;
    bool antialiasing;
    struct qb_areas ignored;
    int crop_x, crop_y; /* where a cropped shot starts in its window, from whose corner the areas count */
};

struct comparison_settings {
    struct comparison_rules rules;
    const char *output, *report, *junit; /* or NULL */
};

/* Rows for a struct request: --expect and its kin, the rules, and the results. */
extern const struct qb_option expect_options[], comparison_rule_options[], comparison_result_options[];

struct request;

/* The rules that a shot was given. A number that it leaves to its run is negative. */
struct comparison_rules comparison_rules_of_shot(const struct request *request);

/* Completes a shot's rules from its run's, and moves the areas to the cropped picture. False if they are too many. */
bool comparison_rules_inherit(struct comparison_rules *shot, const struct comparison_rules *run);

/* How many pixels of a picture with that many may differ. */
uint64_t pixel_limit_of(struct pixel_limit limit, uint64_t pixels);

/* The rules in words. The caller frees them. */
char *comparison_rules_describe(const struct comparison_rules *rules);
