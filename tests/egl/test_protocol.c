/* The rules of a Wayland client, against a compositor that takes notes. */
#include "tests/egl/compositor.h"
#include "tests/egl/rig.h"

#include "tests/support/usage.h"

#include <stdlib.h>

enum { WIDTH = 32, HEIGHT = 20 };

static struct wl_surface *wl_surface;
static struct wl_egl_window *window;
static EGLDisplay display;
static EGLSurface surface;

static void open_window(int version, struct habits habits, const EGLAttrib *attributes)
{
    compositor_start(version, habits);
    display = egl_display_of(&egl_wayland_platform);
    wl_surface = wl_compositor_create_surface(wayland_connection()->compositor);
    window = wl_egl_window_create(wl_surface, WIDTH, HEIGHT);

    EGLConfig config = egl_find_config(display, &(struct qb_config){0}, DRAWABLE_WINDOW);
    EXPECT_SUCCESS(surface = eglCreatePlatformWindowSurface(display, config, window, attributes));
    EXPECT_SUCCESS(eglBindAPI(EGL_OPENGL_API));
    EXPECT_SUCCESS(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)));
}

static void start(int version, struct habits habits)
{
    open_window(version, habits, NULL);
    EXPECT_SUCCESS(eglSwapInterval(display, 0));
}

/* Otherwise the compositor may be given the surface's own images, each with a wl_buffer and a descriptor. */
static void always_copy(void)
{
    setenv("QUADBUF_STORAGE", "portable", 1);
}

static void show(uint32_t color)
{
    fill(color);
    EXPECT_SUCCESS(eglSwapBuffers(display, surface));
}

static void show_part(struct qb_rect area, uint32_t color)
{
    fill_part(area, color);
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC,
                                eglSwapBuffersWithDamageKHR)(display, surface, (const EGLint *)&area, 1));
}

static void expect_picture_to_be_the_back_buffer(void)
{
    const struct notes *notes = compositor_notes();
    uint32_t words[COMPOSITOR_SIDE * COMPOSITOR_SIDE];

    glReadPixels(0, 0, notes->width, notes->height, GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, words);
    for (int i = 0; i < notes->width * notes->height; i++) {
        uint32_t shown = notes->picture[notes->height - 1 - i / notes->width][i % notes->width];

        REQUIRE(shown == (words[i] & 0xffffff), "pixel %d shows %06x, not %06x", i, shown, words[i] & 0xffffff);
    }
    REQUIRE(notes->overwritten == 0, "a buffer was written before its release");
}

static const struct {
    bool holds_one, zero_copy;
} buffer_cases[] = {{false, false}, {true, false}, {false, true}, {true, true}};

START_TEST(no_more_buffers_are_made_than_the_compositor_needs)
{
    int holds_one = buffer_cases[_i].holds_one, zero_copy = buffer_cases[_i].zero_copy;

    if (!zero_copy) {
        always_copy();
    }
    start(4, (struct habits){.release = holds_one ? RELEASE_WHEN_REPLACED : RELEASE_AT_ONCE});
    for (uint32_t i = 0; i < 100; i++) {
        eglSwapInterval(display, i >= 50);
        show(AMBER + i);
    }
    expect_picture_to_be_the_back_buffer();

    /* One more is allowed for, in case this machine holds the compositor up for a fifth of a second. */
    const struct notes *notes = compositor_notes();
    ck_assert_int_le(notes->buffers_seen, holds_one + 2 + 2 * zero_copy);
    ck_assert_int_eq(notes->commits, 100);
    ck_assert_int_eq(notes->frame_requests, 50);
    ck_assert_uint_eq(notes->format, WL_SHM_FORMAT_XRGB8888);
}
END_TEST

START_TEST(buffers_that_are_never_released_are_never_written)
{
    always_copy();
    start(4, (struct habits){.release = RELEASE_NEVER});
    for (uint32_t i = 0; i < 50; i++) {
        show_part((struct qb_rect){(int)i % WIDTH, 0, 1, 5}, AMBER + i);
    }
    ck_assert_int_eq(compositor_notes()->commits, 4);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(pixel(49 % WIDTH, 0), AMBER + 49);
    glReadBuffer(GL_BACK);

    /* The frame that was kept back goes out with the next wait, and the extra buffers go after a while. */
    compositor_change((struct habits){.release = RELEASE_AT_ONCE});
    EXPECT_SUCCESS(eglWaitClient());
    expect_picture_to_be_the_back_buffer();
    for (int i = 0; i < 130; i++) {
        show(TEAL);
    }
    ck_assert_int_le(compositor_notes()->buffers_alive, 2);
}
END_TEST

/* Versions of wl_compositor: 4 brings damage_buffer, and 5 brings offset. */
enum { WITHOUT_DAMAGE_BUFFER = 3, WITHOUT_OFFSET, NEWEST_VERSION };

START_TEST(random_damage_and_resizes_always_add_up_to_the_frame)
{
    unsigned seed = 1;

    start(_i, (struct habits){.release = RELEASE_WHEN_REPLACED});
    for (int i = 0; i < 300; i++) {
        int dice[5];

        for (size_t j = 0; j < QB_COUNT(dice); j++) {
            dice[j] = rand_r(&seed) >> 4;
        }
        if (dice[4] % 16 == 0) {
            wl_egl_window_resize(window, WIDTH + dice[0] % 2, HEIGHT + dice[1] % 2, 0, 0);
        }
        if (i % 2 == 0) {
            compositor_change((struct habits){.release = (enum release_habit)(dice[4] / 16 % (i % 4 ? 2 : 3))});
        }
        show_part((struct qb_rect){dice[0] % 40 - 4, dice[1] % 28 - 4, dice[2] % 12, dice[3] % 12},
                  (uint32_t)dice[4] & 0xffffff);
        expect_picture_to_be_the_back_buffer();
    }
}
END_TEST

START_TEST(no_kind_of_frame_writes_to_a_buffer_that_the_compositor_holds)
{
    unsigned seed = 7;

    start(4, (struct habits){.release = RELEASE_WHEN_REPLACED});
    for (uint32_t i = 0; i < 200; i++) {
        int dice = rand_r(&seed) >> 4;

        if (dice % 4 == 0) {
            fill(AMBER + i);
        } else if (dice % 4 == 1) {
            fill_part((struct qb_rect){dice / 4 % WIDTH, 2, 3, 3}, TEAL + i);
        } else if (dice % 4 == 2) {
            glDrawBuffer(GL_FRONT);
            fill_part((struct qb_rect){dice / 4 % WIDTH, 9, 2, 2}, RED + i);
            glFlush();
            glDrawBuffer(GL_BACK);
        }
        glFinish();
        ck_assert_int_eq(compositor_notes()->overwritten, 0);
        EXPECT_SUCCESS(eglSwapBuffers(display, surface));
        expect_picture_to_be_the_back_buffer();
    }
    ck_assert_int_le(compositor_notes()->buffers_alive, 5);
}
END_TEST

START_TEST(only_the_damage_is_sent)
{
    EGLint many[200][4];

    start(4, (struct habits){.release = RELEASE_WHEN_REPLACED});
    show(AMBER);
    show_part((struct qb_rect){1, 2, 3, 4}, TEAL);
    ck_assert_mem_eq(&compositor_notes()->damage, (&(struct qb_rect){1, HEIGHT - 6, 3, 4}), sizeof(struct qb_rect));

    for (int i = 0; i < 200; i++) {
        many[i][0] = i % 20;
        many[i][1] = i / 20;
        many[i][2] = many[i][3] = 1;
    }
    EXPECT_SUCCESS(
        EGL_FUNCTION(PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC, eglSwapBuffersWithDamageKHR)(display, surface, *many, 200));
    ck_assert_mem_eq(&compositor_notes()->damage, (&(struct qb_rect){0, HEIGHT - 10, 20, 10}), sizeof(struct qb_rect));
}
END_TEST

static void expect_commit(int version, int width, int height, int dx, int dy)
{
    const struct notes *notes = compositor_notes();
    int attached_width = 0, attached_height = 0;

    wl_egl_window_get_attached_size(window, &attached_width, &attached_height);
    REQUIRE(notes->width == width && notes->height == height && attached_width == width && attached_height == height,
            "the buffer is %dx%d, not %dx%d", notes->width, notes->height, width, height);
    ck_assert(version >= 5 ? notes->attach_x == 0 && notes->attach_y == 0 : notes->attach_x == dx);
    ck_assert(notes->attach_x + notes->offset_x == dx && notes->attach_y + notes->offset_y == dy);
}

START_TEST(a_resize_applies_between_frames_and_its_offset_once)
{
    start(_i, (struct habits){.release = RELEASE_WHEN_REPLACED});
    show(AMBER);
    expect_commit(_i, WIDTH, HEIGHT, 0, 0);

    wl_egl_window_resize(window, 40, 30, -8, -10);
    show(TEAL);
    expect_commit(_i, 40, 30, -8, -10);
    expect_picture_to_be_the_back_buffer();

    /* After drawing, it waits for the next frame. */
    fill(RED);
    wl_egl_window_resize(window, 50, 44, 3, 4);
    ck_assert_int_eq(egl_surface_attribute(display, surface, EGL_WIDTH), 40);
    show(GREEN);
    expect_commit(_i, 40, 30, 0, 0);
    show(BLUE);
    expect_commit(_i, 50, 44, 3, 4);
    ck_assert_uint_eq(compositor_notes()->picture[43][49], BLUE);

    /* And so it does after asking for the buffer's age. */
    ck_assert_int_eq(egl_surface_attribute(display, surface, EGL_BUFFER_AGE_EXT), 1);
    wl_egl_window_resize(window, 10, 10, 0, 0);
    show(RED);
    expect_commit(_i, 50, 44, 0, 0);
    for (int i = 0; i < 3; i++) {
        show(RED);
    }
    ck_assert_int_le(compositor_notes()->buffers_alive, 3);
}
END_TEST

START_TEST(a_swap_waits_for_the_frame_callback_but_not_for_ever)
{
    start(4, (struct habits){.no_frame_callbacks = true});
    EXPECT_SUCCESS(eglSwapInterval(display, 1000));
    double begun = seconds_now();
    for (uint32_t i = 0; i < 5; i++) {
        show(AMBER + i);
    }
    double taken = seconds_now() - begun;
    ck_assert_msg(taken > 0.7, "five swaps took %.2f s", taken);
    ck_assert_int_eq(compositor_notes()->commits, 5);
    ck_assert_int_lt(compositor_notes()->frame_requests, 5);
    expect_picture_to_be_the_back_buffer();
}
END_TEST

static const bool flushes_first[] = {false, true};

START_TEST(swaps_of_a_single_buffered_window_keep_to_the_interval)
{
    open_window(4, (struct habits){.no_frame_callbacks = true}, WIDE_LIST(EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER));
    double begun = seconds_now();
    for (uint32_t i = 0; i < 3; i++) {
        fill(AMBER + i);
        if (flushes_first[_i]) {
            glFlush();
        }
        EXPECT_SUCCESS(eglSwapBuffers(display, surface));
    }
    ck_assert_double_gt(seconds_now() - begun, 0.35);
    ck_assert_uint_eq(compositor_notes()->picture[0][0], AMBER + 2);

    int requests = compositor_notes()->frame_requests;
    compositor_change((struct habits){0});
    EXPECT_SUCCESS(eglSwapInterval(display, 0));
    show(TEAL);
    ck_assert_int_eq(compositor_notes()->frame_requests, requests);
    ck_assert_uint_eq(compositor_notes()->picture[0][0], TEAL);
}
END_TEST

/* Whether a swap asks for a frame callback: by default, at interval 0, and at 1. */
static const bool waits[][3] = {{false, false, false}, {false, false, true}, {true, false, true}, {true, true, true}};

START_TEST(vblank_mode_decides_whether_swaps_wait)
{
    setenv("vblank_mode", (const char[]){(char)('0' + _i), '\0'}, 1);
    open_window(4, (struct habits){.release = RELEASE_AT_ONCE}, NULL);
    for (int step = 0; step < 3; step++) {
        int before = compositor_notes()->frame_requests;

        if (step > 0) {
            EXPECT_SUCCESS(eglSwapInterval(display, step - 1));
        }
        show(AMBER);
        ck_assert_int_eq(compositor_notes()->frame_requests - before, waits[_i][step]);
    }
}
END_TEST

static void count_event(void *count, struct wl_callback *callback, uint32_t value)
{
    (void)value;
    ++*(int *)count;
    wl_callback_destroy(callback);
}

START_TEST(the_programs_own_events_are_left_for_it)
{
    static const struct wl_callback_listener listener = {count_event};
    int count = 0;

    start(4, (struct habits){.release = RELEASE_WHEN_REPLACED});
    wl_callback_add_listener(wl_surface_frame(wl_surface), &listener, &count);
    EXPECT_SUCCESS(eglSwapInterval(display, 1));
    for (int i = 0; i < 3; i++) {
        show(AMBER);
    }
    EXPECT_SUCCESS(eglWaitClient());
    egl_require_quadbuf(eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, wayland_connection()->display,
                                              WIDE_LIST(EGL_TRACK_REFERENCES_KHR, EGL_TRUE)));
    ck_assert_int_eq(count, 0);
    ck_assert_int_eq(wl_display_dispatch_pending(wayland_connection()->display), 1);
    ck_assert_int_eq(count, 1);
}
END_TEST

START_TEST(a_program_that_waits_for_its_own_frame_callback_draws_again_after_a_held_back_frame)
{
    static const struct wl_callback_listener listener = {count_event};
    int count = 0;

    start(4, (struct habits){.release = RELEASE_NEVER});
    for (int frame = 1; frame <= 6; frame++) {
        wl_callback_add_listener(wl_surface_frame(wl_surface), &listener, &count);
        show(AMBER + (uint32_t)frame);
        if (frame == 6) {
            compositor_change((struct habits){.release = RELEASE_AT_ONCE});
        }
        compositor_notes();
        ck_assert_msg(count == frame, "the callback of frame %d never came", frame);
    }
    ck_assert_int_eq(compositor_notes()->overwritten, 0);
    show(TEAL);
    ck_assert_uint_eq(compositor_notes()->picture[0][0], TEAL);
}
END_TEST

static const bool copies[] = {true, false};

START_TEST(a_destroyed_surface_leaves_nothing_with_the_compositor)
{
    if (copies[_i]) {
        always_copy();
    }
    start(4, (struct habits){.release = RELEASE_NEVER});
    show(RED);
    compositor_notes();
    long descriptors = usage_descriptors();
    show(GREEN);
    show(BLUE);
    ck_assert_int_eq(compositor_notes()->buffers_alive, 3);
    ck_assert(!copies[_i] || usage_descriptors() <= descriptors + 1);
    EXPECT_SUCCESS(eglDestroySurface(display, surface));
    ck_assert_int_eq(compositor_notes()->buffers_alive, 0);
    wl_egl_window_resize(window, 5, 5, 0, 0);
    wl_egl_window_destroy(window);
    glReadBuffer(GL_FRONT);
    ck_assert_uint_eq(pixel(0, 0), BLUE);
}
END_TEST

TEST_CASE(threads_protocol)
{
    tcase_add_table_test(tests, no_more_buffers_are_made_than_the_compositor_needs, buffer_cases);
    tcase_add_test(tests, buffers_that_are_never_released_are_never_written);
    tcase_add_loop_test(tests, random_damage_and_resizes_always_add_up_to_the_frame, WITHOUT_DAMAGE_BUFFER,
                        NEWEST_VERSION + 1);
    tcase_add_test(tests, no_kind_of_frame_writes_to_a_buffer_that_the_compositor_holds);
    tcase_add_test(tests, only_the_damage_is_sent);
    tcase_add_loop_test(tests, a_resize_applies_between_frames_and_its_offset_once, WITHOUT_OFFSET, NEWEST_VERSION + 1);
    tcase_add_test(tests, a_swap_waits_for_the_frame_callback_but_not_for_ever);
    tcase_add_table_test(tests, swaps_of_a_single_buffered_window_keep_to_the_interval, flushes_first);
    tcase_add_table_test(tests, vblank_mode_decides_whether_swaps_wait, waits);
    tcase_add_test(tests, the_programs_own_events_are_left_for_it);
    tcase_add_test(tests, a_program_that_waits_for_its_own_frame_callback_draws_again_after_a_held_back_frame);
    tcase_add_table_test(tests, a_destroyed_surface_leaves_nothing_with_the_compositor, copies);
}
