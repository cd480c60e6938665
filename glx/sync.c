#include "glx/sync.h"

#include "core/settings/settings.h"
#include "core/swapchain/interval.h"
#include "glx/current.h"
#include "glx/drawable_find.h"
#include "glx/lock.h"
#include "glx/refresh_rate.h"
#include "glx/swap.h"

/* When to act: at refresh `target`, or if that has been reached, at the next that leaves `remainder`. */
struct schedule {
    int64_t target, divisor, remainder;
};

static bool is_valid(struct schedule when)
{
    return when.target >= 0 && when.divisor >= 0 && when.remainder >= 0 &&
           (when.divisor == 0 || when.remainder < when.divisor);
}

static int64_t due_msc(struct schedule when, int64_t now)
{
    if (now < when.target || when.divisor == 0) {
        return now < when.target ? when.target : now;
    }
    int64_t ahead = when.remainder - now % when.divisor;

    ahead += ahead > 0 ? 0 : when.divisor;
    return ahead < INT64_MAX - now ? now + ahead : INT64_MAX;
}

/* `drawable` may be NULL. With a `target` of 0 it only reads the counters. */
static bool reach(const struct glx_drawable *drawable, int64_t target, struct qb_counters *counters)
{
    struct qb_surface *surface = drawable && drawable->kind == QB_SURFACE_WINDOW ? drawable->surface : NULL;

    return surface && qb_surface_is_alive(surface) &&
           qb_swapchain_wait_for_msc(surface->swapchain, target, counters) == EGL_SUCCESS;
}

static bool wait_until(const struct glx_drawable *drawable, struct schedule when, struct qb_counters *counters)
{
    if (!is_valid(when) || !reach(drawable, 0, counters)) {
        return false;
    }
    int64_t due = due_msc(when, counters->msc);

    return due == counters->msc || reach(drawable, due, counters);
}

/* A reference, or NULL. These extensions report no X errors. */
static struct glx_drawable *find(Display *x_display, GLXDrawable id)
{
    struct glx_drawable *drawable = NULL;

    glx_drawable_find(glx_display_get(x_display), id, &drawable);
    return drawable;
}

/* Programs pass NULL for what they do not need. */
static Bool give_counters(bool known, struct qb_counters counters, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    if (ust) {
        *ust = known ? counters.ust : 0;
    }
    if (msc) {
        *msc = known ? counters.msc : 0;
    }
    if (sbc) {
        *sbc = known ? counters.sbc : 0;
    }
    return known;
}

Bool glx_wait_for_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder,
                      int64_t *ust, int64_t *msc, int64_t *sbc)
{
    struct glx_drawable *drawable = find(x_display, id);
    struct qb_counters counters = {0};
    bool known = wait_until(drawable, (struct schedule){target, divisor, remainder}, &counters);

    glx_drawable_unref(drawable);
    return give_counters(known, counters, ust, msc, sbc);
}

Bool glx_get_sync_values(Display *x_display, GLXDrawable id, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    return glx_wait_for_msc(x_display, id, 0, 0, 0, ust, msc, sbc);
}

static struct qb_counters last_timed_swap(const struct glx_drawable *drawable)
{
    glx_lock();
    struct qb_counters counters = drawable->timed_swap;
    glx_unlock();
    return counters;
}

/* A swap is complete when its call returns, so only another thread's can still be waited for. */
Bool glx_wait_for_sbc(Display *x_display, GLXDrawable id, int64_t target, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    struct glx_drawable *drawable = find(x_display, id);
    struct qb_counters counters = {0};
    bool known = target >= 0 && reach(drawable, 0, &counters);

    while (known && counters.sbc < target) {
        known = reach(drawable, counters.msc + 1, &counters);
    }
    if (known) {
        struct qb_counters timed = last_timed_swap(drawable);

        counters = timed.sbc > 0 && timed.sbc == counters.sbc ? timed : counters;
    }
    glx_drawable_unref(drawable);
    return give_counters(known, counters, ust, msc, sbc);
}

/* Gives the swap's number, or -1. */
static int64_t swap_window(struct glx_drawable *drawable, struct glx_display *display, struct schedule when)
{
    /* As on Mesa, three zeros ask for an ordinary swap. */
    bool is_timed = when.target || when.divisor || when.remainder;
    struct qb_counters due = {0};
    struct qb_counters after = {0};

    if (is_timed) {
        struct qb_counters previous = last_timed_swap(drawable);

        /* One refresh satisfies one swap at most. */
        if (!wait_until(drawable, when, &due) ||
            (previous.sbc > 0 && due.msc == previous.msc && !reach(drawable, due.msc + 1, &due))) {
            return -1;
        }
    }
    glx_drawable_present(drawable, display, NULL, is_timed ? 0 : qb_swap_interval(drawable->interval));
    if (!reach(drawable, 0, &after)) {
        return -1;
    }
    glx_lock();
    drawable->timed_swap = is_timed ? (struct qb_counters){.ust = due.ust, .msc = due.msc, .sbc = after.sbc} : after;
    glx_unlock();
    return after.sbc;
}

int64_t glx_swap_buffers_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder)
{
    struct schedule when = {target, divisor, remainder};
    struct glx_drawable *drawable = is_valid(when) ? find(x_display, id) : NULL;
    int64_t number = drawable ? 0 : -1;

    if (drawable && drawable->surface) {
        if (drawable->kind == QB_SURFACE_WINDOW && qb_surface_config(drawable->surface).double_buffered) {
            number = swap_window(drawable, glx_display_get(x_display), when);
        } else if (drawable->kind == QB_SURFACE_PBUFFER) {
            glx_drawable_present(drawable, glx_display_get(x_display), NULL, 0);
        }
    }
    glx_drawable_unref(drawable);
    return number;
}

static struct glx_refresh_rate rate_of(const struct glx_drawable *window, struct glx_display *display, GLXDrawable id)
{
    const struct qb_settings *settings = qb_settings_get();
    struct qb_counters counters = {0};

    if (settings->deterministic) {
        return (struct glx_refresh_rate){settings->capture.fps, 1};
    }
    if (reach(window, 0, &counters) && counters.is_by_clock) {
        return (struct glx_refresh_rate){QB_CLOCK_HERTZ, 1};
    }
    return glx_refresh_rate_of(display, window->screen, id);
}

Bool glx_get_msc_rate(Display *x_display, GLXDrawable id, int32_t *numerator, int32_t *denominator)
{
    struct glx_drawable *drawable = find(x_display, id);
    struct glx_refresh_rate rate = {0, 0};

    if (drawable && drawable->kind == QB_SURFACE_WINDOW) {
        rate = rate_of(drawable, glx_display_get(x_display), id);
    }
    glx_drawable_unref(drawable);
    *numerator = rate.numerator;
    *denominator = rate.denominator;
    return rate.denominator != 0;
}

static int wait_in_current_window(struct schedule when, unsigned *count)
{
    struct qb_counters counters = {0};
    bool known = wait_until(glx_current()->draw, when, &counters);

    if (count) {
        *count = known ? (unsigned)counters.msc : 0;
    }
    return known ? Success : GLX_BAD_CONTEXT;
}

int glx_get_video_sync(unsigned *count)
{
    return wait_in_current_window((struct schedule){0}, count);
}

int glx_wait_video_sync(int divisor, int remainder, unsigned *count)
{
    if (divisor <= 0 || remainder < 0) {
        return GLX_BAD_VALUE;
    }
    /* No count leaves a remainder of `divisor` or more, and programs that ask for one mean the next. */
    return wait_in_current_window((struct schedule){0, divisor, remainder % divisor}, count);
}
