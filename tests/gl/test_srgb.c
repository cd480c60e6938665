/* Colour is stored as linear until sRGB is first needed. No program may be able to tell. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

enum { GRAY = 0x808080, ENCODED_GRAY = 0xbcbcbc, DECODED_GRAY = 0x373737 };

static void expect_capable(bool capable)
{
    GLint encoding = 0;

    glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, is_es() ? GL_BACK : GL_BACK_LEFT,
                                          GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING, &encoding);
    EXPECT_EQUAL(encoding, capable ? GL_SRGB : GL_LINEAR);
}

enum { SINGLE_SAMPLE, MULTISAMPLE, SAMPLINGS };

START_TEST(enabling_it_in_the_middle_of_a_frame_keeps_every_buffer)
{
    const struct qb_config config = {EVERY_BUFFER, .accum = true};

    if (_i == SINGLE_SAMPLE) {
        use_window(config, API_COMPAT);
    } else {
        use_multisample_window(config, API_COMPAT);
    }
    EXPECT_STATE(GL_FRAMEBUFFER_SRGB_CAPABLE_EXT, GL_TRUE);
    expect_capable(true);
    paint_buffers(&config);
    clear_depth_stencil(0.25, 3);
    glAccum(GL_LOAD, 1);
    glDrawBuffer(GL_BACK_RIGHT);
    draw_rect(BESIDE_PATCH, 0.5, GRAY);

    glEnable(GL_FRAMEBUFFER_SRGB);
    draw_rect(PATCH, 0.5, GRAY);
    glDisable(GL_FRAMEBUFFER_SRGB);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, BESIDE_PATCH, GRAY);
    glReadBuffer(GL_BACK_RIGHT);
    EXPECT_COLOR_NEAR(PATCH, ENCODED_GRAY);
    EXPECT_UNTOUCHED(buffers_of(&config) & ~(unsigned)BR);
    EXPECT_DEPTH(WHOLE, 0.25);
    EXPECT_STENCIL(WHOLE, 3);
    glAccum(GL_RETURN, 1);
    EXPECT_PAINTED(buffer_colors[QB_BACK_LEFT]);
    EXPECT_STATE(GL_FRAMEBUFFER_SRGB_CAPABLE_EXT, GL_TRUE);
}
END_TEST

START_TEST(the_last_frame_stays_in_the_front_buffer)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    paint(GRAY);
    swap();
    clear_to(RED);
    glEnable(GL_FRAMEBUFFER_SRGB);
    clear_to(GRAY);
    EXPECT_PAINTED_IN(GL_FRONT, GRAY);
    EXPECT_COLOR_NEAR(WHOLE, ENCODED_GRAY);
}
END_TEST

START_TEST(a_list_enables_it_in_the_context_that_runs_it)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glNewList(1, GL_COMPILE);
    draw_rect(BESIDE_PATCH, 0.5, GRAY);
    glEnable(GL_FRAMEBUFFER_SRGB);
    draw_rect(PATCH, 0.5, GRAY);
    glEndList();
    make_current(another_context((struct context_spec){.api = API_COMPAT, .share = current.context}), current.drawable);
    glCallList(1);
    EXPECT_COLOR(BESIDE_PATCH, GRAY);
    EXPECT_COLOR_NEAR(PATCH, ENCODED_GRAY);
}
END_TEST

static void blit_whole(GLuint from, GLuint to)
{
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to);
    glBlitFramebuffer(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_COLOR_BUFFER_BIT,
                      GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, to);
}

/* GL 4.6 section 18.3.1 */
START_TEST(a_blit_is_the_first_to_encode_or_decode)
{
    for (int into_window = 0; into_window < 2; into_window++) {
        use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
        clear_to(GRAY);

        GLuint object = create_framebuffer(GL_RGBA8, 0, 0);
        clear_to(GRAY);
        blit_whole(into_window ? object : 0, into_window ? 0 : object);
        EXPECT_COLOR(WHOLE, GRAY);
        glEnable(GL_FRAMEBUFFER_SRGB);
        blit_whole(into_window ? object : 0, into_window ? 0 : object);
        EXPECT_COLOR_NEAR(WHOLE, into_window ? ENCODED_GRAY : DECODED_GRAY);
    }
}
END_TEST

START_TEST(copying_a_context_brings_it_along)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);

    struct test_context *target = another_context((struct context_spec){.api = API_COMPAT});
    glEnable(GL_FRAMEBUFFER_SRGB);
    glXCopyContext(x11_display(), glx_context_of(current.context), glx_context_of(target), GL_ENABLE_BIT);
    make_current(target, current.drawable);
    clear_to(GRAY);
    EXPECT_COLOR_NEAR(WHOLE, ENCODED_GRAY);
}
END_TEST

/* ES always encodes on an sRGB surface. An ordinary GLX drawable is one for desktop GL alone, as on Mesa. */
START_TEST(an_es_context_may_join_a_desktop_one)
{
    for (int egl = 0; egl < 2; egl++) {
        require_context("%s", targets[egl].name);
        use_target(&targets[egl], CONFIG(MONO_DOUBLE, .encoding = egl ? QB_ENCODING_SRGB : QB_ENCODING_LINEAR),
                   API_COMPAT);
        clear_to(GRAY);

        struct test_context *es = another_context((struct context_spec){.api = API_ES3});
        for (int round = 0; round < 2; round++) {
            make_current(es, current.drawable);
            clear_rect(PATCH, GRAY);
            make_current(current.context, current.drawable);
            expect_capable(true);
            EXPECT_COLOR_NEAR(PATCH, egl ? ENCODED_GRAY : GRAY);
            EXPECT_COLOR_NEAR(BESIDE_PATCH, round ? ENCODED_GRAY : GRAY);
            glEnable(GL_FRAMEBUFFER_SRGB);
            clear_to(GRAY);
        }
    }
}
END_TEST

START_TEST(a_desktop_context_may_join_an_es_one)
{
    use_window(CONFIG(MONO_DOUBLE), API_ES3);
    expect_capable(false);
    clear_to(GRAY);
    make_current(another_context((struct context_spec){.api = API_COMPAT}), current.drawable);
    EXPECT_STATE(GL_FRAMEBUFFER_SRGB_CAPABLE_EXT, GL_TRUE);
    glEnable(GL_FRAMEBUFFER_SRGB);
    clear_rect(PATCH, GRAY);
    EXPECT_COLOR_NEAR(PATCH, ENCODED_GRAY);
    EXPECT_COLOR(BESIDE_PATCH, GRAY);
}
END_TEST

/* On Mesa 26.2 a copy from an sRGB image that the context had not drawn to gave zeros. */
START_TEST(a_front_buffer_that_was_never_drawn_to_can_be_copied)
{
    for (int srgb = 0; srgb < 2; srgb++) {
        GLubyte texel[4] = {0};

        use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
        (srgb ? glEnable : glDisable)(GL_FRAMEBUFFER_SRGB);
        clear_to(BLUE);
        swap();
        clear_to(WHITE);
        glReadBuffer(GL_FRONT);
        glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 0, 0, 1, 1, 0);
        glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel);
        EXPECT_EQUAL(color_of(texel), BLUE);
    }
}
END_TEST

TEST_CASE(srgb)
{
    close_after_each(tests);
    tcase_add_loop_test(tests, enabling_it_in_the_middle_of_a_frame_keeps_every_buffer, 0, SAMPLINGS);
    tcase_add_test(tests, the_last_frame_stays_in_the_front_buffer);
    tcase_add_test(tests, a_list_enables_it_in_the_context_that_runs_it);
    tcase_add_test(tests, a_blit_is_the_first_to_encode_or_decode);
    tcase_add_test(tests, copying_a_context_brings_it_along);
    tcase_add_test(tests, an_es_context_may_join_a_desktop_one);
    tcase_add_test(tests, a_desktop_context_may_join_an_es_one);
    tcase_add_test(tests, a_front_buffer_that_was_never_drawn_to_can_be_copied);
}
