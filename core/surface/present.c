/* Swaps, and everything else that puts a picture on the screen. */
#include "core/context/state.h"
#include "core/driver/transfer.h"
#include "core/surface/picture.h"

/* More rectangles than this are merged into the last one. */
enum { MAX_DAMAGE = 32 };

struct damage {
    struct qb_rect rects[MAX_DAMAGE]; /* top row first */
    int count;
};

static struct damage damage_of(const struct qb_surface *surface, const struct qb_rect *rects, int count)
{
    struct qb_rect bounds = qb_surface_bounds(surface);
    enum qb_stereo_mode mode = surface->stereo.mode;
    struct damage damage = {{bounds}, 1};

    if (count == 0 || (surface->config.stereo && (qb_stereo_moves_pixels(mode) || qb_stereo_is_anchored(mode)))) {
        return damage;
    }
    damage.count = 0;
    for (int i = 0; i < count; i++) {
        struct qb_rect rect = qb_rect_flip(qb_rect_clip(rects[i], bounds), bounds.height);

        if (damage.count == MAX_DAMAGE) {
            damage.rects[MAX_DAMAGE - 1] = qb_rect_union(damage.rects[MAX_DAMAGE - 1], rect);
        } else if (!qb_rect_empty(rect)) {
            damage.rects[damage.count++] = rect;
        }
    }
    return damage;
}

static bool covers(struct qb_rect outer, struct qb_rect inner)
{
    struct qb_rect both = qb_rect_union(outer, inner);

    return qb_rect_empty(inner) || (both.width == outer.width && both.height == outer.height);
}

static bool fill_canvas(struct qb_surface *surface, const struct qb_present_buffer *canvas, const struct damage *damage)
{
    struct qb_rect stale = qb_rect_clip(canvas->stale, qb_surface_bounds(surface));

    if (damage->count > 0 && covers(damage->rects[0], stale)) {
        stale = (struct qb_rect){0};
    } else if (surface->config.stereo && qb_stereo_moves_pixels(surface->stereo.mode)) {
        stale = qb_surface_bounds(surface);
    }
    bool filled = qb_picture_render(surface, QB_FRONT_LEFT, &canvas->pixels, stale);
    for (int i = 0; filled && i < damage->count; i++) {
        filled = covers(stale, damage->rects[i]) ||
                 qb_picture_render(surface, QB_FRONT_LEFT, &canvas->pixels, damage->rects[i]);
    }
    return filled;
}

/* Whether the front buffers can be had back from a present buffer with this layout. */
static bool is_lossless(const struct qb_surface *surface, enum qb_layout layout)
{
    bool eight_bit = layout == QB_LAYOUT_RGBX8 || layout == QB_LAYOUT_BGRX8 || qb_layout_has_alpha(layout);

    if (surface->config.stereo && surface->image_of[QB_FRONT_LEFT] != surface->image_of[QB_FRONT_RIGHT]) {
        return false;
    }
    return qb_picture_is_mono(surface, QB_FRONT_LEFT) &&
           (surface->config.color == QB_COLOR_RGB8
                ? eight_bit
                : surface->config.color == QB_COLOR_RGBA8 && qb_layout_has_alpha(layout));
}

/* Shows the front buffers, which have images. */
static EGLint show(struct qb_surface *surface, const struct damage *damage, int interval)
{
    struct qb_presenter *presenter = surface->presenter;
    bool anchored = surface->config.stereo && qb_stereo_is_anchored(surface->stereo.mode);
    struct qb_present_buffer canvas = {0};

    surface->canvas.data = NULL;
    surface->front_is_unshown = false;
    if (!presenter) {
        return surface->kind == QB_SURFACE_PBUFFER ? EGL_SUCCESS : EGL_BAD_NATIVE_WINDOW;
    }
    /* The wait for the present buffer is shortest once the frame is finished. */
    qb_surface_wait_for_rendering(surface);
    EGLint status = presenter->ops->acquire(presenter, surface->width, surface->height, anchored, &canvas);
    if (status != EGL_SUCCESS) {
        return status;
    }
    surface->stereo.screen_x = canvas.screen_x;
    surface->stereo.screen_y = canvas.screen_y;
    if (!fill_canvas(surface, &canvas, damage)) {
        return EGL_BAD_ALLOC;
    }
    status = presenter->ops->present(presenter, &(struct qb_present_info){damage->rects, damage->count, interval});
    surface->server_is_behind = true;
    if (status == EGL_SUCCESS && surface->kind == QB_SURFACE_WINDOW && is_lossless(surface, canvas.pixels.layout)) {
        surface->canvas = qb_pixels_flip(canvas.pixels);
    }
    return status;
}

/* Counts a frame that was shown, picks up the next one's size and unlocks. Does not return after the last frame. */
static void end_frame(struct qb_surface *surface, bool shown)
{
    bool last = shown && qb_picture_capture(surface);

    if (last && surface->presenter) {
        surface->presenter->ops->wait(surface->presenter);
    }
    surface->frame_is_begun = false;
    qb_surface_touch(surface);
    qb_surface_unlock(surface);
    if (last) {
        qb_capture_exit();
    }
}

EGLint qb_surface_show_front(struct qb_surface *surface)
{
    if (!qb_surface_lock(surface)) {
        return EGL_BAD_SURFACE;
    }
    struct damage damage = damage_of(surface, NULL, 0);
    EGLint status = qb_images_provide(surface, QB_SET_FRONT) ? show(surface, &damage, 0) : EGL_BAD_ALLOC;

    surface->screen_shows_back = false;
    end_frame(surface, status == EGL_SUCCESS && !surface->config.double_buffered && surface->kind != QB_SURFACE_PIXMAP);
    return status;
}

EGLint qb_surface_swap(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count)
{
    struct qb_context *context = qb_current;
    bool swaps = surface->config.double_buffered && surface->kind != QB_SURFACE_PIXMAP;

    if (context && swaps && context->draw == surface) {
        context->drawn = 0; /* whatever it drew in front is about to be replaced */
    } else if (context) {
        EGLint status = qb_context_flush(context);

        if (!swaps) {
            return context->draw == surface ? status : EGL_SUCCESS;
        }
    }
    if (!swaps || !qb_surface_lock(surface)) {
        return swaps ? EGL_BAD_SURFACE : EGL_SUCCESS;
    }
    if (!surface->frame_is_begun) {
        qb_surface_follow(surface, false);
    }
    if (!qb_images_provide(surface, QB_SET_BACK)) {
        qb_surface_unlock(surface);
        return EGL_BAD_ALLOC;
    }
    struct damage damage = damage_of(surface, rects, surface->screen_shows_back ? count : 0);

    surface->image_of[QB_FRONT_LEFT] = surface->image_of[QB_BACK_LEFT];
    surface->image_of[QB_FRONT_RIGHT] = surface->image_of[QB_BACK_RIGHT];
    surface->buffer_age = 1;
    qb_surface_wait_for_rendering(surface);
    EGLint status = show(surface, &damage, interval);
    surface->screen_shows_back = status == EGL_SUCCESS;
    end_frame(surface, status == EGL_SUCCESS);
    return status;
}

static bool copy_eyes(struct qb_surface *surface, struct qb_rect area)
{
    bool copied = qb_images_provide(surface, QB_SET_BACK) && qb_images_provide(surface, QB_SET_FRONT);

    for (int eye = 0; copied && eye <= surface->config.stereo; eye++) {
        if (surface->image_of[QB_FRONT_LEFT + eye] != surface->image_of[QB_BACK_LEFT + eye]) {
            qb_surface_wait_for_rendering(surface);
            copied = qb_images_own(surface, 1U << (QB_FRONT_LEFT + eye), false) &&
                     qb_image_copy(qb_surface_image(surface, QB_FRONT_LEFT + eye),
                                   qb_surface_image(surface, QB_BACK_LEFT + eye), area);
        }
    }
    return copied;
}

EGLint qb_surface_copy_to_front(struct qb_surface *surface, struct qb_rect area)
{
    if (qb_current) {
        qb_context_flush(qb_current);
    }
    if (!surface->config.double_buffered || !qb_surface_lock(surface)) {
        return EGL_SUCCESS;
    }
    struct damage damage = damage_of(surface, &area, 1);
    EGLint status =
        copy_eyes(surface, qb_rect_clip(area, qb_surface_bounds(surface))) ? show(surface, &damage, 0) : EGL_BAD_ALLOC;

    surface->canvas.data = NULL; /* only `area` of it is known to be the front buffer */
    surface->screen_shows_back = false;
    end_frame(surface, false);
    return status;
}
