#include "cli/still/gallery.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <stdlib.h>
#include <string.h>

struct still {
    struct qb_received_frame frame; /* owns its data */
    int64_t changed_at;
    int64_t period_start;
    struct qb_rect changes[2]; /* in the present period of one span, and in the one before */
};

void gallery_init(struct gallery *gallery, const struct qb_areas *ignored, bool alpha)
{
    *gallery = (struct gallery){ignored, alpha, .lock = PTHREAD_MUTEX_INITIALIZER};
}

void gallery_finish(struct gallery *gallery)
{
    QB_MAP_FOR_EACH (entry, &gallery->stills) {
        struct still *still = qb_map_get_pointer(&gallery->stills, entry->key);

        free(still->frame.data);
        free(still);
    }
    qb_map_finish(&gallery->stills);
    gallery->stills = (struct qb_map){0};
}

void gallery_keep(struct gallery *gallery, unsigned pictures, int span)
{
    unsigned sources = pictures & 1U << QB_PICTURE_ALL ? ~0U : qb_pictures_sources(pictures);

    pthread_mutex_lock(&gallery->lock);
    gallery->sources = pictures ? sources | 1U << QB_CAPTURE_SCREEN : 0;
    gallery->span = span;
    if (!pictures) {
        gallery_finish(gallery);
    }
    pthread_mutex_unlock(&gallery->lock);
}

static unsigned wanted_sources(void *data)
{
    struct gallery *gallery = data;

    pthread_mutex_lock(&gallery->lock);
    unsigned sources = gallery->sources;
    pthread_mutex_unlock(&gallery->lock);
    return sources;
}

static size_t size_of(const struct qb_received_frame *frame)
{
    return qb_source_layout_of(&frame->offer, frame->sources, QB_CAPTURE_SOURCE_COUNT).offset;
}

static struct qb_rect changes_between(const struct gallery *gallery, struct qb_raster old, struct qb_raster new)
{
    size_t step = (size_t)(new.stride / new.width);
    size_t compared = step == 4 && !gallery->alpha ? 3 : step;
    struct qb_rect box = {0};

    for (int y = 0; y < new.height; y++) {
        const uint8_t *before = old.data + y * old.stride;
        const uint8_t *after = new.data + y *new.stride;

        if (memcmp(before, after, (size_t) new.stride) == 0) {
            continue;
        }
        for (int x = 0; x < new.width; x++, before += step, after += step) {
            bool is_inside = x >= box.x && x < box.x + box.width && y < box.y + box.height;

            if (!is_inside && memcmp(before, after, compared) != 0 && !qb_areas_contain(gallery->ignored, x, y)) {
                box = qb_rect_union(box, (struct qb_rect){x, y, 1, 1});
            }
        }
    }
    return box;
}

static struct qb_rect changes_of(const struct gallery *gallery, const struct qb_received_frame *old,
                                 const struct qb_received_frame *new)
{
    struct qb_rect box = {0};

    if (old->offer.width != new->offer.width || old->offer.height != new->offer.height) {
        return (struct qb_rect){0, 0, new->offer.width, new->offer.height};
    }
    for (unsigned source = 0; source < QB_CAPTURE_SOURCE_COUNT; source++) {
        if (old->sources & new->sources & gallery->sources & 1U << source) {
            box = qb_rect_union(
                box, changes_between(gallery, qb_received_image(old, source), qb_received_image(new, source)));
        }
    }
    return box;
}

static void note_change(struct still *still, struct qb_rect box, int span)
{
    int64_t now = qb_milliseconds();

    if (now - still->period_start >= span) {
        still->changes[1] = now - still->changed_at < span ? still->changes[0] : (struct qb_rect){0};
        still->changes[0] = (struct qb_rect){0};
        still->period_start = now;
    }
    still->changes[0] = qb_rect_union(still->changes[0], box);
    still->changed_at = now;
}

static bool is_complete(const struct gallery *gallery, const struct still *still)
{
    return still && (gallery->sources & still->frame.offer.sources & ~still->frame.sources) == 0;
}

static void replace(struct gallery *gallery, struct still *still, const struct qb_received_frame *frame)
{
    uint8_t *data = still ? still->frame.data : NULL;

    if (!still) {
        still = allocated(calloc(1, sizeof(*still)));
        still->changed_at = qb_milliseconds();
        allocated(qb_map_set(&gallery->stills, qb_roster_key(&frame->offer), (uintptr_t)still) ? still : NULL);
    } else {
        struct qb_rect box = changes_of(gallery, &still->frame, frame);

        if (!qb_rect_empty(box)) {
            note_change(still, box, gallery->span);
        }
    }
    still->frame = *frame;
    still->frame.data = memcpy(allocated(realloc(data, size_of(frame))), frame->data, size_of(frame));
}

/* A repeat may have been overtaken by a frame, so it only fills a gap. */
static void take(void *data, const struct qb_received_frame *frame)
{
    struct gallery *gallery = data;

    pthread_mutex_lock(&gallery->lock);
    struct still *still = qb_map_get_pointer(&gallery->stills, qb_roster_key(&frame->offer));
    if (gallery->sources && (frame->offer.kind != QB_OFFER_REPEAT || !is_complete(gallery, still))) {
        replace(gallery, still, frame);
    }
    pthread_mutex_unlock(&gallery->lock);
}

struct qb_observer gallery_observer(struct gallery *gallery)
{
    return (struct qb_observer){wanted_sources, take, gallery};
}

struct still_age gallery_age(struct gallery *gallery, uint64_t key)
{
    struct still_age age = {0};

    pthread_mutex_lock(&gallery->lock);
    const struct still *still = qb_map_get_pointer(&gallery->stills, key);
    if (is_complete(gallery, still)) {
        age = (struct still_age){true, still->changed_at, qb_rect_union(still->changes[0], still->changes[1])};
    }
    pthread_mutex_unlock(&gallery->lock);
    return age;
}

bool gallery_is_blank(struct gallery *gallery, uint64_t key)
{
    pthread_mutex_lock(&gallery->lock);
    const struct still *still = qb_map_get_pointer(&gallery->stills, key);
    struct qb_raster screen = still ? qb_received_image(&still->frame, QB_CAPTURE_SCREEN) : (struct qb_raster){0};
    bool blank = !still || memcmp(screen.data, screen.data + 4, (size_t)screen.stride * (size_t)screen.height - 4) == 0;
    pthread_mutex_unlock(&gallery->lock);
    return blank;
}

struct qb_received_frame gallery_copy(struct gallery *gallery, uint64_t key)
{
    struct qb_received_frame copy = {0};

    pthread_mutex_lock(&gallery->lock);
    const struct still *still = qb_map_get_pointer(&gallery->stills, key);
    if (still) {
        copy = still->frame;
        copy.data = memcpy(allocated(malloc(size_of(&copy))), still->frame.data, size_of(&copy));
    }
    pthread_mutex_unlock(&gallery->lock);
    return copy;
}
