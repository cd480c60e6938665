/*
 * The frame cache: the latest picture of each window, and when and where it last changed. It is filled only while
 * someone has an interest. All functions need the table's lock.
 */
#pragma once

#include "cli/capture/use.h"

struct interest {
    struct interest *next, **link;
    unsigned pictures;                  /* the screen is kept in any case */
    int period;                         /* milliseconds for which a change counts as recent */
    const struct qb_areas *ignored;     /* where it does not count, beside the run's areas; or NULL */
    const struct cached_frame *subject; /* the one picture for which those hold; only compared */
};

extern const struct use cache_use;

void cache_add_interest(struct interest *interest);
void cache_remove_interest(struct capture *capture, struct interest *interest);

/* Whether there is a picture, with every source of interest that the window has. */
bool cache_has(const struct window *window);

/* The caller frees its data, which is NULL if there is no picture. */
struct frame cache_copy(const struct window *window);

/* Replaces a picture by a copy of `frame`, and notes what has changed. */
void cache_store(const struct capture *capture, struct cached_frame *cached, const struct frame *frame);
