/* A multisample window can be read, which a multisample framebuffer object cannot. Needs a driver with 4 samples. */
#include "tests/gl/hostile_state.h"

#define ALL_PIXELS 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT

/* Covers two of the four samples of each pixel of PATCH. */
static void draw_half_covered(uint32_t color)
{
    glEnable(GL_SAMPLE_MASK);
    glSampleMaski(0, 0x5);
    draw_rect(PATCH, 0.5, color);
    glDisable(GL_SAMPLE_MASK);
}

START_TEST(reads_and_the_screen_show_the_resolved_picture)
{
    use_multisample_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    draw_half_covered(0x80c040);
    EXPECT_COLOR_NEAR(PATCH, 0x406020);
    swap();
    glReadBuffer(GL_FRONT_RIGHT);
    EXPECT_COLOR_NEAR(PATCH, 0x406020);
    EXPECT_SHOWN(current.drawable, PATCH, 0x406020);

    /* The samples outlive the read, the swap and a resize: the same two are replaced, not blended with a mean. */
    resize(DEFAULT_WIDTH + 3, DEFAULT_HEIGHT + 3);
    draw_half_covered(BLACK);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, BLACK);
}
END_TEST

START_TEST(reads_ignore_the_state_that_governs_drawing)
{
    use_multisample_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    paint(0x406020);
    clear_depth_stencil(0.25, 7);
    glPushAttrib(GL_ALL_ATTRIB_BITS);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, 0, 0, 0);
    glEnable(GL_RASTERIZER_DISCARD);
    glEnable(GL_FRAMEBUFFER_SRGB);
    glDisable(GL_MULTISAMPLE);
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    glDepthMask(GL_FALSE);
    glStencilMask(0);

    struct snapshot before = take_snapshot();
    EXPECT_COLOR(PATCH, 0x406020);
    EXPECT_PAINTED(0x406020);
    EXPECT_DEPTH(WHOLE, 0.25);
    EXPECT_STENCIL(WHOLE, 7);
    expect_snapshot(&before);
    glDisable(GL_RASTERIZER_DISCARD);
    glPopAttrib();

    clear_rect(PATCH, RED); /* an earlier resolve must not be served again */
    clear_depth_stencil(0.75, 8);
    EXPECT_COLOR(PATCH, RED);
    EXPECT_DEPTH(PATCH, 0.75);
    EXPECT_STENCIL(PATCH, 8);
}
END_TEST

START_TEST(depth_and_stencil_copies_resolve_too)
{
    GLuint packed = 0;
    GLfloat depth = 0;

    use_multisample_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    clear_depth_stencil(1, 0);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
    draw_rect(PATCH, 0.25, RED);
    glDisable(GL_STENCIL_TEST);
    EXPECT_OK(glReadPixels(PATCH.x, PATCH.y, 1, 1, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, &packed));
    EXPECT_NEAR(packed >> 8, 0x400000, 1);
    EXPECT_EQUAL(packed & 255, 1);
    EXPECT_OK(glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT24, PATCH.x, PATCH.y, 1, 1, 0));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
    EXPECT_NEAR(depth, 0.25, 1e-6);

    glWindowPos2i(0, 0);
    EXPECT_OK(glCopyPixels(PATCH.x, PATCH.y, 4, 4, GL_DEPTH));
    EXPECT_DEPTH(RECT(0, 0, 4, 4), 0.25);
    EXPECT_DEPTH(BESIDE_PATCH, 1);
}
END_TEST

/* GL 4.6 section 18.3.2 */
START_TEST(blits_and_objects_keep_the_multisample_rules)
{
    GLubyte pixel[4];

    use_multisample_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    draw_half_covered(0x80c040);

    GLuint single = create_framebuffer(GL_RGBA8, 0, 0), multi = create_framebuffer(GL_RGBA8, 0, 4);
    EXPECT_ERROR(GL_INVALID_OPERATION, glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel));
    EXPECT_ERROR(GL_INVALID_OPERATION, glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 0, 0, 1, 1, 0));
    EXPECT_ERROR(GL_INVALID_OPERATION,
                 glBlitNamedFramebuffer(0, single, ALL_PIXELS, 0, 0, 5, 5, GL_COLOR_BUFFER_BIT, GL_NEAREST));
    EXPECT_OK(glBlitNamedFramebuffer(0, multi, ALL_PIXELS, ALL_PIXELS, GL_COLOR_BUFFER_BIT, GL_NEAREST));
    EXPECT_OK(glBlitNamedFramebuffer(multi, single, ALL_PIXELS, ALL_PIXELS, GL_COLOR_BUFFER_BIT, GL_NEAREST));
    glBindFramebuffer(GL_FRAMEBUFFER, single);
    EXPECT_COLOR_NEAR(PATCH, 0x406020);

    paint(GREEN);
    EXPECT_OK(glBlitNamedFramebuffer(single, 0, ALL_PIXELS, ALL_PIXELS, GL_COLOR_BUFFER_BIT, GL_NEAREST));
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_PAINTED(GREEN);
}
END_TEST

START_TEST(samples_lie_where_the_query_says)
{
    use_multisample_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glOrtho(0, DEFAULT_WIDTH, 0, DEFAULT_HEIGHT, -1, 1);
    glEnable(GL_SAMPLE_MASK);
    for (GLuint sample = 0; sample < 4; sample++) {
        GLfloat at[2];
        const float reach = 0.1F;

        require_context("sample %u", sample);
        clear_to(BLACK);
        EXPECT_OK(glGetMultisamplefv(GL_SAMPLE_POSITION, sample, at));
        glSampleMaski(0, 1U << sample);
        glRectf(5 + at[0] - reach, 5 + at[1] - reach, 5 + at[0] + reach, 5 + at[1] + reach);
        EXPECT_COLOR_NEAR(RECT(5, 5, 1, 1), 0x404040);
    }
}
END_TEST

START_TEST(es_1_draws_to_and_reads_from_a_multisample_window)
{
    need_api(API_ES1);
    use_multisample_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(MONO_DOUBLE, DEPTH_STENCIL, .samples = 4), API_ES1);
        EXPECT_STATE(GL_SAMPLES, 4);
        paint(RED);
        EXPECT_PAINTED(RED);
        clear_rect(PATCH, GREEN);
        swap();
        EXPECT_SHOWN(current.drawable, PATCH, GREEN);
        EXPECT_NO_ERROR();
    }
}
END_TEST

TEST_CASE(multisample)
{
    close_after_each(tests);
    tcase_add_test(tests, es_1_draws_to_and_reads_from_a_multisample_window);
    tcase_add_test(tests, reads_and_the_screen_show_the_resolved_picture);
    tcase_add_test(tests, reads_ignore_the_state_that_governs_drawing);
    tcase_add_test(tests, depth_and_stencil_copies_resolve_too);
    tcase_add_test(tests, blits_and_objects_keep_the_multisample_rules);
    tcase_add_test(tests, samples_lie_where_the_query_says);
}
