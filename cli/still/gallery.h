/* The latest picture of each window, and when and where it last changed. It is filled only while someone waits. */
#pragma once

#include "core/capture/intake.h"
#include "core/settings/areas.h"

struct gallery {
    const struct qb_areas *ignored;
    bool alpha; /* a change of alpha alone counts */

    pthread_mutex_t lock; /* guards the rest */
    unsigned sources;     /* to keep; 0 keeps nothing */
    int span;             /* milliseconds for which a change counts as recent */
    struct qb_map stills; /* from roster keys */
};

struct still_age {
    bool known;            /* there is a picture, with every wanted source that the window has */
    int64_t changed_at;    /* qb_milliseconds() */
    struct qb_rect recent; /* around the recent changes, with y from the top; empty if there were none */
};

void gallery_init(struct gallery *gallery, const struct qb_areas *ignored, bool alpha);
void gallery_finish(struct gallery *gallery);

struct qb_observer gallery_observer(struct gallery *gallery);

/* From now on keeps the screen, and what the set `pictures` is made from. An empty set drops all. */
void gallery_keep(struct gallery *gallery, unsigned pictures, int span);

struct still_age gallery_age(struct gallery *gallery, uint64_t key);

/* Whether the window's screen is all one colour. */
bool gallery_is_blank(struct gallery *gallery, uint64_t key);

/* A copy of the window's picture. The caller frees its data, which is NULL if there is none. */
struct qb_received_frame gallery_copy(struct gallery *gallery, uint64_t key);
