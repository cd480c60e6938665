/* Nothing is decided for good by a context's first drawable, or by a window's first context. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

#include <pthread.h>

#define PLAIN .color = QB_COLOR_RGB8

/* An X window that is used without glXCreateWindow, and the contexts that have been on it. */
static struct {
    struct glx_test_drawable window;
    struct test_context *contexts[12];
    int count;
} bare;

static void open_bare_window(struct qb_config config)
{
    Display *display = x11_display();
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, glx_find_config(display, &config, DRAWABLE_WINDOW));

    bare.window.base = (struct test_drawable){&glx_platform, drawable_spec_complete(&(struct drawable_spec){0})};
    bare.window.handle = bare.window.native = x11_create_window(display, visual, 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT);
    XFree(visual);
}

static struct test_context *bare_context(struct qb_config config, enum test_api api)
{
    bare.window.config = glx_find_config(x11_display(), &config, DRAWABLE_WINDOW);
    if (!bare.window.config) {
        REQUIRE(config.samples, "there is no such config");
        return NULL;
    }
    return bare.contexts[bare.count++] =
               glx_platform.create_context(&bare.window.base, &(struct context_spec){.api = api});
}

static void bind_bare(struct test_context *context)
{
    glx_platform.make_current(context, context ? &bare.window.base : NULL, context ? &bare.window.base : NULL);
}

/* False if the driver cannot multisample. */
static bool join(struct qb_config config, enum test_api api)
{
    struct test_context *context = bare_context(config, api);

    if (context) {
        bind_bare(context);
    }
    return context != NULL;
}

static void close_bare_window(void)
{
    if (bare.window.native) {
        bind_bare(NULL);
        while (bare.count) {
            glx_platform.destroy_context(bare.contexts[--bare.count]);
        }
        x11_destroy_window(x11_display(), bare.window.native);
        bare.window.native = None;
    }
}

START_TEST(a_context_that_starts_on_a_single_buffer_goes_on_to_draw_to_the_back)
{
    static const struct {
        const struct platform *platform;
        enum drawable_kind kind;
        GLenum first;
    } rows[] = {
        {&egl_x11_platform, DRAWABLE_PBUFFER, GL_BACK}, {&egl_wayland_platform, DRAWABLE_PBUFFER, GL_BACK},
        {&egl_x11_platform, DRAWABLE_PIXMAP, GL_FRONT}, {&egl_x11_platform, DRAWABLE_WINDOW, GL_FRONT},
        {&glx_platform, DRAWABLE_PBUFFER, GL_BACK},     {&glx_platform, DRAWABLE_PIXMAP, GL_BACK},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        require_context("row %zu", i);
        use_drawable(rows[i].platform, (struct drawable_spec){.config = {MONO_DOUBLE}}, API_COMPAT);

        struct test_context *context = another_context((struct context_spec){.api = API_COMPAT});
        make_current(context, another_drawable((struct drawable_spec){rows[i].kind, {MONO_SINGLE}, .x = 100}));
        EXPECT_STATE(GL_DRAW_BUFFER, rows[i].first);
        EXPECT_STATE(GL_READ_BUFFER, rows[i].first);
        if (rows[i].first == GL_BACK) {
            EXPECT_OK(glDrawBuffer(GL_BACK));
        }
        paint(RED);
        EXPECT_PAINTED(RED);

        make_current(context, current.drawable);
        EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK);
        EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
        clear_to(GREEN);
        swap();
        EXPECT_SHOWN(current.drawable, WHOLE, GREEN);
    }
}
END_TEST

/* GLX 1.4 section 3.3.7 */
START_TEST(a_chosen_back_buffer_reads_the_front_of_a_single_buffered_drawable)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glReadBuffer(GL_BACK);
    glDrawBuffer(GL_FRONT);
    make_current(current.context, another_drawable((struct drawable_spec){DRAWABLE_PBUFFER, {MONO_SINGLE}, .x = 0}));
    paint(RED);
    EXPECT_PAINTED(RED);
    EXPECT_NO_ERROR();
}
END_TEST

START_TEST(a_window_gains_what_each_context_needs_and_keeps_its_contents)
{
    open_bare_window(CONFIG(PLAIN));
    join(CONFIG(PLAIN), API_COMPAT);
    paint(RED);

    join(CONFIG(PLAIN, .double_buffered = true, .depth_bits = 16), API_COMPAT);
    EXPECT_STATE(GL_DOUBLEBUFFER, GL_TRUE);
    EXPECT_COLOR(WHOLE, BLACK);
    paint(GREEN);
    clear_depth_stencil(0.2, 0);

    join(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    EXPECT_STATE(GL_ALPHA_BITS, 8);
    EXPECT_STATE(GL_DEPTH_BITS, 24);
    EXPECT_STATE(GL_STENCIL_BITS, 8);
    EXPECT_DEPTH(WHOLE, 0.2);
    EXPECT_STENCIL(WHOLE, 0);
    clear_depth_stencil(0.5, 7);

    GLubyte pixel[4];
    glReadPixels(PATCH.x, PATCH.y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    EXPECT_EQUAL(pixel[3], 255);

    join(CONFIG(EVERY_BUFFER, .accum = true), API_COMPAT);
    EXPECT_STATE(GL_STEREO, GL_TRUE);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, WHOLE, BLACK);
    EXPECT_OK(glAccum(GL_LOAD, 1));
    glDrawBuffer(GL_AUX3);
    glAccum(GL_RETURN, 1);
    if (join(CONFIG(MONO_DOUBLE, DEPTH_STENCIL, .samples = 4), API_COMPAT)) {
        EXPECT_STATE(GL_SAMPLES, 4);
    }

    bind_bare(bare.contexts[0]);
    EXPECT_PAINTED(RED);
    EXPECT_PAINTED_IN(GL_BACK_LEFT, GREEN);
    EXPECT_PAINTED_IN(GL_AUX3, GREEN);
    EXPECT_DEPTH(WHOLE, 0.5);
    EXPECT_STENCIL(WHOLE, 7);
}
END_TEST

START_TEST(a_window_with_32_bits_of_depth_keeps_its_depths_when_it_gains_a_stencil)
{
    int bits = has_depth32() ? 32 : 24;

    open_bare_window(CONFIG(MONO_DOUBLE, .depth_bits = bits));
    join(CONFIG(MONO_DOUBLE, .depth_bits = bits), API_COMPAT);
    EXPECT_STATE(GL_DEPTH_BITS, bits);
    clear_depth_stencil(0.25, 0);

    join(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    EXPECT_STATE(GL_DEPTH_BITS, 24);
    EXPECT_STATE(GL_STENCIL_BITS, 8);
    EXPECT_DEPTH(WHOLE, 0.25);
    EXPECT_STENCIL(WHOLE, 0);
}
END_TEST

START_TEST(a_window_keeps_its_depths_when_they_gain_bits)
{
    int most = has_depth32() ? 32 : 24;

    open_bare_window(CONFIG(MONO_DOUBLE));
    join(CONFIG(MONO_DOUBLE, .depth_bits = 16), API_COMPAT);
    clear_depth_stencil(0.25, 0);
    for (int bits = 24; bits <= most; bits += 8) {
        join(CONFIG(MONO_DOUBLE, .depth_bits = bits), API_COMPAT);
        EXPECT_STATE(GL_DEPTH_BITS, bits);
        EXPECT_DEPTH(WHOLE, 0.25);
    }
}
END_TEST

START_TEST(a_single_buffered_context_shows_its_picture_on_a_window_with_back_buffers)
{
    open_bare_window(CONFIG(MONO_DOUBLE));
    join(CONFIG(MONO_DOUBLE), API_COMPAT);
    clear_to(RED);
    join(CONFIG(MONO_SINGLE), API_COMPAT);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_FRONT);
    clear_to(GREEN);
    glFlush();
    EXPECT_SHOWN(&bare.window.base, WHOLE, GREEN);
    clear_to(BLUE);
    glx_platform.swap(&bare.window.base);
    EXPECT_SHOWN(&bare.window.base, WHOLE, BLUE);
}
END_TEST

START_TEST(a_drawable_with_a_config_of_its_own_gains_nothing)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    make_current(current.context, another_drawable((struct drawable_spec){.config = {MONO_DOUBLE}}));
    EXPECT_STATE(GL_STEREO, GL_FALSE);
    EXPECT_STATE(GL_DEPTH_BITS, 0);
}
END_TEST

START_TEST(a_pixmap_is_swapped_if_only_its_back_buffer_was_drawn)
{
    use_drawable(&glx_platform, (struct drawable_spec){.kind = DRAWABLE_PIXMAP, .config = {MONO_DOUBLE}}, API_COMPAT);
    for (uint32_t color = GREEN; color <= GREEN + 1; color++) {
        clear_to(color);
        swap();
        EXPECT_SHOWN(current.drawable, WHOLE, color);
        EXPECT_COLOR_IN(GL_FRONT, WHOLE, color);
    }
    glDrawBuffer(GL_FRONT);
    clear_to(BLUE);
    swap();
    swap();
    EXPECT_SHOWN(current.drawable, WHOLE, BLUE);
}
END_TEST

static void *join_and_draw(void *context)
{
    bind_bare(context);
    clear_rect(BESIDE_PATCH, BLUE);
    bind_bare(NULL);
    return NULL;
}

static void *join_and_enable_srgb(void *context)
{
    bind_bare(context);
    glEnable(GL_FRAMEBUFFER_SRGB);
    return join_and_draw(context);
}

static const struct qb_config joiners[] = {{MONO_DOUBLE},
                                           {EVERY_BUFFER},
                                           {PLAIN, .double_buffered = true, DEPTH_STENCIL, .samples = 4},
                                           {PLAIN, .double_buffered = true}};

START_TEST(unflushed_drawing_survives_when_another_thread_replaces_the_images)
{
    const struct qb_config first = {PLAIN, .double_buffered = true};
    pthread_t thread;

    open_bare_window(first);
    struct test_context *other = bare_context(joiners[_i], API_COMPAT);
    join(first, API_COMPAT);
    clear_to(RED);
    glFlush();
    draw_rect(PATCH, 0.5, GREEN);
    if (other) {
        pthread_create(&thread, NULL, _i == 3 ? join_and_enable_srgb : join_and_draw, other);
        pthread_join(thread, NULL);
        EXPECT_COLOR(BESIDE_PATCH, BLUE);
    }
    EXPECT_COLOR(PATCH, GREEN);
    EXPECT_COLOR(RECT(30, 0, 10, 10), RED);
}
END_TEST

TEST_CASE(first_binding)
{
    close_after_each(tests);
    tcase_add_checked_fixture(tests, NULL, close_bare_window);
    tcase_add_test(tests, a_context_that_starts_on_a_single_buffer_goes_on_to_draw_to_the_back);
    tcase_add_test(tests, a_chosen_back_buffer_reads_the_front_of_a_single_buffered_drawable);
    tcase_add_test(tests, a_window_gains_what_each_context_needs_and_keeps_its_contents);
    tcase_add_test(tests, a_window_with_32_bits_of_depth_keeps_its_depths_when_it_gains_a_stencil);
    tcase_add_test(tests, a_window_keeps_its_depths_when_they_gain_bits);
    tcase_add_test(tests, a_single_buffered_context_shows_its_picture_on_a_window_with_back_buffers);
    tcase_add_test(tests, a_drawable_with_a_config_of_its_own_gains_nothing);
    tcase_add_test(tests, a_pixmap_is_swapped_if_only_its_back_buffer_was_drawn);
}

TEST_CASE(threads_gaining)
{
    tcase_add_checked_fixture(tests, NULL, close_bare_window);
    tcase_add_table_test(tests, unflushed_drawing_survives_when_another_thread_replaces_the_images, joiners);
}
