/* What Weston's screenshot and the X server show. */
#include "tests/egl/rig.h"

#include <stdlib.h>

static const struct platform *const platforms[] = {&egl_wayland_platform, &egl_x11_platform};
static const struct qb_rect corner = {0, 0, 4, 4};

static uint32_t pattern(int x, int y)
{
    return (uint32_t)(x * 5 << 16 | y * 9 << 8 | (x * y & 255));
}

START_TEST(a_swap_shows_every_pixel_without_a_flush)
{
    enum { WIDTH = 37, HEIGHT = 21 };
    static const enum test_api apis[] = {API_COMPAT, API_ES2};

    for (size_t i = 0; i < QB_COUNT(apis); i++) {
        struct drawable_spec spec = {
            .config = {.color = i ? QB_COLOR_RGBA8 : QB_COLOR_RGB8, .double_buffered = true}, WIDTH, HEIGHT};
        struct rig rig = rig_open(platforms[_i], spec, apis[i]);

        for (int j = 0; j < WIDTH * HEIGHT; j++) {
            fill_part((struct qb_rect){j % WIDTH, HEIGHT - 1 - j / WIDTH, 1, 1}, pattern(j % WIDTH, j / WIDTH));
        }
        rig_swap(&rig);
        struct picture picture = platforms[_i]->shown(rig.fixture.drawable);
        for (int j = 0; j < WIDTH * HEIGHT; j++) {
            REQUIRE(picture.pixels[j] == pattern(j % WIDTH, j / WIDTH), "pixel %d is %06x", j, picture.pixels[j]);
        }
        free(picture.pixels);
        rig_close(&rig);
    }
}
END_TEST

START_TEST(two_eyes_show_as_an_anaglyph_and_read_back_apart)
{
    struct drawable_spec spec = {.config = {.double_buffered = true, .stereo = true}};
    struct rig rig = rig_open(platforms[_i], spec, API_COMPAT);
    uint32_t mixed = (AMBER & 0xff0000) | (TEAL & 0x00ffff);

    glDrawBuffer(GL_BACK_LEFT);
    fill(AMBER);
    glDrawBuffer(GL_BACK_RIGHT);
    fill(TEAL);
    rig_swap(&rig);
    fill(BLUE);
    rig_expect_shown(&rig, mixed, mixed);
    glReadBuffer(GL_FRONT_LEFT);
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    glReadBuffer(GL_FRONT_RIGHT);
    ck_assert_uint_eq(pixel(0, 0), TEAL);
    rig_close(&rig);
}
END_TEST

START_TEST(front_buffer_drawing_shows_after_a_flush)
{
    struct rig rig = rig_open_plain(platforms[_i]);

    fill(AMBER);
    rig_swap(&rig);
    fill(BLUE);
    glDrawBuffer(GL_FRONT);
    fill_part(corner, TEAL);
    glFlush();
    rig_expect_shown(&rig, TEAL, AMBER);
    rig_close(&rig);

    rig = rig_open(platforms[_i], (struct drawable_spec){.config.double_buffered = false}, API_ES2);
    fill(GREEN);
    EXPECT_SUCCESS(eglWaitClient());
    rig_expect_shown(&rig, GREEN, GREEN);
    rig_close(&rig);
}
END_TEST

START_TEST(a_frame_can_be_repaired_from_its_age_and_damage)
{
    PFNEGLSWAPBUFFERSWITHDAMAGEEXTPROC swap =
        EGL_FUNCTION(PFNEGLSWAPBUFFERSWITHDAMAGEEXTPROC, eglSwapBuffersWithDamageEXT);
    struct rig rig = rig_open_plain(platforms[_i]);

    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_BUFFER_AGE_EXT), 0);
    fill(AMBER);
    rig_swap(&rig);
    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_BUFFER_AGE_EXT), 1);
    fill_part(corner, TEAL);
    EXPECT_SUCCESS(swap(rig.display, rig.surface, (const EGLint[]){-5, -5, 9, 9, INT32_MAX, 0, INT32_MAX, 1}, 2));
    rig_expect_shown(&rig, TEAL, AMBER);
    EXPECT_ERROR(swap(rig.display, rig.surface, NULL, 1), EGL_BAD_PARAMETER);
    EXPECT_ERROR(swap(rig.display, rig.surface, (const EGLint[]){0, 0, 1, 1}, -1), EGL_BAD_PARAMETER);

    platforms[_i]->resize(rig.fixture.drawable, 64, 50);
    ck_assert_int_eq(egl_surface_attribute(rig.display, rig.surface, EGL_BUFFER_AGE_EXT), 0);
    fill(GREEN);
    fill_part(corner, RED);
    rig_swap(&rig);
    rig_expect_shown(&rig, RED, GREEN);
    rig_close(&rig);
}
END_TEST

START_TEST(alpha_lets_the_parent_through_unless_the_surface_is_opaque)
{
    const struct wayland_connection *wayland = wayland_connection();
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    EGLConfig rgba = egl_find_config(rig.display, &(struct qb_config){.color = QB_COLOR_RGBA8}, DRAWABLE_WINDOW);
    EGLContext context = eglCreateContext(rig.display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
    const struct {
        EGLConfig config;
        EGLint opaque;
        uint32_t shown;
    } rows[] = {{rgba, EGL_FALSE, RED | BLUE}, {rgba, EGL_TRUE, RED}, {rig.config, EGL_FALSE, RED}};

    for (int i = 0; i < (int)QB_COUNT(rows); i++) {
        struct wl_surface *child = wl_compositor_create_surface(wayland->compositor);
        struct wl_subsurface *role =
            wl_subcompositor_get_subsurface(wayland->subcompositor, child, rig.drawable->wayland.surface);
        EGLSurface surface =
            eglCreatePlatformWindowSurface(rig.display, rows[i].config, wl_egl_window_create(child, 1, 1),
                                           WIDE_LIST(EGL_PRESENT_OPAQUE_EXT, rows[i].opaque));

        wl_subsurface_set_position(role, i, 0);
        wl_proxy_destroy((struct wl_proxy *)role);
        EXPECT_SUCCESS(eglMakeCurrent(rig.display, surface, surface, context));
        glClearColor(1, 0, 0, 0);
        glClear(GL_COLOR_BUFFER_BIT);
        EXPECT_SUCCESS(eglSwapBuffers(rig.display, surface));
    }
    EXPECT_SUCCESS(eglMakeCurrent(rig.display, rig.surface, rig.surface, rig.context));
    fill(BLUE);
    rig_swap(&rig);
    struct picture picture = egl_wayland_platform.shown(rig.fixture.drawable);
    for (int i = 0; i < (int)QB_COUNT(rows); i++) {
        ck_assert_uint_eq(picture_at(&picture, i, 0), rows[i].shown);
    }
    free(picture.pixels);
    rig_close(&rig);
}
END_TEST

START_TEST(damage_counts_in_the_buffers_pixels_at_scale_2)
{
    struct rig rig = rig_open_plain(&egl_wayland_platform);
    struct drawable_spec *spec = &rig.fixture.drawable->spec;

    wl_surface_set_buffer_scale(rig.drawable->wayland.surface, 2);
    spec->width /= 2;
    spec->height /= 2;
    fill(AMBER);
    rig_swap(&rig);
    rig_expect_shown(&rig, AMBER, AMBER);
    fill_part(corner, TEAL);
    EXPECT_SUCCESS(EGL_FUNCTION(PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC,
                                eglSwapBuffersWithDamageKHR)(rig.display, rig.surface, (const EGLint *)&corner, 1));
    rig_expect_shown(&rig, TEAL, AMBER);
    rig_close(&rig);
}
END_TEST

static const int sample_counts[] = {0, 4};

START_TEST(x_and_gl_take_turns_on_a_pixmap)
{
    struct rig rig =
        rig_open(&egl_x11_platform,
                 (struct drawable_spec){.kind = DRAWABLE_PIXMAP, .config.samples = sample_counts[_i]}, API_ES2);
    Display *x11 = x11_display();
    GC pen = XCreateGC(x11, rig.drawable->x11, GCForeground, &(XGCValues){.foreground = AMBER});
    EGLConfig config = NULL;
    EGLint count = 0;

    XFillRectangle(x11, rig.drawable->x11, pen, 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT);
    EXPECT_SUCCESS(eglWaitNative(EGL_CORE_NATIVE_ENGINE));
    ck_assert_uint_eq(pixel(0, 0), AMBER);
    fill_part(corner, TEAL);
    EXPECT_SUCCESS(eglWaitGL());
    rig_expect_shown(&rig, TEAL, AMBER);
    EXPECT_SUCCESS(eglChooseConfig(
        rig.display, LIST(EGL_MATCH_NATIVE_PIXMAP, (EGLint)rig.drawable->x11, EGL_SAMPLES, sample_counts[_i]), &config,
        1, &count));
    ck_assert_ptr_eq(config, rig.config);
    XFreeGC(x11, pen);
    rig_close(&rig);
}
END_TEST

START_TEST(the_back_buffer_can_be_copied_to_a_pixmap)
{
    struct rig rig = rig_open_plain(&egl_x11_platform);
    Pixmap pixmap = XCreatePixmap(x11_display(), rig.drawable->x11, DEFAULT_WIDTH, DEFAULT_HEIGHT, 24);

    fill(AMBER);
    fill_part(corner, TEAL);
    EXPECT_SUCCESS(eglCopyBuffers(rig.display, rig.surface, pixmap));
    struct picture picture = x11_picture(x11_display(), pixmap);
    ck_assert_uint_eq(picture_at(&picture, 0, DEFAULT_HEIGHT - 1), TEAL);
    ck_assert_uint_eq(picture_at(&picture, 0, 0), AMBER);
    free(picture.pixels);
    rig_close(&rig);
}
END_TEST

TEST_CASE(shown)
{
    tcase_add_loop_test(tests, a_swap_shows_every_pixel_without_a_flush, 0, QB_COUNT(platforms));
    tcase_add_loop_test(tests, two_eyes_show_as_an_anaglyph_and_read_back_apart, 0, QB_COUNT(platforms));
    tcase_add_loop_test(tests, front_buffer_drawing_shows_after_a_flush, 0, QB_COUNT(platforms));
    tcase_add_loop_test(tests, a_frame_can_be_repaired_from_its_age_and_damage, 0, QB_COUNT(platforms));
    tcase_add_test(tests, alpha_lets_the_parent_through_unless_the_surface_is_opaque);
    tcase_add_test(tests, damage_counts_in_the_buffers_pixels_at_scale_2);
    tcase_add_table_test(tests, x_and_gl_take_turns_on_a_pixmap, sample_counts);
    tcase_add_test(tests, the_back_buffer_can_be_copied_to_a_pixmap);
}
