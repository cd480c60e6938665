#include "core/swapchain/damage.h"

/* Rectangles beyond the limit are merged into the last one. */
static void add(struct qb_damage *damage, struct qb_rect rect)
{
    if (damage->count == QB_MAX_DAMAGE) {
        damage->rects[QB_MAX_DAMAGE - 1] = qb_rect_union(damage->rects[QB_MAX_DAMAGE - 1], rect);
    } else if (!qb_rect_empty(rect)) {
        damage->rects[damage->count++] = rect;
    }
}

void qb_damage_init(struct qb_damage *damage, struct qb_extent window, const struct qb_rect *rects, int count)
{
    damage->count = 0;
    if (count == 0) {
        add(damage, qb_extent_rect(window));
    }
    for (int i = 0; i < count; i++) {
        add(damage, qb_rect_flip(qb_rect_clip(rects[i], qb_extent_rect(window)), window.height));
    }
}

struct qb_rect qb_damage_bounds(const struct qb_damage *damage)
{
    struct qb_rect bounds = {0};

    for (int i = 0; i < damage->count; i++) {
        bounds = qb_rect_union(bounds, damage->rects[i]);
    }
    return bounds;
}
