#include "cli/capture/cache.h"

#include "cli/capture/program_time.h"
#include "cli/support.h"
#include "core/base/util.h"

#include <stdlib.h>
#include <string.h>

static struct interest *interests;

void cache_add_interest(struct interest *interest)
{
    QB_LIST_PREPEND(&interests, interest);
}

static unsigned kept_sources(void)
{
    unsigned sources = 0;

    for (const struct interest *interest = interests; interest; interest = interest->next) {
        sources |= pictures_sources(interest->pictures) | 1U << QB_CAPTURE_SCREEN;
    }
    return sources;
}

/* Buffers but the screen can change with no picture being sent, so the next shot must ask for them anew. */
void cache_remove_interest(struct capture *capture, struct interest *interest)
{
    QB_LIST_REMOVE(interest);
    FOR_EACH_WINDOW (window, &capture->table) {
        if (!interests) {
            free(window->cached.frame.data);
            window->cached = (struct cached_frame){0};
        } else if (kept_sources() == 1U << QB_CAPTURE_SCREEN) {
            window->cached.frame.sources &= 1U << QB_CAPTURE_SCREEN;
        }
    }
}

static int longest_period(void)
{
    int period = 0;

    for (const struct interest *interest = interests; interest; interest = interest->next) {
        period = qb_max(period, interest->period);
    }
    return period;
}

bool cache_has(const struct window *window)
{
    const struct frame *frame = &window->cached.frame;

    return frame->data && (kept_sources() & frame->offered & ~frame->sources) == 0;
}

struct frame cache_copy(const struct window *window)
{
    struct frame copy = window->cached.frame;

    copy.window = window->number;
    if (copy.data) {
        copy.offered = cache_has(window) ? copy.offered : copy.sources;
        copy.data = memcpy(allocated(malloc(frame_size(&copy))), copy.data, frame_size(&copy));
    }
    return copy;
}

static bool is_ignored(const struct capture *capture, const struct cached_frame *cached, int x, int y)
{
    bool ignored = qb_areas_contain(&capture->request->comparison.rules.ignored, x, y);

    for (const struct interest *interest = interests; interest && !ignored; interest = interest->next) {
        ignored = interest->subject == cached && interest->ignored && qb_areas_contain(interest->ignored, x, y);
    }
    return ignored;
}

static struct qb_rect changes_between(const struct capture *capture, const struct cached_frame *cached,
                                      struct qb_raster old, struct qb_raster fresh)
{
    size_t step = (size_t)(fresh.stride / fresh.width);
    size_t compared = step == 4 && !capture->settings.alpha ? 3 : step;
    struct qb_rect box = {0};

    for (int y = 0; y < fresh.height; y++) {
        const uint8_t *before = old.data + y * old.stride;
        const uint8_t *after = fresh.data + y * fresh.stride;

        if (memcmp(before, after, (size_t)fresh.stride) == 0) {
            continue;
        }
        for (int x = 0; x < fresh.width; x++, before += step, after += step) {
            bool is_inside = x >= box.x && x < box.x + box.width && y < box.y + box.height;

            if (!is_inside && memcmp(before, after, compared) != 0 && !is_ignored(capture, cached, x, y)) {
                box = qb_rect_union(box, (struct qb_rect){x, y, 1, 1});
            }
        }
    }
    return box;
}

static struct qb_rect changes_of(const struct capture *capture, const struct cached_frame *cached,
                                 const struct frame *fresh)
{
    const struct frame *old = &cached->frame;
    struct qb_rect box = {0};

    if (old->width != fresh->width || old->height != fresh->height) {
        return (struct qb_rect){0, 0, fresh->width, fresh->height};
    }
    for (unsigned source = 0; source < QB_CAPTURE_SOURCE_COUNT; source++) {
        if (old->sources & fresh->sources & kept_sources() & 1U << source) {
            box = qb_rect_union(box,
                                changes_between(capture, cached, frame_image(old, source), frame_image(fresh, source)));
        }
    }
    return box;
}

static void note_change(struct cached_frame *cached, struct qb_rect box)
{
    int64_t now = program_milliseconds();
    int period = longest_period();

    if (now - cached->period_start >= period) {
        cached->changes[1] = now - cached->changed_at < period ? cached->changes[0] : (struct qb_rect){0};
        cached->changes[0] = (struct qb_rect){0};
        cached->period_start = now;
    }
    cached->changes[0] = qb_rect_union(cached->changes[0], box);
    cached->changed_at = now;
}

static unsigned want(struct capture *capture, const struct delivery *delivery)
{
    (void)capture;
    (void)delivery;
    return kept_sources();
}

void cache_store(const struct capture *capture, struct cached_frame *cached, const struct frame *frame)
{
    uint8_t *data = cached->frame.data;
    bool compares = data && longest_period() > 0;
    struct qb_rect box = compares ? changes_of(capture, cached, frame) : (struct qb_rect){0};

    if (!compares) {
        cached->changed_at = program_milliseconds();
    } else if (!qb_rect_empty(box)) {
        note_change(cached, box);
    }
    cached->frame = *frame;
    cached->frame.data = memcpy(allocated(realloc(data, frame_size(frame))), frame->data, frame_size(frame));
}

/* A repeat may have been overtaken by a frame, so it only fills a gap. */
static void take(struct capture *capture, const struct delivery *delivery)
{
    if (interests && (delivery->frame.kind != QB_REQUEST_REPEAT || !cache_has(delivery->window))) {
        cache_store(capture, &delivery->window->cached, &delivery->frame);
    }
}

const struct use cache_use = {.want = want, .take = take};
