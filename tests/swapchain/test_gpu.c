/*
 * How frames in dma-bufs keep pace with the GPU and follow the server's word on modifiers. The virtual GPU's servers
 * never change their minds, so the tests put that word into their mouths. They watch the layer from the driver's side.
 */
#include "core/swapchain/presenter.h"
#include "tests/shims/watched_driver.h"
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

static struct watched_driver *driver;

static void watch_driver(void)
{
    struct path path = build_path("tests/shims/watched_driver.so");

    setenv("QUADBUF_DRIVER", path.text, true);
    driver = dlsym(dlopen(path.text, RTLD_LAZY), "watched_driver");
    ck_assert(driver);
}

static struct fixture open_on_gpu(int platform, enum qb_color_format color)
{
    struct fixture fixture = open_window(platform, (struct qb_config){.color = color}, WIDTH, HEIGHT);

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

static struct {
    EGLSync sync;
    uint32_t frame;
} syncs[MAX_SYNCS];
static int sync_count;
static uint32_t newest_awaited;

static void note_sync(EGLSync sync)
{
    ck_assert_int_lt(sync_count, MAX_SYNCS);
    syncs[sync_count].frame = frame;
    syncs[sync_count++].sync = sync;
}

static void note_wait(EGLSync sync)
{
    int i = sync_count - 1;

    while (i >= 0 && syncs[i].sync != sync) {
        i--;
    }
    newest_awaited = i >= 0 && syncs[i].frame > newest_awaited ? syncs[i].frame : newest_awaited;
}

/* Each swap waits for the frame that is `lag` before it, and for no later one. */
static void expect_waits(const struct fixture *fixture, uint32_t lag)
{
    draw_frame(fixture);
    draw_frame(fixture);
    driver->made_fence = note_sync;
    driver->awaited_fence = note_wait;
    draw_frame(fixture);
    for (int i = 0; i < 6; i++) {
        draw_frame(fixture);
        ck_assert_uint_eq(newest_awaited, frame - lag);
    }
    driver->made_fence = driver->awaited_fence = NULL;
}

START_TEST(a_swap_waits_for_the_previous_frame_and_not_for_its_own)
{
    struct fixture fixture = open_on_gpu(_i, QB_COLOR_RGB8);

    expect_waits(&fixture, 1);
    fixture_close(&fixture);
}
END_TEST

/* ---- A back buffer in a dma-buf ---- */

static void expect_pixel(GLenum buffer, int x, uint32_t color, GLubyte alpha)
{
    GLubyte found[4];

    glReadBuffer(buffer);
    glReadPixels(x, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, found);
    ck_assert_uint_eq((uint32_t)found[0] << 16 | (uint32_t)found[1] << 8 | found[2], color);
    ck_assert_uint_eq(found[3], alpha);
}

/*
 * Frame x changes only the alpha of column x, which the server ignores. Each has to start from the frame before, which
 * the program's own context copies unless the scissor test is on.
 */
START_TEST(frames_that_the_server_takes_as_they_are_keep_their_pixels)
{
    enum { FRAMES = 8 };
    struct fixture fixture = open_on_gpu(_i, QB_COLOR_RGBA8);

    for (int i = 0; i < 3; i++) {
        draw_frame(&fixture);
    }
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_TRUE);
    for (int x = 0; x < FRAMES; x++) {
        (x % 3 ? glDisable : glEnable)(GL_SCISSOR_TEST);
        glScissor(x, 0, 1, 1);
        glViewport(x, 0, 1, 1);
        glColor4ub(0, 0, 0, (GLubyte)x);
        glRecti(-1, -1, 1, 1);
        expect_pixel(GL_FRONT, x, AMBER + frame, 255);
        fixture.platform->swap(fixture.drawable);
    }
    for (int x = 0; x <= FRAMES; x++) {
        expect_pixel(x % 2 ? GL_FRONT : GL_BACK, x, AMBER + frame, x < FRAMES ? (GLubyte)x : 255);
    }
    glDisable(GL_SCISSOR_TEST);
    glFinish();
    expect_marked(&fixture, AMBER + frame);
    fixture_close(&fixture);
}
END_TEST

/* ---- Modifiers ---- */

/* How many buffers a few frames make. Each is shown before the next, so that no more than usual are needed. */
static int count_allocations(const struct fixture *fixture)
{
    driver->imports = 0;
    for (int i = 0; i < 5; i++) {
        draw_frame(fixture);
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

/* ---- Without implicit sync. The virtual GPU stands in for NVIDIA's driver. ---- */

static void note_global(void *found, struct wl_registry *registry, uint32_t name, const char *interface,
                        uint32_t version)
{
    (void)registry, (void)name, (void)version;
    *(bool *)found |= strcmp(interface, "wp_linux_drm_syncobj_manager_v1") == 0;
}

/* Weston has none, and sway has, in the job of that name. Xwayland follows its compositor. */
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
        glFinish();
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
    setenv("WATCHED_HIDES_MESA", "1", true);
    bool is_explicit = compositor_has_explicit_sync();
    bool is_on_sway = is_explicit && _i == WAYLAND;

    REQUIRE(is_explicit || !getenv("TEST_EXPLICIT_SYNC"), "the compositor has no explicit sync");
    struct fixture fixture = is_on_sway ? open_on_sway() : open_on_gpu(_i, QB_COLOR_RGB8);

    expect_waits(&fixture, is_explicit ? 1 : 0);
    driver->imports = 0;
    draw_and_expect(&fixture, is_on_sway, _i == WAYLAND ? "linux-dmabuf" : "DRI3");
    ck_assert_int_le(driver->imports, 2); /* so the releases are seen */

    /* Shared memory has no timeline, and the compositor must not go on expecting one. */
    ((struct qb_gbm *)CORE(qb_gbm_get)())->bo_get_fd = refuse_export;
    fixture.platform->resize(fixture.drawable, WIDTH + 1, HEIGHT + 1);
    draw_and_expect(&fixture, is_on_sway, "shm");
    fixture_close(&fixture);
}
END_TEST

/* ---- A hybrid laptop, whose display is on the virtual GPU ---- */

START_TEST(nvidias_library_is_not_loaded_for_a_display_on_another_gpu)
{
    struct path folder = scratch_create(), library = path_format("%s/libEGL_nvidia.so.0", folder.text);
    struct child child = child_run(&(struct child_spec){
        .arguments = WORDS("sh", "-ec",
                           "cp \"$0\" libEGL_nvidia.so.0; cp /usr/share/glvnd/egl_vendor.d/50_mesa.json .;"
                           "sed \"s|libEGL_mesa|$PWD/libEGL_nvidia|\" 50_mesa.json >10_nvidia.json",
                           build_path("tests/shims/stand_in_vendor.so").text),
        .folder = folder.text});

    REQUIRE(child.status == 0, "%s", child.err);
    child_finish(&child);
    unsetenv("QUADBUF_DRIVER");
    setenv("__EGL_VENDOR_LIBRARY_DIRS", folder.text, true);
    setenv("STAND_IN_nvidia", "!/dev/full", true);
    struct fixture fixture = open_window(_i, (struct qb_config){.color = QB_COLOR_RGB8}, WIDTH, HEIGHT);
    bool has_gpu = is_on_gpu(), is_loaded = dlopen(library.text, RTLD_LAZY | RTLD_NOLOAD);

    fixture_close(&fixture);
    scratch_remove(folder.text);
    if (!has_gpu) {
        SKIP("the display is on no GPU");
    }
    ck_assert(!is_loaded);
}
END_TEST

TEST_CASE(explicit_sync)
{
    tcase_add_checked_fixture(tests, watch_driver, NULL);
    tcase_add_table_test(tests, a_swap_waits_for_its_own_frame_unless_the_server_has_explicit_sync, platforms);
}

TEST_CASE(gpu)
{
    tcase_add_checked_fixture(tests, watch_driver, NULL);
    tcase_add_table_test(tests, a_swap_waits_for_the_previous_frame_and_not_for_its_own, platforms);
    tcase_add_table_test(
        tests, a_suboptimal_copy_or_the_end_of_flipping_brings_new_buffers_if_the_modifiers_have_changed, mode_changes);
    tcase_add_table_test(tests, frames_that_the_server_takes_as_they_are_keep_their_pixels, platforms);
    tcase_add_table_test(tests, nvidias_library_is_not_loaded_for_a_display_on_another_gpu, platforms);
    tcase_add_test(tests, new_feedback_brings_new_buffers_of_the_first_tranche_that_the_driver_can_use);
}
