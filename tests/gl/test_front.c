/* Drawing into the front buffers reaches the screen, and showing it does not disturb the program. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

static void release_and_return(void)
{
    make_current(NULL, NULL);
    make_current(current.context, current.drawable);
}

static void select_by_name(void)
{
    glDrawBuffer(GL_FRONT);
}

static void select_by_list_of_names(void)
{
    glDrawBuffers(1, &(GLenum){GL_FRONT_LEFT});
}

static void select_by_named_call(void)
{
    glNamedFramebufferDrawBuffer(0, GL_FRONT_AND_BACK);
}

static void select_by_display_list(void)
{
    glNewList(1, GL_COMPILE);
    glDrawBuffer(GL_LEFT);
    glEndList();
    glCallList(1);
}

START_TEST(it_shows_after_each_kind_of_flush)
{
    void (*const flushes[])(void) = {glFlush, glFinish, glXWaitGL, release_and_return};
    void (*const selections[])(void) = {select_by_name, select_by_list_of_names, select_by_named_call,
                                        select_by_display_list};

    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    for (size_t i = 0; i < QB_COUNT(flushes) * QB_COUNT(selections); i++) {
        uint32_t color = 0x0f0701 * (uint32_t)(i + 1);

        require_context("selection %zu, flush %zu", i / QB_COUNT(flushes), i % QB_COUNT(flushes));
        clear_to(BLUE);
        swap();
        clear_to(GREEN);
        selections[i / QB_COUNT(flushes)]();
        draw_rect(PATCH, 0.5, color);
        glDrawBuffer(GL_BACK); /* it need not be selected any more */
        flushes[i % QB_COUNT(flushes)]();
        EXPECT_SHOWN(current.drawable, PATCH, color);
        EXPECT_SHOWN(current.drawable, BESIDE_PATCH, BLUE);
    }
}
END_TEST

START_TEST(a_single_buffered_window_shows_each_flush)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(STEREO_SINGLE, .aux_count = 1), API_COMPAT);
        clear_to(0x102030);
        glFlush();
        glDrawBuffer(GL_RIGHT);
        draw_rect(PATCH, 0.5, WHITE);
        glFlush();
        draw_rect(BESIDE_PATCH, 0.5, WHITE);
        glDrawBuffer(GL_AUX0);
        clear_to(RED);
        glFinish();
        EXPECT_SHOWN(current.drawable, BESIDE_PATCH, anaglyph(0x102030, WHITE));
        swap();
        EXPECT_COLOR_IN(GL_LEFT, WHOLE, 0x102030);
        EXPECT_COLOR_IN(GL_RIGHT, PATCH, WHITE);
    }
}
END_TEST

START_TEST(the_back_buffer_stays_hidden_until_the_swap)
{
    for (int i = 0; i < 2; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(STEREO_DOUBLE), API_COMPAT);
        glDrawBuffer(GL_FRONT_AND_BACK);
        clear_to(RED);
        glDrawBuffer(GL_BACK);
        clear_to(GREEN);
        glFinish();
        EXPECT_SHOWN(current.drawable, WHOLE, RED);
        swap();
        draw_rect(WHOLE, 0.5, BLUE);
        glFinish();
        EXPECT_SHOWN(current.drawable, WHOLE, GREEN);
    }
}
END_TEST

START_TEST(picking_and_feedback_survive_a_flush_and_a_swap)
{
    GLuint hits[16] = {0};
    GLfloat feedback[64];

    use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    glSelectBuffer(QB_COUNT(hits), hits);
    glRenderMode(GL_SELECT);
    glPushName(42);
    draw_rect(PATCH, 0.5, RED);
    glFlush();
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[QB_FRONT_LEFT], buffer_colors[QB_FRONT_RIGHT]));
    swap();
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[QB_BACK_LEFT], buffer_colors[QB_BACK_RIGHT]));
    EXPECT_EQUAL(glRenderMode(GL_RENDER), 1);
    EXPECT_EQUAL(hits[3], 42);

    glFeedbackBuffer(QB_COUNT(feedback), GL_2D, feedback);
    glRenderMode(GL_FEEDBACK);
    draw_rect(PATCH, 0.5, RED);
    clear_to(WHITE); /* it does nothing in this mode */
    swap();
    resize(DEFAULT_WIDTH, DEFAULT_HEIGHT + 1);
    EXPECT_EQUAL(glRenderMode(GL_RENDER), 2 * (2 + 3 * 2)); /* two triangles, once */
    EXPECT_NEAR(feedback[3], PATCH.y, 0.01);
    EXPECT_UNTOUCHED(BL | BR);
}
END_TEST

START_TEST(it_shows_when_a_destroyed_context_is_released)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);

    struct test_context *doomed =
        glx_platform.create_context(current.drawable, &(struct context_spec){.api = API_COMPAT});
    make_current(doomed, current.drawable);
    glDrawBuffer(GL_FRONT);
    paint(RED);
    glx_platform.destroy_context(doomed);
    make_current(current.context, current.drawable);
    EXPECT_SHOWN(current.drawable, PATCH, RED);
    EXPECT_PAINTED_IN(GL_FRONT, RED);
}
END_TEST

START_TEST(a_window_can_be_swapped_when_it_is_not_current)
{
    use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
    paint(GREEN);
    make_current(NULL, NULL);
    swap();
    EXPECT_SHOWN(current.drawable, PATCH, GREEN);

    make_current(current.context, current.drawable);
    paint(BLUE);
    make_current(current.context, another_drawable((struct drawable_spec){.config = {STEREO_DOUBLE}, .x = 100}));
    paint(RED);
    swap();
    EXPECT_SHOWN(current.drawable, PATCH, BLUE);
    EXPECT_PAINTED(RED);
    EXPECT_COLOR_IN(GL_FRONT, WHOLE, BLACK);
}
END_TEST

TEST_CASE(front)
{
    close_after_each(tests);
    tcase_add_test(tests, it_shows_after_each_kind_of_flush);
    tcase_add_test(tests, a_single_buffered_window_shows_each_flush);
    tcase_add_test(tests, the_back_buffer_stays_hidden_until_the_swap);
    tcase_add_test(tests, it_shows_when_a_destroyed_context_is_released);
    tcase_add_test(tests, a_window_can_be_swapped_when_it_is_not_current);
}

/* Mesa 22.3 leaks a vertex buffer in these modes, with or without the layer. */
TEST_CASE(picking)
{
    close_after_each(tests);
    tcase_set_tags(tests, "unsanitized");
    tcase_add_test(tests, picking_and_feedback_survive_a_flush_and_a_swap);
}
