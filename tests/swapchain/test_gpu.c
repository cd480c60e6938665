/* How frames in dma-bufs keep pace with the GPU and keep their pixels, and which GPU draws them. */
#include "core/swapchain/presenter.h"
#include "tests/support/child.h"
#include "tests/support/egl.h"
#include "tests/support/files.h"
#include "tests/swapchain/gpu_rig.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <wayland-client.h>

enum { MAX_SYNCS = 256 };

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
    draw_next_frame(fixture);
    draw_next_frame(fixture);
    driver->made_fence = note_sync;
    driver->awaited_fence = note_wait;
    draw_next_frame(fixture);
    for (int i = 0; i < 6; i++) {
        draw_next_frame(fixture);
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
        draw_next_frame(&fixture);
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
        draw_next_frame(fixture);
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
    const char *script = "cp \"$0\" libEGL_nvidia.so.0; cp /usr/share/glvnd/egl_vendor.d/50_mesa.json .;"
                         "sed \"s|libEGL_mesa|$PWD/libEGL_nvidia|\" 50_mesa.json >10_nvidia.json";
    struct child child = child_run(
        &(struct child_spec){.arguments = WORDS("sh", "-ec", script, build_path("tests/shims/stand_in_vendor.so").text),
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
    tcase_add_table_test(tests, frames_that_the_server_takes_as_they_are_keep_their_pixels, platforms);
    tcase_add_table_test(tests, nvidias_library_is_not_loaded_for_a_display_on_another_gpu, platforms);
}
