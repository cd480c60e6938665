/*
 * How frames in dma-bufs keep pace with the GPU and follow the server's word on modifiers. The virtual GPU's servers
 * never change their minds, so the tests put that word into their mouths.
 */
#include "core/context/flush.h"
#include "core/driver/driver.h"
#include "core/swapchain/presenter.h"
#include "tests/support/child.h"
#include "tests/support/egl.h"
#include "tests/support/files.h"
#include "tests/support/x11.h"
#include "tests/swapchain/rig.h"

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

enum { WIDTH = 45, HEIGHT = 23, AMBER = 0xe08010, MAX_SYNCS = 256 };

/* No driver has it, so the implicit layout beside it is what gets used. */
static const uint64_t exotic_modifier = 0x00ffeeddccbbaa99;

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static struct fixture open_on_gpu(int platform)
{
    struct fixture fixture = open_window(platform, (struct qb_config){.color = QB_COLOR_RGB8}, WIDTH, HEIGHT);

    if (!is_on_gpu()) {
        fixture_close(&fixture);
        SKIP("only a GPU presents dma-bufs");
    }
    return fixture;
}

static uint32_t frame;

static void draw_frame(const struct fixture *fixture)
{
    draw_marked(fixture, AMBER + ++frame);
    fixture->platform->swap(fixture->drawable);
}

/* ---- Fences ---- */

static struct qb_egl_functions driver;
static struct {
    EGLSync sync;
    uint32_t frame;
} syncs[MAX_SYNCS];
static int sync_count;
static uint32_t newest_awaited;

static EGLSync EGLAPIENTRY note_sync(EGLDisplay display, EGLenum type, const EGLAttrib *attributes)
{
    ck_assert_int_lt(sync_count, MAX_SYNCS);
    syncs[sync_count].frame = frame;
    return syncs[sync_count++].sync = driver.CreateSync(display, type, attributes);
}

static EGLint EGLAPIENTRY note_wait(EGLDisplay display, EGLSync sync, EGLint flags, EGLTime timeout)
{
    int i = sync_count - 1;

    while (i >= 0 && syncs[i].sync != sync) {
        i--;
    }
    newest_awaited = i >= 0 && syncs[i].frame > newest_awaited ? syncs[i].frame : newest_awaited;
    return driver.ClientWaitSync(display, sync, flags, timeout);
}

/* Each swap waits for the frame that is `lag` before it, and for no later one. */
static void expect_waits(const struct fixture *fixture, uint32_t lag)
{
    struct qb_egl_functions *functions = CORE(qb_egl);

    draw_frame(fixture);
    draw_frame(fixture);
    driver = *functions;
    functions->CreateSync = note_sync;
    functions->ClientWaitSync = note_wait;
    draw_frame(fixture);
    for (int i = 0; i < 6; i++) {
        draw_frame(fixture);
        ck_assert_uint_eq(newest_awaited, frame - lag);
    }
    *functions = driver;
}

START_TEST(a_swap_waits_for_the_previous_frame_and_not_for_its_own)
{
    struct fixture fixture = open_on_gpu(_i);

    expect_waits(&fixture, 1);
    fixture_close(&fixture);
}
END_TEST

/* ---- Modifiers ---- */

static int (*real_plane_count)(struct gbm_bo *bo);
static int allocations;

/* It is asked once for each new buffer. */
static int count_allocation(struct gbm_bo *bo)
{
    allocations++;
    return real_plane_count(bo);
}

/* How many buffers a few frames make. Each is shown before the next, so that no more than usual are needed. */
static int count_allocations(const struct fixture *fixture)
{
    struct qb_gbm *gbm = (struct qb_gbm *)CORE(qb_gbm_get)();

    real_plane_count = gbm->bo_get_plane_count;
    gbm->bo_get_plane_count = count_allocation;
    allocations = 0;
    for (int i = 0; i < 4; i++) {
        draw_frame(fixture);
        glFinish();
        expect_marked(fixture, AMBER + frame);
    }
    gbm->bo_get_plane_count = real_plane_count;
    return allocations;
}

static struct {
    bool is_suboptimal, has_new_modifier;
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

    if (event && x_server.is_suboptimal && x_server.options & XCB_PRESENT_OPTION_SUBOPTIMAL &&
        complete->event_type == XCB_PRESENT_COMPLETE_NOTIFY) {
        complete->mode = XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY;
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

static const bool has_new_modifier[] = {false, true};

START_TEST(a_suboptimal_copy_brings_new_buffers_if_the_modifiers_have_changed)
{
    struct fixture fixture = open_on_gpu(0);

    /* This also links the tests to libxcb-present, without which its function above would not be exported. */
    ck_assert(xcb_get_extension_data(XGetXCBConnection(x11_display()), &xcb_present_id)->present);
    ck_assert_int_gt(count_allocations(&fixture), 0);
    count_allocations(&fixture);
    int queries = x_server.queries;

    x_server.is_suboptimal = true;
    x_server.has_new_modifier = has_new_modifier[_i];
    ck_assert_int_eq(count_allocations(&fixture) > 0, has_new_modifier[_i]);
    ck_assert_int_eq(x_server.queries, queries + 1);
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
    send_table();
    send_tranche(EXOTIC, OTHER_FORMAT);       /* which the driver cannot draw to */
    send_tranche(TABLE_LENGTH, OTHER_FORMAT); /* nor to this, with an index beyond the table */
    send_tranche(EXOTIC, IMPLICIT);
    send_event("done", NULL);
}

START_TEST(new_feedback_brings_new_buffers_of_the_first_tranche_that_the_driver_can_use)
{
    struct fixture fixture = open_on_gpu(WAYLAND);

    ck_assert_int_gt(count_allocations(&fixture), 0);
    count_allocations(&fixture);
    send_feedback();
    ck_assert_int_gt(count_allocations(&fixture), 0);
    ck_assert_str_eq(CORE(qb_path_get)().name, "linux-dmabuf");
    send_feedback();
    ck_assert_int_eq(count_allocations(&fixture), 0);
    fixture_close(&fixture);
}
END_TEST

/* ---- Without implicit sync. The virtual GPU stands in for NVIDIA's driver. ---- */

static void note_global(void *found, struct wl_registry *registry, uint32_t name, const char *interface,
                        uint32_t version)
{
    (void)registry, (void)name, (void)version;
    *(bool *)found |= strcmp(interface, "wp_linux_drm_syncobj_manager_v1") == 0;
}

/* Weston has none, and sway has; docs/presenting.md says how to run that. Xwayland follows its compositor. */
static bool compositor_has_explicit_sync(void)
{
    static const struct wl_registry_listener listener = {.global = note_global};
    struct wl_display *display = wayland_connection()->display;
    struct wl_registry *registry = wl_display_get_registry(display);
    bool found = false;

    wl_registry_add_listener(registry, &listener, &found);
    wl_display_roundtrip(display);
    wl_registry_destroy(registry);
    return found;
}

/* The usual fixture waits for a size that sway gives only to a window that is shown. */
static struct fixture open_on_sway(void)
{
    const struct platform *platform = platforms[WAYLAND];
    struct egl_test_drawable *drawable = calloc(1, sizeof(*drawable));

    ck_assert(drawable && wayland_window_open(&drawable->wayland, wayland_connection(), "test", WIDTH, HEIGHT));
    drawable->base = (struct test_drawable){
        platform, {.config = {.color = QB_COLOR_RGB8, .double_buffered = true}, .width = WIDTH, .height = HEIGHT}};
    drawable->display = egl_display_of(platform);
    drawable->config = egl_find_config(drawable->display, &drawable->base.spec.config, DRAWABLE_WINDOW);
    drawable->handle =
        eglCreatePlatformWindowSurface(drawable->display, drawable->config, drawable->wayland.native, NULL);

    struct fixture fixture = {platform, &drawable->base,
                              platform->create_context(&drawable->base, &(struct context_spec){0})};

    platform->make_current(fixture.context, fixture.drawable, fixture.drawable);
    return fixture;
}

/* sway's screen has the last frame's colour somewhere, and not that of the frame before. */
static void expect_on_sway(void)
{
    struct child grim = child_run(&(struct child_spec){
        .arguments = WORDS("sh", "-c", "grim -t ppm - | tail -n +4 | od -An -v -tx1 -w3 | sort -u")});

    for (uint32_t age = 0; age < 2; age++) {
        uint32_t color = AMBER + frame - age;
        struct path text = path_format("%02x %02x %02x", color >> 16, color >> 8 & 0xff, color & 0xff);

        REQUIRE((strstr(grim.out, text.text) != NULL) == (age == 0), "the screen has %s%s", grim.out, grim.err);
    }
    child_finish(&grim);
}

static int refuse_export(struct gbm_bo *bo)
{
    (void)bo;
    return -1;
}

static void draw_and_expect(const struct fixture *fixture, bool is_on_sway, const char *path)
{
    for (int i = 0; i < 10; i++) {
        draw_frame(fixture);
        CORE(qb_wait_gl)();
    }
    ck_assert_str_eq(CORE(qb_path_get)().name, path);
    if (is_on_sway) {
        expect_on_sway();
    } else {
        expect_marked(fixture, AMBER + frame);
    }
}

START_TEST(a_swap_waits_for_its_own_frame_unless_the_server_has_explicit_sync)
{
    bool is_explicit = compositor_has_explicit_sync();
    bool is_on_sway = is_explicit && _i == WAYLAND;
    struct fixture fixture = is_on_sway ? open_on_sway() : open_on_gpu(_i);
    struct qb_gbm *gbm = (struct qb_gbm *)CORE(qb_gbm_get)();

    *CORE(qb_quirks) |= 1U << QB_QUIRK_NO_IMPLICIT_SYNC;
    real_plane_count = gbm->bo_get_plane_count;
    gbm->bo_get_plane_count = count_allocation;
    expect_waits(&fixture, is_explicit ? 1 : 0);
    allocations = 0;
    draw_and_expect(&fixture, is_on_sway, _i == WAYLAND ? "linux-dmabuf" : "DRI3");
    ck_assert_int_le(allocations, 2); /* so the releases are seen */

    /* Shared memory has no timeline, and the compositor must not go on expecting one. */
    gbm->bo_get_fd = refuse_export;
    fixture.platform->resize(fixture.drawable, WIDTH + 1, HEIGHT + 1);
    draw_and_expect(&fixture, is_on_sway, "shm");
    fixture_close(&fixture);
}
END_TEST

TEST_CASE(explicit_sync)
{
    tcase_add_table_test(tests, a_swap_waits_for_its_own_frame_unless_the_server_has_explicit_sync, platforms);
}

TEST_CASE(gpu)
{
    tcase_add_table_test(tests, a_swap_waits_for_the_previous_frame_and_not_for_its_own, platforms);
    tcase_add_table_test(tests, a_suboptimal_copy_brings_new_buffers_if_the_modifiers_have_changed, has_new_modifier);
    tcase_add_test(tests, new_feedback_brings_new_buffers_of_the_first_tranche_that_the_driver_can_use);
}
