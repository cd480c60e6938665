#include "glx/refresh_rate.h"

#include "core/base/rect.h"
#include "core/swapchain/x11/request.h"

#include <xcb/randr.h>

/* What Present counts on a server without monitors. */
static const struct glx_refresh_rate simulated = {60, 1};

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

static uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        uint64_t rest = a % b;

        a = b;
        b = rest;
    }
    return a;
}

static struct glx_refresh_rate rate_of_mode(const xcb_randr_mode_info_t *mode)
{
    uint64_t clock = (uint64_t)mode->dot_clock * (mode->mode_flags & XCB_RANDR_MODE_FLAG_INTERLACE ? 2 : 1);
    uint64_t pixels =
        (uint64_t)mode->htotal * mode->vtotal * (mode->mode_flags & XCB_RANDR_MODE_FLAG_DOUBLE_SCAN ? 2 : 1);

    if (clock == 0 || pixels == 0) {
        return simulated;
    }
    uint64_t common = greatest_common_divisor(clock, pixels);

    for (clock /= common, pixels /= common; clock > INT32_MAX || pixels > INT32_MAX; clock /= 2) {
        pixels = (pixels + 1) / 2;
    }
    return (struct glx_refresh_rate){(int32_t)clock, (int32_t)pixels};
}

/* Call with the connection locked. */
static struct glx_refresh_rate ask_randr(xcb_connection_t *connection, xcb_window_t window, xcb_window_t root)
{
    xcb_randr_get_screen_resources_current_reply_t *resources =
        qb_x11_reply(connection, xcb_randr_get_screen_resources_current(connection, root).sequence);
    struct glx_refresh_rate rate = simulated;

    if (resources) {
        const xcb_randr_mode_info_t *modes = xcb_randr_get_screen_resources_current_modes(resources);
        xcb_randr_mode_t mode = mode_showing(connection, resources, locate(connection, window, root));

        for (int i = 0; i < resources->num_modes; i++) {
            rate = modes[i].id == mode ? rate_of_mode(&modes[i]) : rate;
        }
    }
    free(resources);
    return rate;
}

struct glx_refresh_rate glx_refresh_rate_of(const struct glx_display *display, int screen, Window window)
{
    xcb_connection_t *connection = display->connection.xcb;
    struct glx_refresh_rate rate = simulated;

    qb_x11_lock(&display->connection);
    if (qb_x11_has_extension(connection, &xcb_randr_id)) {
        rate = ask_randr(connection, (xcb_window_t)window, (xcb_window_t)RootWindow(display->x_display, screen));
    }
    qb_x11_unlock(&display->connection);
    return rate;
}
