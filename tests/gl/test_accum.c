/* The accumulation buffer (GL 4.6 compatibility, section 17.4.5). */
#include "tests/gl/hostile_state.h"

#define WITH_ACCUM STEREO_DOUBLE, DEPTH_STENCIL, .accum = true

static void expect_accumulated(struct place place, struct qb_rect rect, uint32_t color)
{
    glAccum(GL_RETURN, 1);
    expect_color(place, 0, rect, color, 1);
}

#define EXPECT_ACCUMULATED(rect, color) expect_accumulated(HERE, rect, color)

static void check_operations(void)
{
    clear_to(WHITE);
    EXPECT_ACCUMULATED(WHOLE, BLACK);

    clear_to(0x804020);
    glAccum(GL_LOAD, 0.5F);
    EXPECT_ACCUMULATED(WHOLE, 0x402010);
    clear_to(0x4080c0);
    glAccum(GL_ACCUM, 0.25F);
    EXPECT_ACCUMULATED(WHOLE, 0x504040);
    glAccum(GL_MULT, 1.5F);
    EXPECT_ACCUMULATED(WHOLE, 0x786060);
    glAccum(GL_ADD, -0.4F); /* green and blue go below zero, and come back */
    EXPECT_ACCUMULATED(WHOLE, 0x120000);
    glAccum(GL_ADD, 0.2F);
    EXPECT_ACCUMULATED(WHOLE, 0x452d2d);
    glAccum(GL_RETURN, 4);
    EXPECT_COLOR_NEAR(WHOLE, 0xffb4b4);

    glClearAccum(0.2F, -0.4F, 0.6F, 1);
    glClear(GL_ACCUM_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    EXPECT_ACCUMULATED(WHOLE, 0x330099);
    EXPECT_DEPTH(WHOLE, 1);
    glAccum(GL_RETURN, -1);
    EXPECT_COLOR_NEAR(WHOLE, 0x006600);

    paint(0x102030); /* 16 bits carry a sum of small parts */
    glClearAccum(0, 0, 0, 0);
    glClear(GL_ACCUM_BUFFER_BIT);
    for (int i = 0; i < 16; i++) {
        glAccum(GL_ACCUM, 1.0F / 16);
    }
    clear_to(BLACK);
    glAccum(GL_RETURN, 1);
    EXPECT_PAINTED(0x102030);
}

START_TEST(each_operation_computes_its_formula)
{
    use_window(CONFIG(MONO_SINGLE, DEPTH_STENCIL, .accum = true), API_COMPAT);
    check_operations();
    require_context("stereo");
    use_window(CONFIG(WITH_ACCUM), API_COMPAT);
    check_operations();
    require_context("multisample");
    use_multisample_window(CONFIG(WITH_ACCUM), API_COMPAT);
    check_operations();
}
END_TEST

START_TEST(it_loads_the_read_buffer_and_returns_to_every_draw_buffer)
{
    use_window(CONFIG(WITH_ACCUM), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    glReadBuffer(GL_FRONT_RIGHT);
    glAccum(GL_LOAD, 1);
    glAccum(GL_RETURN, 1);
    EXPECT_PAINTED_IN(GL_BACK_LEFT, buffer_colors[QB_FRONT_RIGHT]);
    EXPECT_PAINTED_IN(GL_BACK_RIGHT, buffer_colors[QB_FRONT_RIGHT]);
    EXPECT_UNTOUCHED(FL | FR);

    swap(); /* the buffer belongs to the drawable, and outlives all this */
    resize(DEFAULT_WIDTH + 7, DEFAULT_HEIGHT + 7);
    make_current(another_context((struct context_spec){.api = API_COMPAT}), current.drawable);
    glDrawBuffer(GL_FRONT);
    clear_to(WHITE);
    glAccum(GL_RETURN, 1);
    glFlush();
    EXPECT_PAINTED_IN(GL_FRONT_LEFT, buffer_colors[QB_FRONT_RIGHT]);
    EXPECT_SHOWN(current.drawable, PATCH, buffer_colors[QB_FRONT_RIGHT]);
    EXPECT_SHOWN(current.drawable, RECT(0, DEFAULT_HEIGHT, DEFAULT_WIDTH, 7), BLACK);
}
END_TEST

START_TEST(only_the_scissor_and_the_colour_mask_apply)
{
    use_window(CONFIG(WITH_ACCUM), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(0.5, 3);
    set_hostile_state();
    glDisable(GL_RASTERIZER_DISCARD);
    glDisable(GL_FRAMEBUFFER_SRGB);
    glScissor(PATCH.x, PATCH.y, PATCH.width, PATCH.height);
    glClearAccum(0.2F, 0.2F, 0.2F, 0);
    glClear(GL_ACCUM_BUFFER_BIT);
    glColorMask(GL_TRUE, GL_FALSE, GL_TRUE, GL_TRUE);

    struct snapshot before = take_snapshot();
    glAccum(GL_ACCUM, 1);
    glAccum(GL_RETURN, 1);
    expect_snapshot(&before);
    clear_hostile_state();

    uint32_t sum = buffer_colors[QB_BACK_LEFT] + 0x333333;
    FOR_EACH_BUFFER (buffer, BL | BR) {
        EXPECT_COLOR_IN(buffer_names[buffer], PATCH, (sum & ~(uint32_t)GREEN) | (buffer_colors[buffer] & GREEN));
        EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer]);
    }
    EXPECT_DEPTH(WHOLE, 0.5);
    EXPECT_STENCIL(WHOLE, 3);
    EXPECT_ACCUMULATED(PATCH, sum);
    EXPECT_COLOR(BESIDE_PATCH, BLACK);
}
END_TEST

START_TEST(it_works_from_lists_and_the_attribute_stack)
{
    GLfloat value[4];

    use_window(CONFIG(WITH_ACCUM), API_COMPAT);
    glNewList(1, GL_COMPILE);
    glClearAccum(0.2F, 2, -2, 0);
    glClear(GL_ACCUM_BUFFER_BIT);
    glAccum(GL_MULT, 0.4F);
    glAccum(GL_RETURN, 1);
    glEndList();
    EXPECT_ACCUMULATED(WHOLE, BLACK);
    glPushAttrib(GL_ACCUM_BUFFER_BIT);
    glCallList(1);
    EXPECT_COLOR_NEAR(WHOLE, 0x146600);
    glGetFloatv(GL_ACCUM_CLEAR_VALUE, value);
    EXPECT_NEAR(value[2], -1, 0);
    glPopAttrib();
    glClear(GL_ACCUM_BUFFER_BIT);
    EXPECT_ACCUMULATED(WHOLE, BLACK);
}
END_TEST

START_TEST(it_is_refused_where_there_is_none)
{
    use_window(CONFIG(WITH_ACCUM), API_COMPAT);
    EXPECT_ERROR(GL_INVALID_ENUM, glAccum(GL_BLEND, 1));
    current.platform->make_current(current.context, current.drawable,
                                   another_drawable((struct drawable_spec){.config = {WITH_ACCUM}}));
    EXPECT_ERROR(GL_INVALID_OPERATION, glAccum(GL_LOAD, 1));
    make_current(current.context, current.drawable);
    create_framebuffer(GL_RGBA8, 0, 0);
    EXPECT_ERROR(GL_INVALID_OPERATION, glAccum(GL_LOAD, 1));
    glClearAccum(1, 1, 1, 1);
    EXPECT_OK(glClear(GL_ACCUM_BUFFER_BIT));
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_ERROR(GL_INVALID_VALUE, glClear(GL_ACCUM_BUFFER_BIT | 1));
    EXPECT_ACCUMULATED(WHOLE, BLACK);

    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    EXPECT_ERROR(GL_INVALID_OPERATION, glAccum(GL_RETURN, 1));
    EXPECT_OK(glClear(GL_ACCUM_BUFFER_BIT));
    use_window(CONFIG(WITH_ACCUM), API_CORE);
    EXPECT_ERROR(GL_INVALID_VALUE, glClear(GL_ACCUM_BUFFER_BIT));
    EXPECT_ERROR(GL_INVALID_OPERATION, glAccum(GL_RETURN, 1));
}
END_TEST

TEST_CASE(accum)
{
    close_after_each(tests);
    tcase_add_test(tests, each_operation_computes_its_formula);
    tcase_add_test(tests, it_loads_the_read_buffer_and_returns_to_every_draw_buffer);
    tcase_add_test(tests, only_the_scissor_and_the_colour_mask_apply);
    tcase_add_test(tests, it_works_from_lists_and_the_attribute_stack);
    tcase_add_test(tests, it_is_refused_where_there_is_none);
}
