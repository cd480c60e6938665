/* Selections that change through glPopAttrib and glXCopyContext. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

START_TEST(each_selection_is_saved_by_its_own_bit)
{
    static const GLbitfield masks[] = {GL_COLOR_BUFFER_BIT, GL_PIXEL_MODE_BIT, GL_ALL_ATTRIB_BITS,
                                       GL_ALL_ATTRIB_BITS & ~(GLbitfield)(GL_COLOR_BUFFER_BIT | GL_PIXEL_MODE_BIT)};

    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    for (size_t i = 0; i < QB_COUNT(masks); i++) {
        bool draw_saved = masks[i] & GL_COLOR_BUFFER_BIT, read_saved = masks[i] & GL_PIXEL_MODE_BIT;

        require_context("mask 0x%x", masks[i]);
        glDrawBuffer(GL_RIGHT);
        paint_buffers(&current.drawable->spec.config);
        glReadBuffer(GL_AUX0);
        glPushAttrib(masks[i]);
        glDrawBuffer(GL_AUX2);
        glReadBuffer(GL_AUX1);
        EXPECT_PAINTED(buffer_colors[QB_AUX0 + 1]);
        EXPECT_OK(glPopAttrib());
        EXPECT_STATE(GL_DRAW_BUFFER, draw_saved ? GL_RIGHT : GL_AUX2);
        EXPECT_STATE(GL_READ_BUFFER, read_saved ? GL_AUX0 : GL_AUX1);
        EXPECT_PAINTED(buffer_colors[QB_AUX0 + !read_saved]);
        draw_rect(PATCH, 0.5, WHITE);
        EXPECT_COLOR_IN(draw_saved ? GL_BACK_RIGHT : GL_AUX2, PATCH, WHITE);
        EXPECT_UNTOUCHED(FL | BL | (draw_saved ? AUX(2) : FR | BR));
    }
}
END_TEST

START_TEST(the_stack_nests_to_its_full_depth)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);

    GLint limit = get_integer(GL_MAX_ATTRIB_STACK_DEPTH);
    EXPECT_ERROR(GL_STACK_UNDERFLOW, glPopAttrib());
    for (GLint depth = 0; depth < limit; depth++) {
        glReadBuffer(buffer_names[depth % QB_BUFFER_COUNT]);
        glDrawBuffers(2, (GLenum[]){GL_NONE, buffer_names[depth % QB_BUFFER_COUNT]});
        EXPECT_OK(glPushAttrib(GL_ALL_ATTRIB_BITS));
    }
    glReadBuffer(GL_NONE);
    EXPECT_ERROR(GL_STACK_OVERFLOW, glPushAttrib(GL_ALL_ATTRIB_BITS));
    swap(); /* the layer has no room on the stack now */
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[QB_BACK_LEFT], buffer_colors[QB_BACK_RIGHT]));
    paint_buffers(&current.drawable->spec.config);
    for (GLint depth = limit; depth-- > 0;) {
        EXPECT_OK(glPopAttrib());
        EXPECT_STATE(GL_DRAW_BUFFER1, buffer_names[depth % QB_BUFFER_COUNT]);
        EXPECT_PAINTED(buffer_colors[depth % QB_BUFFER_COUNT]);
    }
}
END_TEST

/* EXT_framebuffer_object, issue 81 */
START_TEST(a_pop_applies_to_the_framebuffer_bound_then)
{
    use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    glPushAttrib(GL_COLOR_BUFFER_BIT | GL_PIXEL_MODE_BIT);
    glDrawBuffer(GL_NONE);
    glReadBuffer(GL_NONE);
    EXPECT_OK(glPopAttrib());
    EXPECT_STATE(GL_DRAW_BUFFER, GL_COLOR_ATTACHMENT0);
    EXPECT_STATE(GL_READ_BUFFER, GL_COLOR_ATTACHMENT0);

    glPushAttrib(GL_COLOR_BUFFER_BIT | GL_PIXEL_MODE_BIT);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glDrawBuffer(GL_FRONT_RIGHT);
    glReadBuffer(GL_FRONT_RIGHT);
    EXPECT_ERROR(GL_INVALID_OPERATION, glPopAttrib());
    EXPECT_STATE(GL_DRAW_BUFFER, GL_FRONT_RIGHT);
    paint(RED);
    EXPECT_PAINTED(RED);
    EXPECT_UNTOUCHED(FL | BL | BR);

    glPushAttrib(GL_COLOR_BUFFER_BIT);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glDrawBuffer(GL_NONE);
    EXPECT_ERROR(GL_INVALID_OPERATION, glPopAttrib());
    EXPECT_STATE(GL_DRAW_BUFFER, GL_NONE);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, framebuffer);

    glBindFramebuffer(GL_FRAMEBUFFER, 0); /* the usual way: out to an object and back */
    glPushAttrib(GL_ALL_ATTRIB_BITS);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glDrawBuffer(GL_COLOR_ATTACHMENT0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    swap();
    EXPECT_OK(glPopAttrib());
    paint(GREEN);
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, GREEN);
    EXPECT_UNTOUCHED(BL | BR);
}
END_TEST

START_TEST(masks_and_blending_come_back_for_both_eyes)
{
    use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    glColorMaski(0, GL_FALSE, GL_TRUE, GL_FALSE, GL_TRUE);
    glPushAttrib(GL_COLOR_BUFFER_BIT);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ZERO, GL_ZERO);
    glPopAttrib();
    draw_rect(PATCH, 0.5, WHITE);
    EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, buffer_colors[QB_BACK_LEFT] | GREEN);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, buffer_colors[QB_BACK_RIGHT] | GREEN);
}
END_TEST

START_TEST(copying_a_context_copies_the_selections_in_the_mask)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);

    struct test_context *target = another_context((struct context_spec){.api = API_COMPAT});
    glDrawBuffer(GL_AUX3);
    glReadBuffer(GL_FRONT_RIGHT);
    make_current(target, current.drawable);
    make_current(NULL, NULL);
    glXCopyContext(x11_display(), glx_context_of(current.context), glx_context_of(target), GL_PIXEL_MODE_BIT);
    make_current(target, current.drawable);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK);
    EXPECT_PAINTED(buffer_colors[QB_FRONT_RIGHT]);

    make_current(NULL, NULL);
    glXCopyContext(x11_display(), glx_context_of(current.context), glx_context_of(target), GL_COLOR_BUFFER_BIT);
    make_current(target, current.drawable);
    paint(RED);
    EXPECT_PAINTED_IN(GL_AUX3, RED);
    EXPECT_UNTOUCHED(BL | BR);
}
END_TEST

TEST_CASE(attributes)
{
    close_after_each(tests);
    tcase_add_test(tests, each_selection_is_saved_by_its_own_bit);
    tcase_add_test(tests, the_stack_nests_to_its_full_depth);
    tcase_add_test(tests, a_pop_applies_to_the_framebuffer_bound_then);
    tcase_add_test(tests, masks_and_blending_come_back_for_both_eyes);
    tcase_add_test(tests, copying_a_context_copies_the_selections_in_the_mask);
}
