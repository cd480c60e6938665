#include "core/swapchain/fill.h"

#include "core/driver/quirks.h"
#include "core/driver/renderer.h"

#include <sys/mman.h>

/* Rectangles beyond the limit are merged into the last one. */
static void add_damage(struct qb_commit *commit, struct qb_rect rect)
{
    if (commit->damage_count == QB_MAX_DAMAGE) {
        commit->damage[QB_MAX_DAMAGE - 1] = qb_rect_union(commit->damage[QB_MAX_DAMAGE - 1], rect);
    } else if (!qb_rect_empty(rect)) {
        commit->damage[commit->damage_count++] = rect;
    }
}

void qb_fill_note_damage(struct qb_commit *commit, const struct qb_frame *frame, bool is_whole)
{
    struct qb_rect window = qb_extent_rect(frame->size);

    if (is_whole) {
        add_damage(commit, window);
    }
    for (int i = 0; !is_whole && i < frame->damage_count; i++) {
        add_damage(commit, qb_rect_flip(qb_rect_clip(frame->damage[i], window), window.height));
    }
}

static struct qb_rect damage_bounds(const struct qb_commit *commit)
{
    struct qb_rect bounds = {0};

    for (int i = 0; i < commit->damage_count; i++) {
        bounds = qb_rect_union(bounds, commit->damage[i]);
    }
    return bounds;
}

/* Notes what each buffer has missed, now that the commit's holds the frame. */
static void end_frame(const struct qb_commit *commit)
{
    struct qb_present_buffer *filled = commit->buffer;

    for (struct qb_present_buffer *other = commit->presenter->buffers; other; other = other->next) {
        /* The window may come back to the size of an old buffer. */
        other->stale = qb_extent_equal(other->size, filled->size) ? qb_rect_union(other->stale, damage_bounds(commit))
                                                                  : qb_extent_rect(other->size);
    }
    filled->stale = (struct qb_rect){0};
    filled->last_frame = commit->number;
    commit->presenter->is_zero_copy = filled->image_serial != 0;
}

bool qb_fill_dmabuf(struct qb_composer *composer, const struct qb_frame *frame, struct qb_dmabuf *target,
                    bool needs_opaque_alpha, struct qb_timeline *timeline)
{
    bool is_drawn = qb_composer_draw_on_gpu(composer, frame, &target->image, needs_opaque_alpha);

    if (is_drawn && timeline) {
        qb_timeline_advance(timeline, frame->fence);
    } else if (is_drawn && qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC)) {
        qb_fence_wait(frame->fence);
    }
    return is_drawn;
}

/* Uses the dma-buf of the acquire, or else lets go of it. Another thread may have resized or swapped since. */
static bool use_dmabuf(struct qb_composer *composer, struct qb_commit *commit, const struct qb_frame *frame)
{
    struct qb_presenter *presenter = commit->presenter;
    struct qb_present_buffer *buffer = commit->buffer;
    bool needs_opaque_alpha = !presenter->ignores_alpha && !qb_layout_has_alpha(presenter->layout);

    if (buffer && buffer->image_serial == frame->eyes[0]->serial && qb_composer_is_mono(composer, frame)) {
        return true;
    }
    if (buffer && !buffer->image_serial && qb_extent_equal(buffer->size, frame->size)) {
        if (qb_fill_dmabuf(composer, frame, buffer->dmabuf, needs_opaque_alpha,
                           buffer->timeline.handle ? &buffer->timeline : NULL)) {
            return true;
        }
        qb_presenter_fall_back(presenter, "the driver cannot draw the frame into a dma-buf");
    }
    qb_present_buffer_unref(buffer);
    commit->buffer = NULL;
    return false;
}

/*
 * The server can read a mono frame straight from a mapped image. That pays only if all of the window changes: otherwise
 * the next frame would have to start with a copy of the whole image, in place of a copy of the damage now.
 */
static bool attach_image(struct qb_composer *composer, struct qb_commit *commit, const struct qb_frame *frame)
{
    if (frame->allows_zero_copy && frame->damage_count == 0 && qb_composer_is_mono(composer, frame) &&
        (commit->buffer = qb_presenter_get_image(commit->presenter, frame->eyes[0]))) {
        qb_fence_wait(frame->fence);
    }
    return commit->buffer != NULL;
}

static bool covers(struct qb_rect outer, struct qb_rect inner)
{
    struct qb_rect both = qb_rect_union(outer, inner);

    return qb_rect_empty(inner) || (both.width == outer.width && both.height == outer.height);
}

/* Draws the damage, and what the buffer has missed of earlier frames. */
static bool fill_memory(struct qb_composer *composer, struct qb_commit *commit, const struct qb_frame *frame)
{
    commit->buffer = qb_presenter_get_memory(commit->presenter, frame->size);
    if (!commit->buffer) {
        return false;
    }
    const struct qb_pixels *pixels = &commit->buffer->pixels;
    struct qb_rect stale = commit->buffer->stale;

#ifdef MADV_POPULATE_WRITE
    /* One call costs less than a fault for each page of a new buffer. */
    if (!commit->buffer->last_frame) {
        madvise(pixels->data, (size_t)pixels->stride * (size_t)pixels->height, MADV_POPULATE_WRITE);
    }
#endif
    /* Each piece would cost a GPU a pass and a stall. */
    if (!qb_renderer_get()->software) {
        return qb_composer_draw(composer, frame, pixels, qb_rect_union(stale, damage_bounds(commit)), false);
    }
    if (commit->damage_count > 0 && covers(commit->damage[0], stale)) {
        stale = (struct qb_rect){0};
    }
    bool filled = qb_composer_draw(composer, frame, pixels, stale, false);
    for (int i = 0; filled && i < commit->damage_count; i++) {
        filled =
            covers(stale, commit->damage[i]) || qb_composer_draw(composer, frame, pixels, commit->damage[i], false);
    }
    return filled;
}

bool qb_fill_is_lossless_copy(const struct qb_composer *composer, const struct qb_present_buffer *buffer,
                              const struct qb_frame *frame)
{
    const struct qb_format_info *format = &qb_image_formats[frame->eyes[0]->shape.format];
    enum qb_layout layout = buffer->pixels.layout;

    return !buffer->dmabuf && !buffer->image_serial && frame->cause != QB_CAUSE_SUB_BUFFER &&
           qb_composer_is_mono(composer, frame) && format->type == GL_UNSIGNED_BYTE &&
           (qb_layout_has_alpha(layout) ||
            (format->opaque && (layout == QB_LAYOUT_RGBX8 || layout == QB_LAYOUT_BGRX8)));
}

bool qb_fill(struct qb_composer *composer, struct qb_commit *commit, const struct qb_frame *frame)
{
    if (use_dmabuf(composer, commit, frame)) {
        commit->fence = qb_fence_copy(frame->fence);
    } else if (!attach_image(composer, commit, frame) && !fill_memory(composer, commit, frame)) {
        return false;
    }
    end_frame(commit);
    return true;
}
