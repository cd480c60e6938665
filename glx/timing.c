/*
 * GLX_OML_sync_control and GLX_SGI_video_sync. Only a window that has buffers has counters. An OML call that fails sets
 * its outputs to 0.
 */
#include "core/base/rect.h"
#include "core/settings/settings.h"
#include "core/swapchain/swapchain.h"
#include "core/swapchain/x11/connection.h"
#include "glx/present.h"

#include <poll.h>
#include <xcb/randr.h>

/* ---- How fast a window's refresh count grows ---- */

/* In hertz, and in lowest terms. */
struct refresh_rate {
    int32_t numerator, denominator;
};

/* What Present counts on a server without monitors. */
static const struct refresh_rate simulated = {60, 1};

/* Empty if the window is gone. */
static struct qb_rect locate(xcb_connection_t *connection, xcb_window_t window, xcb_window_t root)
{
    unsigned first = xcb_get_geometry(connection, window).sequence;
    unsigned second = xcb_translate_coordinates(connection, window, root, 0, 0).sequence;
    xcb_get_geometry_reply_t *geometry = qb_x11_reply(connection, first);
    xcb_translate_coordinates_reply_t *place = qb_x11_reply(connection, second);
    struct qb_rect area = {0};

    if (geometry && place) {
        area = (struct qb_rect){place->dst_x, place->dst_y, geometry->width, geometry->height};
    }
    free(geometry);
    free(place);
    return area;
}

/* The first monitor's if none shows the area; XCB_NONE if none is on. */
static xcb_randr_mode_t mode_showing(xcb_connection_t *connection,
                                     const xcb_randr_get_screen_resources_current_reply_t *resources,
                                     struct qb_rect area)
{
    const xcb_randr_crtc_t *crtcs = xcb_randr_get_screen_resources_current_crtcs(resources);
    xcb_randr_mode_t mode = XCB_NONE;
    int64_t most = -1;

    for (int i = 0; i < resources->num_crtcs; i++) {
        xcb_randr_get_crtc_info_reply_t *crtc = qb_x11_reply(
            connection, xcb_randr_get_crtc_info(connection, crtcs[i], resources->config_timestamp).sequence);

        if (crtc && crtc->mode != XCB_NONE) {
            struct qb_rect shown = qb_rect_clip(area, (struct qb_rect){crtc->x, crtc->y, crtc->width, crtc->height});
            int64_t pixels = qb_rect_empty(shown) ? 0 : (int64_t)shown.width * shown.height;

            mode = pixels > most ? crtc->mode : mode;
            most = pixels > most ? pixels : most;
        }
        free(crtc);
    }
    return mode;
}

static struct refresh_rate rate_of_mode(const xcb_randr_mode_info_t *mode)
{
    uint64_t clock = (uint64_t)mode->dot_clock * (mode->mode_flags & XCB_RANDR_MODE_FLAG_INTERLACE ? 2 : 1);
    uint64_t pixels =
        (uint64_t)mode->htotal * mode->vtotal * (mode->mode_flags & XCB_RANDR_MODE_FLAG_DOUBLE_SCAN ? 2 : 1);

    if (clock == 0 || pixels == 0) {
        return simulated;
    }
    uint64_t common = clock; /* becomes the greatest common divisor */

    for (uint64_t other = pixels, rest = 0; other != 0; common = other, other = rest) {
        rest = common % other;
    }
    for (clock /= common, pixels /= common; clock > INT32_MAX || pixels > INT32_MAX; clock /= 2) {
        pixels = (pixels + 1) / 2;
    }
    return (struct refresh_rate){(int32_t)clock, (int32_t)pixels};
}

/* That of the monitor which shows most of the window, by RandR. Where no mode has timings, as on Xvfb, it is 60 Hz. */
static struct refresh_rate monitor_rate(const struct glx_display *display, int screen, Window window)
{
    xcb_connection_t *connection = display->connection.xcb;
    xcb_window_t root = (xcb_window_t)RootWindow(display->x_display, screen);
    xcb_randr_get_screen_resources_current_reply_t *resources = NULL;
    struct refresh_rate rate = simulated;

    qb_x11_lock(&display->connection);
    if (qb_x11_has_extension(connection, &xcb_randr_id)) {
        resources = qb_x11_reply(connection, xcb_randr_get_screen_resources_current(connection, root).sequence);
    }
    if (resources) {
        const xcb_randr_mode_info_t *modes = xcb_randr_get_screen_resources_current_modes(resources);
        xcb_randr_mode_t mode = mode_showing(connection, resources, locate(connection, (xcb_window_t)window, root));

        for (int i = 0; i < resources->num_modes; i++) {
            rate = modes[i].id == mode ? rate_of_mode(&modes[i]) : rate;
        }
    }
    qb_x11_unlock(&display->connection);
    free(resources);
    return rate;
}

/* ---- Counters ---- */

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

    if (glx_drawable_find(glx_display_get(x_display), id, &drawable) == Success) {
        glx_drawable_provide_surface(drawable, glx_display_get(x_display));
    }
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

static Bool wait_for_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder,
                         int64_t *ust, int64_t *msc, int64_t *sbc)
{
    struct glx_drawable *drawable = find(x_display, id);
    struct qb_counters counters = {0};
    bool known = wait_until(drawable, (struct schedule){target, divisor, remainder}, &counters);

    glx_drawable_unref(drawable);
    return give_counters(known, counters, ust, msc, sbc);
}

static Bool get_sync_values(Display *x_display, GLXDrawable id, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    return wait_for_msc(x_display, id, 0, 0, 0, ust, msc, sbc);
}

static struct qb_swap_time last_timed_swap(const struct glx_drawable *drawable)
{
    glx_lock();
    struct qb_swap_time swap = drawable->timed_swap;
    glx_unlock();
    return swap;
}

/* A target of 0 stands for all swaps so far. The time is that of the last one, if it was timed. */
static Bool wait_for_sbc(Display *x_display, GLXDrawable id, int64_t target, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    enum { LOOKS_FOR_EACH_REFRESH = 4 };
    struct glx_drawable *drawable = find(x_display, id);
    struct qb_counters counters = {0};
    bool known = target >= 0 && reach(drawable, 0, &counters);

    target = target ? target : counters.swaps_sent;
    for (unsigned look = 0; known && counters.sbc < target; look++) {
        /* A simulated display, as Xvfb's, may complete a swap a millisecond after it has reported that refresh. */
        bool looks_again = look % LOOKS_FOR_EACH_REFRESH > 0 && counters.swaps_sent > counters.sbc;

        if (looks_again) {
            poll(NULL, 0, 1);
        }
        known = reach(drawable, looks_again ? 0 : counters.msc + 1, &counters);
    }
    if (known) {
        struct qb_swap_time last =
            counters.scheduled.sbc == counters.sbc ? counters.scheduled : last_timed_swap(drawable);

        if (last.ust > 0 && last.sbc == counters.sbc) {
            counters.ust = last.ust;
            counters.msc = last.msc;
        }
    }
    glx_drawable_unref(drawable);
    return give_counters(known, counters, ust, msc, sbc);
}

/* Leaves the next swap to the server, or where that cannot be done, waits until it is due. */
static bool schedule_swap(struct glx_drawable *drawable, struct schedule when, struct qb_swap_time *planned)
{
    struct qb_swap_time previous = last_timed_swap(drawable);
    struct qb_counters now = {0};

    if (!reach(drawable, 0, &now)) {
        return false;
    }
    /* Swaps keep their order, and one refresh satisfies one swap at most. */
    bool follows = previous.sbc > 0 && previous.msc >= now.msc && previous.msc < INT64_MAX;
    int64_t due = due_msc(when, follows ? previous.msc : now.msc);

    planned->msc = follows && due == previous.msc ? due + 1 : due;
    if (qb_swapchain_schedule(drawable->surface->swapchain, planned->msc)) {
        return true;
    }
    bool reached = planned->msc == now.msc || reach(drawable, planned->msc, &now);

    *planned = (struct qb_swap_time){.ust = now.ust, .msc = now.msc};
    return reached;
}

/* Gives the swap's number, or -1. */
static int64_t swap_window(struct glx_drawable *drawable, struct glx_display *display, struct schedule when)
{
    /* As on Mesa, three zeros ask for an ordinary swap. */
    bool is_timed = when.target || when.divisor || when.remainder;
    struct qb_swap_time swap = {0};
    struct qb_counters after = {0};

    glx_drawable_prepare(drawable, display, NULL); /* it is this Display's presenter that keeps the schedule */
    if (is_timed && !schedule_swap(drawable, when, &swap)) {
        return -1;
    }
    glx_drawable_present(drawable, display, NULL, is_timed ? 0 : qb_swap_interval(drawable->interval));
    if (!reach(drawable, 0, &after)) {
        return -1;
    }
    swap = is_timed ? swap : (struct qb_swap_time){.ust = after.ust, .msc = after.msc};
    swap.sbc = after.swaps_sent;
    glx_lock();
    drawable->timed_swap = swap;
    glx_unlock();
    return swap.sbc;
}

static int64_t swap_buffers_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder)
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

static struct refresh_rate rate_of(const struct glx_drawable *window, struct glx_display *display, GLXDrawable id)
{
    const struct qb_settings *settings = qb_settings_get();
    struct qb_counters counters = {0};

    if (settings->deterministic) {
        return (struct refresh_rate){settings->capture.fps, 1};
    }
    if (reach(window, 0, &counters) && counters.is_by_clock) {
        return (struct refresh_rate){QB_CLOCK_HERTZ, 1};
    }
    return monitor_rate(display, window->screen, id);
}

static Bool get_msc_rate(Display *x_display, GLXDrawable id, int32_t *numerator, int32_t *denominator)
{
    struct glx_drawable *drawable = find(x_display, id);
    struct refresh_rate rate = {0, 0};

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

static int get_video_sync(unsigned *count)
{
    return wait_in_current_window((struct schedule){0}, count);
}

static int wait_video_sync(int divisor, int remainder, unsigned *count)
{
    if (divisor <= 0 || remainder < 0) {
        return GLX_BAD_VALUE;
    }
    /* No count leaves a remainder of `divisor` or more, and programs that ask for one mean the next. */
    return wait_in_current_window((struct schedule){0, divisor, remainder % divisor}, count);
}

const struct glx_entry glx_timing_entries[] = {
    GLX_ENTRY(glXGetMscRateOML, get_msc_rate),       GLX_ENTRY(glXGetSyncValuesOML, get_sync_values),
    GLX_ENTRY(glXGetVideoSyncSGI, get_video_sync),   GLX_ENTRY(glXSwapBuffersMscOML, swap_buffers_msc),
    GLX_ENTRY(glXWaitForMscOML, wait_for_msc),       GLX_ENTRY(glXWaitForSbcOML, wait_for_sbc),
    GLX_ENTRY(glXWaitVideoSyncSGI, wait_video_sync), {0},
};
