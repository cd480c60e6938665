/* What the name 0 means as bindings, contexts and drawables change. */
#include "tests/gl/readers.h"

START_TEST(the_window_keeps_its_selection_while_an_object_is_bound)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    glDrawBuffer(GL_BACK_RIGHT);
    glReadBuffer(GL_AUX1);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    paint(GREEN);
    swap();
    EXPECT_STATE(GL_DRAW_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_STATE(GL_READ_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_PAINTED(GREEN);
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[QB_BACK_LEFT], buffer_colors[QB_BACK_RIGHT]));
    glDrawBuffer(GL_NONE);
    glReadBuffer(GL_NONE);

    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK_RIGHT);
    EXPECT_PAINTED(buffer_colors[QB_AUX0 + 1]);
    paint(RED);
    EXPECT_PAINTED_IN(GL_BACK_RIGHT, RED);
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, buffer_colors[QB_BACK_RIGHT]);
    EXPECT_UNTOUCHED(BL | AUX(0) | AUX(1));

    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_NONE);
    EXPECT_STATE(GL_READ_BUFFER, GL_NONE);
}
END_TEST

static const struct {
    enum test_api api;
    PFNGLBINDFRAMEBUFFERPROC bind;
    PFNGLDELETEFRAMEBUFFERSPROC delete;
    PFNGLCHECKFRAMEBUFFERSTATUSPROC status;
} api_forms[] = {
    {API_CORE, glBindFramebuffer, glDeleteFramebuffers, glCheckFramebufferStatus},
    {API_ES3, glBindFramebuffer, glDeleteFramebuffers, glCheckFramebufferStatus},
    {API_COMPAT, glBindFramebufferEXT, glDeleteFramebuffersEXT, glCheckFramebufferStatusEXT},
    {API_ES1, glBindFramebufferOES, glDeleteFramebuffersOES, glCheckFramebufferStatusOES},
};

START_TEST(binding_zero_and_deleting_lead_back_to_the_window)
{
    need_api(api_forms[_i].api);
    require_context("%s", api_names[api_forms[_i].api]);
    use_window(CONFIG(MONO_DOUBLE), api_forms[_i].api);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    paint(GREEN);
    api_forms[_i].bind(GL_FRAMEBUFFER, 0);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, 0);
    EXPECT_EQUAL(api_forms[_i].status(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    paint(RED);
    EXPECT_ERROR(GL_INVALID_ENUM, api_forms[_i].bind(GL_TEXTURE_2D, framebuffer));
    EXPECT_ERROR(GL_INVALID_ENUM, api_forms[_i].status(GL_TEXTURE_2D));
    EXPECT_OK(api_forms[_i].delete(1, &(GLuint){0}));
    EXPECT_PAINTED(RED);

    api_forms[_i].bind(GL_FRAMEBUFFER, framebuffer);
    EXPECT_ERROR(GL_INVALID_VALUE, api_forms[_i].delete(-1, &framebuffer));
    EXPECT_PAINTED(GREEN);
    api_forms[_i].delete(1, &framebuffer);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, 0);
    EXPECT_PAINTED(RED);
    clear_to(BLUE);
    swap();
    EXPECT_SHOWN(current.drawable, WHOLE, BLUE);
}
END_TEST

START_TEST(the_draw_and_read_bindings_are_separate)
{
    use_window(CONFIG(MONO_DOUBLE), API_CORE);
    paint(RED);
    EXPECT_ERROR(GL_INVALID_OPERATION, glBindFramebuffer(GL_FRAMEBUFFER, 77)); /* core needs a generated name */
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, 0);

    GLuint first = create_framebuffer(GL_RGBA8, 0, 0), second = create_framebuffer(GL_RGBA8, 0, 0);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
    paint(GREEN);
    EXPECT_PAINTED(RED);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_COLOR_ATTACHMENT0);

    glBindFramebuffer(GL_READ_FRAMEBUFFER, second);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, first);
    glDeleteFramebuffers(1, &first);
    EXPECT_STATE(GL_DRAW_FRAMEBUFFER_BINDING, 0);
    EXPECT_STATE(GL_READ_FRAMEBUFFER_BINDING, second);
    paint(BLUE);
    EXPECT_PAINTED(GREEN);
    glDeleteFramebuffers(1, &second);
    EXPECT_PAINTED(BLUE);
}
END_TEST

START_TEST(the_draw_and_read_drawables_may_differ)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(EVERY_BUFFER), API_COMPAT);
        paint_buffers(&current.drawable->spec.config);
        clear_depth_stencil(0.25, 7);

        struct test_drawable *larger =
            another_drawable((struct drawable_spec){.config = {EVERY_BUFFER}, .width = 50, .height = 37, .x = 100});
        current.platform->make_current(current.context, larger, current.drawable);
        glReadBuffer(GL_FRONT_RIGHT);
        clear_to(WHITE);
        expect_readers_see(buffer_colors[QB_FRONT_RIGHT], false);
        glWindowPos2i(0, 0);
        glDrawBuffer(GL_AUX0);
        glCopyPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_COLOR);
        glDrawBuffer(GL_BACK_LEFT);
        glBlitFramebuffer(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT,
                          GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT, GL_NEAREST);
        EXPECT_UNTOUCHED(buffers_of(&current.drawable->spec.config));

        make_current(current.context, larger);
        EXPECT_PAINTED_IN(GL_AUX0, buffer_colors[QB_FRONT_RIGHT]);
        EXPECT_PAINTED_IN(GL_BACK_LEFT, buffer_colors[QB_FRONT_RIGHT]);
        EXPECT_COLOR_IN(GL_BACK_RIGHT, RECT(0, 0, 50, 37), WHITE);
        EXPECT_DEPTH(WHOLE, 0.25);
        EXPECT_STENCIL(WHOLE, 7);
    }
}
END_TEST

/* GLX 1.4 section 3.3.7 */
START_TEST(the_selection_belongs_to_the_context)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);

    struct test_drawable *other = another_drawable((struct drawable_spec){.config = {EVERY_BUFFER}, .x = 100});
    struct test_context *second = another_context((struct context_spec){.api = API_COMPAT});
    glDrawBuffer(GL_AUX2);
    glReadBuffer(GL_AUX2);
    make_current(second, current.drawable);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);

    make_current(current.context, other);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX2);
    paint(RED);
    EXPECT_PAINTED(RED);
    EXPECT_COLOR_IN(GL_BACK, WHOLE, BLACK);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    paint(GREEN);
    make_current(current.context, current.drawable);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_PAINTED(GREEN);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_COLOR(WHOLE, BLACK);
}
END_TEST

/* In EGL the buffers are attributes of the surface, so one context can meet both kinds. */
START_TEST(a_selection_that_the_new_drawable_lacks_draws_nothing)
{
    use_drawable(&egl_x11_platform, (struct drawable_spec){.config = {EVERY_BUFFER}}, API_COMPAT);

    struct test_drawable *mono = another_drawable((struct drawable_spec){.config = {MONO_DOUBLE, DEPTH_STENCIL}});
    glDrawBuffer(GL_BACK_RIGHT);
    glReadBuffer(GL_AUX0);
    glPushAttrib(GL_COLOR_BUFFER_BIT);
    EXPECT_OK(make_current(current.context, mono));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK_RIGHT);
    EXPECT_STATE(GL_READ_BUFFER, GL_AUX0);
    EXPECT_STATE(GL_STEREO, GL_FALSE);
    EXPECT_EQUAL(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    EXPECT_OK(paint(RED));
    clear_depth_stencil(0.5, 1);
    EXPECT_DEPTH(WHOLE, 0.5);
    EXPECT_ERROR(GL_INVALID_OPERATION, glDrawBuffer(GL_BACK_RIGHT));
    EXPECT_ERROR(GL_INVALID_OPERATION, glReadBuffer(GL_AUX0));
    glReadBuffer(GL_BACK);
    EXPECT_COLOR(WHOLE, BLACK);

    make_current(current.context, current.drawable);
    paint(GREEN);
    EXPECT_PAINTED_IN(GL_BACK_RIGHT, GREEN);
    glDrawBuffer(GL_BACK);
    make_current(current.context, mono);
    paint(BLUE);
    EXPECT_PAINTED(BLUE);
    EXPECT_ERROR(GL_INVALID_OPERATION, glPopAttrib());
}
END_TEST

static void expect_rectangle(GLenum pname, struct qb_rect expected)
{
    GLint box[4];

    glGetIntegerv(pname, box);
    EXPECT_EQUAL(box[0], expected.x);
    EXPECT_EQUAL(box[1], expected.y);
    EXPECT_EQUAL(box[2], expected.width);
    EXPECT_EQUAL(box[3], expected.height);
}

START_TEST(the_first_drawable_alone_sets_viewport_and_scissor)
{
    for (int i = 0; i < TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(MONO_SINGLE), API_COMPAT);
        make_current(current.context, another_drawable((struct drawable_spec){
                                          targets[i].kind, {MONO_SINGLE}, .width = 70, .height = 50}));
        expect_rectangle(GL_VIEWPORT, WHOLE);
        expect_rectangle(GL_SCISSOR_BOX, WHOLE);
    }
}
END_TEST

START_TEST(without_a_drawable_framebuffer_zero_is_undefined)
{
    static const enum test_api apis[] = {API_CORE, API_ES3};

    for (size_t i = 0; i < QB_COUNT(apis); i++) {
        require_context("%s", api_names[apis[i]]);
        use_drawable(&egl_x11_platform, (struct drawable_spec){.config = {MONO_DOUBLE}}, apis[i]);
        paint(RED);
        make_current(current.context, NULL);
        EXPECT_EQUAL(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_UNDEFINED);
        EXPECT_ERROR(GL_INVALID_FRAMEBUFFER_OPERATION, clear_to(GREEN));
        expect_readers_fail(GL_INVALID_FRAMEBUFFER_OPERATION);
        create_framebuffer(GL_RGBA8, 0, 0);
        paint(BLUE);
        EXPECT_PAINTED(BLUE);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        make_current(current.context, current.drawable);
        EXPECT_PAINTED(RED);

        make_current(another_context((struct context_spec){.api = apis[i]}), NULL);
        EXPECT_STATE(GL_READ_BUFFER, GL_NONE);
        EXPECT_STATE(GL_DRAW_BUFFER0, GL_NONE);
        EXPECT_ERROR(GL_INVALID_OPERATION, glReadBuffer(GL_BACK));
        expect_rectangle(GL_VIEWPORT, RECT(0, 0, 0, 0));
    }
}
END_TEST

static void read_one_pixel(void)
{
    GLubyte pixel[4];

    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
}

#define EXPECT_REFUSED_IN_PRIMITIVE(call) EXPECT_ERROR(GL_INVALID_OPERATION, (glBegin(GL_POINTS), call, glEnd()))

START_TEST(calls_between_begin_and_end_are_refused)
{
    GLint value = -1;

    use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL, .accum = true), API_COMPAT);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    paint_buffers(&current.drawable->spec.config);
    EXPECT_REFUSED_IN_PRIMITIVE(glReadBuffer(GL_FRONT));
    EXPECT_REFUSED_IN_PRIMITIVE(glDrawBuffer(GL_FRONT));
    EXPECT_REFUSED_IN_PRIMITIVE(glDrawBuffers(1, &(GLenum){GL_FRONT_LEFT}));
    EXPECT_REFUSED_IN_PRIMITIVE(glNamedFramebufferReadBuffer(0, GL_FRONT));
    EXPECT_REFUSED_IN_PRIMITIVE(glBindFramebuffer(GL_FRAMEBUFFER, framebuffer));
    EXPECT_REFUSED_IN_PRIMITIVE(glGetIntegerv(GL_STEREO, &value));
    EXPECT_REFUSED_IN_PRIMITIVE(glClear(GL_COLOR_BUFFER_BIT));
    EXPECT_REFUSED_IN_PRIMITIVE(glAccum(GL_RETURN, 1));
    EXPECT_REFUSED_IN_PRIMITIVE(glPushAttrib(GL_ALL_ATTRIB_BITS));
    EXPECT_REFUSED_IN_PRIMITIVE(glPixelStorei(GL_PACK_SKIP_ROWS, 1));
    EXPECT_REFUSED_IN_PRIMITIVE(glNewList(1, GL_COMPILE));
    EXPECT_REFUSED_IN_PRIMITIVE(glFlush());
    EXPECT_REFUSED_IN_PRIMITIVE(glGetError());
    EXPECT_REFUSED_IN_PRIMITIVE(glBegin(GL_POINTS));
    EXPECT_REFUSED_IN_PRIMITIVE(read_one_pixel());
    EXPECT_EQUAL(value, -1);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, 0);
    EXPECT_STATE(GL_ATTRIB_STACK_DEPTH, 0);
    EXPECT_UNTOUCHED(FL | FR | BL | BR);

    EXPECT_ERROR(GL_INVALID_ENUM, glBegin(GL_TEXTURE_2D)); /* so no primitive has begun */
    EXPECT_OK(glReadBuffer(GL_FRONT));
    EXPECT_ERROR(GL_INVALID_OPERATION, glEnd());
}
END_TEST

TEST_CASE(binding)
{
    close_after_each(tests);
    tcase_add_test(tests, the_window_keeps_its_selection_while_an_object_is_bound);
    tcase_add_table_test(tests, binding_zero_and_deleting_lead_back_to_the_window, api_forms);
    tcase_add_test(tests, the_draw_and_read_bindings_are_separate);
    tcase_add_test(tests, the_draw_and_read_drawables_may_differ);
    tcase_add_test(tests, the_selection_belongs_to_the_context);
    tcase_add_test(tests, a_selection_that_the_new_drawable_lacks_draws_nothing);
    tcase_add_test(tests, the_first_drawable_alone_sets_viewport_and_scissor);
    tcase_add_test(tests, without_a_drawable_framebuffer_zero_is_undefined);
    tcase_add_test(tests, calls_between_begin_and_end_are_refused);
}
