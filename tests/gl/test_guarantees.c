/* What the layer promises about the contents of buffers, beyond the specifications. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const struct qb_config everything = {EVERY_BUFFER};

static void expect_a_swap_to_keep_everything(void)
{
    paint_buffers(&everything);
    clear_depth_stencil(0.5, 9);
    swap();
    EXPECT_PAINTED_IN(GL_FRONT_LEFT, buffer_colors[QB_BACK_LEFT]);
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, buffer_colors[QB_BACK_RIGHT]);
    EXPECT_UNTOUCHED(buffers_of(&everything) & ~(unsigned)(FL | FR));
    EXPECT_DEPTH(WHOLE, 0.5);
    EXPECT_STENCIL(WHOLE, 9);
}

START_TEST(buffers_read_back_when_the_window_cannot_be_seen)
{
    use_window(everything, API_COMPAT);

    Window window = glx_drawable_of(current.drawable)->native;
    require_context("covered");
    another_drawable((struct drawable_spec){.config = everything, .width = 100, .height = 100});
    expect_a_swap_to_keep_everything();

    require_context("off the screen");
    XMoveWindow(x11_display(), window, -20, -5000);
    XSync(x11_display(), False);
    expect_a_swap_to_keep_everything();

    require_context("unmapped");
    XUnmapWindow(x11_display(), window);
    XSync(x11_display(), False);
    expect_a_swap_to_keep_everything();
}
END_TEST

START_TEST(a_swap_fills_the_front_and_keeps_the_rest)
{
    const uint32_t left = buffer_colors[QB_BACK_LEFT], right = buffer_colors[QB_BACK_RIGHT];

    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], everything, API_COMPAT);
        expect_a_swap_to_keep_everything();
        swap();
        swap();
        glDrawBuffer(GL_BACK_RIGHT);
        draw_rect(PATCH, 0.5, WHITE);
        EXPECT_PAINTED_IN(GL_FRONT_RIGHT, right);
        swap();
        EXPECT_SHOWN(current.drawable, PATCH, anaglyph(left, WHITE));
        clear_to(BLACK);
        EXPECT_COLOR_IN(GL_FRONT_RIGHT, PATCH, WHITE);
        EXPECT_COLOR_IN(GL_FRONT_RIGHT, BESIDE_PATCH, right);
        EXPECT_PAINTED_IN(GL_FRONT_LEFT, left);
    }
}
END_TEST

static GLubyte alpha_in(GLenum name)
{
    GLubyte pixel[4];

    glReadBuffer(name);
    glReadPixels(1, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    return pixel[3];
}

/* The server's picture is opaque, but the front buffer is not. */
START_TEST(the_front_buffer_keeps_alpha)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(MONO_DOUBLE), API_COMPAT);
        glClearColor(0.2F, 0.2F, 0.2F, 0.4F);
        glClear(GL_COLOR_BUFFER_BIT);
        swap();
        clear_to(RED);
        EXPECT_EQUAL(alpha_in(GL_FRONT), 102);
        EXPECT_COLOR(WHOLE, 0x333333);
    }
}
END_TEST

START_TEST(new_buffers_are_zeroed)
{
    for (int i = 0; i < 2 * TARGET_COUNT; i++) { /* twice each, so that memory comes back used */
        const struct target *target = &targets[i / 2];
        struct qb_config config = everything;

        require_context("%s", target->name);
        if (!use_target(target, config, API_COMPAT)) {
            config.double_buffered = false;
        }
        if (target->kind == DRAWABLE_PIXMAP || !use_target(target, config, API_COMPAT)) {
            continue; /* a pixmap has the server's contents */
        }
        FOR_EACH_BUFFER (buffer, buffers_of(&config)) {
            EXPECT_EQUAL(alpha_in(buffer_names[buffer]), 0);
            EXPECT_COLOR(WHOLE, BLACK);
        }
        EXPECT_DEPTH(WHOLE, 0);
        EXPECT_STENCIL(WHOLE, 0);
        paint_buffers(&config);
        clear_depth_stencil(1, 255);
    }
}
END_TEST

static void check_resizes(void)
{
    const struct qb_rect kept = {0, 0, 12, 9}, beside = {12, 0, 50, 9}, above = {0, 9, 62, 30};

    expect_a_swap_to_keep_everything();
    swap();
    resize(75, 60);
    EXPECT_UNTOUCHED(buffers_of(&everything) & ~(unsigned)(FL | FR));
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, buffer_colors[QB_BACK_RIGHT]);
    swap();
    resize(kept.width, kept.height);
    swap();
    resize(62, 39);
    FOR_EACH_BUFFER (buffer, buffers_of(&everything)) {
        uint32_t color = buffer_colors[buffer < QB_BACK_LEFT ? buffer + QB_BACK_LEFT : buffer];

        EXPECT_COLOR_IN(buffer_names[buffer], RECT(0, 0, kept.width, 3), color);
        EXPECT_COLOR_IN(buffer_names[buffer], RECT(5, 3, 1, 1), painted_at(color, 5, 3));
        EXPECT_COLOR_IN(buffer_names[buffer], beside, BLACK);
        EXPECT_COLOR_IN(buffer_names[buffer], above, BLACK);
    }
    EXPECT_DEPTH(kept, 0.5);
    EXPECT_STENCIL(kept, 9);
    EXPECT_DEPTH(above, 0);
    EXPECT_STENCIL(beside, 0);
    clear_to(GREEN);
    swap();
    EXPECT_SHOWN(current.drawable, RECT(0, 0, 62, 39), GREEN);
}

START_TEST(a_resize_keeps_the_overlap_at_the_lower_left)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], everything, API_COMPAT);
        check_resizes();
    }
    require_context("multisample");
    use_multisample_window(everything, API_COMPAT);
    check_resizes();
}
END_TEST

static long resident_bytes(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char text[128] = "", *second = NULL;

    REQUIRE(file && fgets(text, sizeof(text), file), "cannot read /proc/self/statm");
    fclose(file);
    strtol(text, &second, 10);
    return strtol(second, NULL, 10) * sysconf(_SC_PAGESIZE);
}

enum { LARGE_SIDE = 2048, LARGE_FRAME = LARGE_SIDE * LARGE_SIDE * 4 };

/* What a drawable adds to the process when only its back left buffer is used. It stays alive. */
static long cost_of(struct qb_config config)
{
    long before = resident_bytes();
    struct test_drawable *drawable =
        another_drawable((struct drawable_spec){.config = config, .width = LARGE_SIDE, .height = LARGE_SIDE});

    make_current(current.context, drawable);
    glDrawBuffer(GL_BACK_LEFT);
    clear_to(RED);
    EXPECT_COLOR(PATCH, RED);
    return resident_bytes() - before;
}

START_TEST(unused_buffers_take_no_memory)
{
    use_target(&targets[1], everything, API_COMPAT); /* in EGL, one context suits both windows */
    paint(RED);
    EXPECT_PAINTED(RED);

    /* Memory that an earlier test freed makes a drawable look cheaper, so mono counts as colour and depth at least. */
    long all = cost_of(everything), mono = cost_of(CONFIG(MONO_DOUBLE, DEPTH_STENCIL));
    long allowed = (mono > 2L * LARGE_FRAME ? mono : 2L * LARGE_FRAME) + LARGE_FRAME * 3L / 4;
    REQUIRE(all < allowed, "eight buffers took %.1f frames, and two took %.1f", (double)all / LARGE_FRAME,
            (double)mono / LARGE_FRAME);
}
END_TEST

static int ignore_error(Display *display, XErrorEvent *event)
{
    (void)display;
    (void)event;
    return 0;
}

START_TEST(the_program_outlives_its_window)
{
    Display *display = x11_display();

    use_window(everything, API_COMPAT);

    struct glx_test_drawable *drawable = glx_drawable_of(current.drawable);
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, drawable->config);
    Window doomed = x11_create_window(display, visual, 100, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT);
    XErrorHandler handler = XSetErrorHandler(ignore_error);

    glXMakeCurrent(display, doomed, glx_context_of(current.context));
    paint_buffers(&everything);
    x11_destroy_window(display, doomed);
    for (int frame = 0; frame < 3; frame++) {
        glDrawBuffer(GL_FRONT_AND_BACK);
        draw_rect(PATCH, 0.5, RED);
        glFinish();
        glXSwapBuffers(display, doomed);
    }
    make_current(current.context, current.drawable);
    XSync(display, False);
    XSetErrorHandler(handler);
    XFree(visual);
    expect_a_swap_to_keep_everything();
}
END_TEST

START_TEST(equal_eyes_look_as_they_do_in_mono)
{
    static const GLenum eyes[] = {GL_BACK_LEFT, GL_BACK_RIGHT};
    struct picture pictures[3];

    for (int way = 0; way < 3; way++) { /* mono, both eyes at once, each eye in turn */
        use_window(CONFIG(MONO_DOUBLE, .stereo = way > 0), API_COMPAT);
        for (int eye = 0; eye <= (way == 2); eye++) {
            uint64_t seed = 1;

            glDrawBuffer(way == 2 ? eyes[eye] : GL_BACK);
            for (int i = 0; i < 60; i++) {
                draw_rect(RECT(i % 10 * 4, i / 10 * 4, 4, 4), 0.5, (uint32_t)random_between(&seed, 0, WHITE));
            }
        }
        swap();
        pictures[way] = current.platform->shown(current.drawable);
    }
    ck_assert_mem_eq(pictures[1].pixels, pictures[0].pixels, sizeof(uint32_t[DEFAULT_HEIGHT][DEFAULT_WIDTH]));
    ck_assert_mem_eq(pictures[2].pixels, pictures[0].pixels, sizeof(uint32_t[DEFAULT_HEIGHT][DEFAULT_WIDTH]));
    ck_assert_uint_ne(picture_at(&pictures[0], 0, 0), picture_at(&pictures[0], 4, 0));
    for (int way = 0; way < 3; way++) {
        free(pictures[way].pixels);
    }
}
END_TEST

TEST_CASE(guarantees)
{
    close_after_each(tests);
    tcase_add_test(tests, buffers_read_back_when_the_window_cannot_be_seen);
    tcase_add_test(tests, a_swap_fills_the_front_and_keeps_the_rest);
    tcase_add_test(tests, the_front_buffer_keeps_alpha);
    tcase_add_test(tests, new_buffers_are_zeroed);
    tcase_add_test(tests, a_resize_keeps_the_overlap_at_the_lower_left);
    tcase_add_test(tests, unused_buffers_take_no_memory);
    tcase_add_test(tests, the_program_outlives_its_window);
    tcase_add_test(tests, equal_eyes_look_as_they_do_in_mono);
}
