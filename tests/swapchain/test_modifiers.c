/*
 * How dma-bufs follow the server's word on modifiers. The virtual GPU's servers never change their minds, so the tests
 * put that word into their mouths.
 */
#include "core/swapchain/presenter.h"
#include "tests/support/x11.h"
#include "tests/swapchain/gpu_rig.h"

#include <X11/Xlib-xcb.h>
#include <dlfcn.h>
#include <drm_fourcc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wayland-client.h>
#include <xcb/dri3.h>
#include <xcb/present.h>
#include <xcb/xcbext.h>

/* No driver has it, so the implicit layout beside it is what gets used. */
static const uint64_t exotic_modifier = 0x00ffeeddccbbaa99;

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

/* How many buffers a few frames make. Each is shown before the next, so that no more than usual are needed. */
static int count_allocations(const struct fixture *fixture)
{
    driver->imports = 0;
    for (int i = 0; i < 5; i++) {
        draw_next_frame(fixture);
        glFinish();
        expect_marked(fixture, AMBER + frame);
    }
    return driver->imports;
}

static struct {
    uint8_t mode; /* of each completion */
    bool forces_mode, has_new_modifier;
    uint32_t options;
    int queries;
    unsigned query;
} x_server;

/* These four stand before xcb's. */
xcb_void_cookie_t xcb_present_pixmap_checked(xcb_connection_t *c, xcb_window_t window, xcb_pixmap_t pixmap,
                                             uint32_t serial, xcb_xfixes_region_t valid, xcb_xfixes_region_t update,
                                             int16_t x_off, int16_t y_off, xcb_randr_crtc_t target_crtc,
                                             xcb_sync_fence_t wait_fence, xcb_sync_fence_t idle_fence, uint32_t options,
                                             uint64_t target_msc, uint64_t divisor, uint64_t remainder,
                                             uint32_t notifies_len, const xcb_present_notify_t *notifies)
{
    x_server.options = options;
    return REAL(xcb_present_pixmap_checked)(c, window, pixmap, serial, valid, update, x_off, y_off, target_crtc,
                                            wait_fence, idle_fence, options, target_msc, divisor, remainder,
                                            notifies_len, notifies);
}

xcb_generic_event_t *xcb_poll_for_special_event(xcb_connection_t *c, xcb_special_event_t *se)
{
    xcb_generic_event_t *event = REAL(xcb_poll_for_special_event)(c, se);
    xcb_present_complete_notify_event_t *complete = (void *)event;

    if (event && x_server.forces_mode && complete->event_type == XCB_PRESENT_COMPLETE_NOTIFY &&
        (x_server.mode != XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY ||
         x_server.options & XCB_PRESENT_OPTION_SUBOPTIMAL)) {
        complete->mode = x_server.mode;
    }
    return event;
}

xcb_dri3_get_supported_modifiers_cookie_t xcb_dri3_get_supported_modifiers(xcb_connection_t *c, uint32_t window,
                                                                           uint8_t depth, uint8_t bpp)
{
    xcb_dri3_get_supported_modifiers_cookie_t cookie = REAL(xcb_dri3_get_supported_modifiers)(c, window, depth, bpp);

    x_server.queries++;
    x_server.query = cookie.sequence;
    return cookie;
}

void *xcb_wait_for_reply(xcb_connection_t *c, unsigned int request, xcb_generic_error_t **e)
{
    void *reply = REAL(xcb_wait_for_reply)(c, request, e);

    if (reply && x_server.has_new_modifier && request == x_server.query) {
        xcb_dri3_get_supported_modifiers_reply_t *list = realloc(reply, sizeof(*list) + sizeof(exotic_modifier));

        ck_assert(list);
        list->num_window_modifiers = 1;
        list->num_screen_modifiers = 0;
        memcpy(list + 1, &exotic_modifier, sizeof(exotic_modifier));
        return list;
    }
    return reply;
}

static const struct {
    uint8_t before, after;
    bool has_new_modifier;
    int queries;
} mode_changes[] = {
    {XCB_PRESENT_COMPLETE_MODE_COPY, XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY, false, 1},
    {XCB_PRESENT_COMPLETE_MODE_COPY, XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY, true, 1},
    {XCB_PRESENT_COMPLETE_MODE_FLIP, XCB_PRESENT_COMPLETE_MODE_COPY, true, 1},
    {XCB_PRESENT_COMPLETE_MODE_COPY, XCB_PRESENT_COMPLETE_MODE_FLIP, true, 0},
};

START_TEST(a_suboptimal_copy_or_the_end_of_flipping_brings_new_buffers_if_the_modifiers_have_changed)
{
    x_server.forces_mode = true;
    x_server.mode = mode_changes[_i].before;
    struct fixture fixture = open_on_gpu(0, QB_COLOR_RGB8);

    /* This also links the tests to libxcb-present, without which its function above would not be exported. */
    ck_assert(xcb_get_extension_data(XGetXCBConnection(x11_display()), &xcb_present_id)->present);
    ck_assert_int_gt(count_allocations(&fixture), 0);
    count_allocations(&fixture);
    int queries = x_server.queries;

    x_server.mode = mode_changes[_i].after;
    x_server.has_new_modifier = mode_changes[_i].has_new_modifier;
    ck_assert_int_eq(count_allocations(&fixture) > 0, x_server.has_new_modifier && mode_changes[_i].queries);
    ck_assert_int_eq(x_server.queries, queries + mode_changes[_i].queries);
    fixture_close(&fixture);
}
END_TEST

/* The last object that has been given a dispatcher is the window's feedback. */
static struct wl_proxy *feedback;
static wl_dispatcher_func_t dispatch;

int wl_proxy_add_dispatcher(struct wl_proxy *proxy, wl_dispatcher_func_t dispatcher_func, const void *dispatcher_data,
                            void *data)
{
    feedback = proxy;
    dispatch = dispatcher_func;
    return REAL(wl_proxy_add_dispatcher)(proxy, dispatcher_func, dispatcher_data, data);
}

static void send_event(const char *name, union wl_argument *arguments)
{
    dispatch(NULL, feedback, 0, &(struct wl_message){.name = name}, arguments);
}

enum { EXOTIC, IMPLICIT, OTHER_FORMAT, TABLE_LENGTH };

static void send_table(void)
{
    const struct {
        uint32_t fourcc, padding;
        uint64_t modifier;
    } table[TABLE_LENGTH] = {{DRM_FORMAT_XRGB8888, 0, exotic_modifier},
                             {DRM_FORMAT_XRGB8888, 0, DRM_FORMAT_MOD_INVALID},
                             {DRM_FORMAT_RGB565, 0, DRM_FORMAT_MOD_INVALID}};
    int fd = memfd_create("formats", MFD_CLOEXEC);

    ck_assert_int_eq(write(fd, table, sizeof(table)), sizeof(table));
    send_event("format_table", (union wl_argument[]){{.h = fd}, {.u = sizeof(table)}});
}

static void send_tranche(uint16_t first, uint16_t second)
{
    struct wl_array indices = {.size = 2 * sizeof(uint16_t), .data = (uint16_t[]){first, second}};

    send_event("tranche_formats", &(union wl_argument){.a = &indices});
    send_event("tranche_done", NULL);
}

static void send_feedback(void)
{
    REQUIRE(dispatch, "the window has asked for no feedback");
    send_table();
    send_tranche(EXOTIC, OTHER_FORMAT);       /* which the driver cannot draw to */
    send_tranche(TABLE_LENGTH, OTHER_FORMAT); /* nor to this, with an index beyond the table */
    send_tranche(EXOTIC, IMPLICIT);
    send_event("done", NULL);
}

START_TEST(new_feedback_brings_new_buffers_of_the_first_tranche_that_the_driver_can_use)
{
    struct fixture fixture = open_on_gpu(WAYLAND, QB_COLOR_RGB8);

    ck_assert_int_gt(count_allocations(&fixture), 0);
    count_allocations(&fixture);
    send_feedback();
    ck_assert_int_gt(count_allocations(&fixture), 0);
    count_allocations(&fixture);
    ck_assert_str_eq(CORE(qb_path_get)().name, "linux-dmabuf");
    send_feedback();
    ck_assert_int_eq(count_allocations(&fixture), 0);
    fixture_close(&fixture);
}
END_TEST

TEST_CASE(modifiers)
{
    tcase_add_checked_fixture(tests, watch_driver, NULL);
    tcase_add_table_test(
        tests, a_suboptimal_copy_or_the_end_of_flipping_brings_new_buffers_if_the_modifiers_have_changed, mode_changes);
    tcase_add_test(tests, new_feedback_brings_new_buffers_of_the_first_tranche_that_the_driver_can_use);
}
