/* Commands that treat framebuffer 0 differently from a framebuffer object. */
#include "tests/gl/harness.h"

#define EXPECT_REFUSED(call) EXPECT_ERROR(GL_INVALID_OPERATION, call)
#define ALL_PIXELS 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT

static GLuint create_texture(GLenum target)
{
    GLuint texture;

    glGenTextures(1, &texture);
    glBindTexture(target, texture);
    return texture;
}

static void expect_attaching_refused(GLenum target, GLenum attachment, bool detach)
{
    GLuint line = detach ? 0 : create_texture(GL_TEXTURE_1D), plane = detach ? 0 : create_texture(GL_TEXTURE_2D);
    GLuint volume = detach ? 0 : create_texture(GL_TEXTURE_3D);
    GLuint renderbuffer = detach ? 0 : (GLuint)get_integer(GL_RENDERBUFFER_BINDING);

    EXPECT_REFUSED(glFramebufferRenderbuffer(target, attachment, GL_RENDERBUFFER, renderbuffer));
    EXPECT_REFUSED(glFramebufferRenderbufferEXT(target, attachment, GL_RENDERBUFFER, renderbuffer));
    EXPECT_REFUSED(glFramebufferTexture(target, attachment, plane, 0));
    EXPECT_REFUSED(glFramebufferTextureEXT(target, attachment, plane, 0));
    EXPECT_REFUSED(glFramebufferTexture1D(target, attachment, GL_TEXTURE_1D, line, 0));
    EXPECT_REFUSED(glFramebufferTexture1DEXT(target, attachment, GL_TEXTURE_1D, line, 0));
    EXPECT_REFUSED(glFramebufferTexture2D(target, attachment, GL_TEXTURE_2D, plane, 0));
    EXPECT_REFUSED(glFramebufferTexture2DEXT(target, attachment, GL_TEXTURE_2D, plane, 0));
    EXPECT_REFUSED(glFramebufferTexture3D(target, attachment, GL_TEXTURE_3D, volume, 0, 0));
    EXPECT_REFUSED(glFramebufferTexture3DEXT(target, attachment, GL_TEXTURE_3D, volume, 0, 0));
    EXPECT_REFUSED(glFramebufferTextureLayer(target, attachment, volume, 0, 0));
    EXPECT_REFUSED(glFramebufferTextureLayerEXT(target, attachment, volume, 0, 0));
    EXPECT_REFUSED(glNamedFramebufferRenderbuffer(0, attachment, GL_RENDERBUFFER, renderbuffer));
    EXPECT_REFUSED(glNamedFramebufferTexture(0, attachment, plane, 0));
    EXPECT_REFUSED(glNamedFramebufferTextureLayer(0, attachment, volume, 0, 0));
}

START_TEST(nothing_can_be_attached_to_the_window)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    create_framebuffer(GL_RGBA8, 0, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(0.5, 3);
    expect_attaching_refused(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, false);
    expect_attaching_refused(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, true);
    expect_attaching_refused(GL_DRAW_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, true);
    EXPECT_REFUSED(glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_WIDTH, 1));
    EXPECT_REFUSED(glNamedFramebufferParameteri(0, GL_FRAMEBUFFER_DEFAULT_WIDTH, 1));
    EXPECT_REFUSED(glNamedFramebufferParameteriEXT(0, GL_FRAMEBUFFER_DEFAULT_WIDTH, 1));
    if (has_extension("GL_MESA_framebuffer_flip_y")) {
        EXPECT_REFUSED(glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, GL_FALSE));
        EXPECT_REFUSED(glFramebufferParameteriMESA(GL_READ_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, GL_FALSE));
    }
    EXPECT_UNTOUCHED(buffers_of(&current.drawable->spec.config));
    EXPECT_DEPTH(WHOLE, 0.5);
}
END_TEST

START_TEST(nothing_can_be_attached_to_the_window_in_es_1)
{
    need_api(API_ES1);
    use_window(CONFIG(MONO_DOUBLE), API_ES1);
    paint(RED);
    EXPECT_REFUSED(glFramebufferTexture2DOES(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, 0, 0));
    EXPECT_REFUSED(glFramebufferRenderbufferOES(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, 0));
    EXPECT_PAINTED(RED);
}
END_TEST

START_TEST(named_calls_reach_the_window_while_an_object_is_bound)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);

    GLuint framebuffer = create_framebuffer(GL_RGBA8, GL_DEPTH24_STENCIL8, 0);
    paint(GREEN);
    clear_depth_stencil(1, 9);
    EXPECT_EQUAL(glCheckNamedFramebufferStatus(0, GL_READ_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    EXPECT_EQUAL(glCheckNamedFramebufferStatusEXT(0, GL_DRAW_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    EXPECT_REFUSED(glNamedFramebufferReadBuffer(framebuffer + 1, GL_COLOR_ATTACHMENT0));
    EXPECT_REFUSED(glNamedFramebufferDrawBuffer(0, GL_COLOR_ATTACHMENT0));

    glNamedFramebufferDrawBuffer(0, GL_FRONT);
    glClearNamedFramebufferfv(0, GL_COLOR, 0, color_floats(RED).rgba);
    glFramebufferDrawBufferEXT(0, GL_AUX0);
    glBlitNamedFramebuffer(framebuffer, 0, ALL_PIXELS, ALL_PIXELS, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glNamedFramebufferReadBuffer(0, GL_BACK_RIGHT);
    glNamedFramebufferDrawBuffer(0, GL_AUX1);
    glBlitNamedFramebuffer(0, 0, ALL_PIXELS, ALL_PIXELS, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glClearNamedFramebufferfi(0, GL_DEPTH_STENCIL, 0, 0.25F, 1);
    glClearNamedFramebufferiv(0, GL_STENCIL, 0, &(GLint){5});
    EXPECT_ERROR(GL_INVALID_ENUM, glClearNamedFramebufferuiv(0, GL_STENCIL, 0, &(GLuint){6}));
    EXPECT_ERROR(GL_INVALID_VALUE, glClearNamedFramebufferfv(0, GL_DEPTH, 1, &(GLfloat){0}));

    EXPECT_STATE(GL_DRAW_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_STATE(GL_READ_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_COLOR_ATTACHMENT0);
    EXPECT_PAINTED(GREEN);
    EXPECT_STENCIL(WHOLE, 9);
    glFinish();
    EXPECT_SHOWN(current.drawable, WHOLE, RED);

    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX1);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK_RIGHT);
    EXPECT_COLOR_IN(GL_FRONT_RIGHT, WHOLE, RED);
    EXPECT_PAINTED_IN(GL_AUX0, GREEN);
    EXPECT_PAINTED_IN(GL_AUX1, buffer_colors[QB_BACK_RIGHT]);
    EXPECT_UNTOUCHED(BL | BR | AUX(2) | AUX(3));
    EXPECT_DEPTH(WHOLE, 0.25);
    EXPECT_STENCIL(WHOLE, 5);
}
END_TEST

/* GL 4.6 section 17.4.4 */
START_TEST(invalidation_takes_the_names_of_a_window)
{
    enum { OK = GL_NO_ERROR, ENUM = GL_INVALID_ENUM };
    static const enum test_api apis[] = {API_COMPAT, API_CORE, API_ES3};
    static const struct {
        GLenum name, errors[QB_COUNT(apis)];
    } rules[] = {
        {GL_COLOR, {OK, OK, OK}},
        {GL_DEPTH, {OK, OK, OK}},
        {GL_STENCIL, {OK, OK, OK}},
        {GL_BACK_LEFT, {OK, OK, ENUM}},
        {GL_FRONT_RIGHT, {OK, OK, ENUM}},
        {GL_AUX0, {OK, ENUM, ENUM}},
        {GL_ACCUM, {OK, ENUM, ENUM}},
        {GL_COLOR_ATTACHMENT0, {ENUM, ENUM, ENUM}},
        {GL_DEPTH_ATTACHMENT, {ENUM, ENUM, ENUM}},
        {GL_DEPTH_STENCIL_ATTACHMENT, {ENUM, ENUM, ENUM}},
    };

    for (size_t api = 0; api < QB_COUNT(apis); api++) {
        use_window(CONFIG(EVERY_BUFFER), apis[api]);
        paint(RED);
        swap();
        for (size_t i = 0; i < QB_COUNT(rules); i++) {
            const GLenum *name = &rules[i].name;
            GLenum error = rules[i].errors[api];

            require_context("%s, 0x%x", api_names[apis[api]], *name);
            EXPECT_ERROR(error, glInvalidateFramebuffer(GL_FRAMEBUFFER, 1, name));
            EXPECT_ERROR(error, glInvalidateSubFramebuffer(GL_READ_FRAMEBUFFER, 1, name, ALL_PIXELS));
            if (is_es()) {
                EXPECT_ERROR(error, glDiscardFramebufferEXT(GL_FRAMEBUFFER, 1, name));
            } else {
                EXPECT_ERROR(error, glInvalidateNamedFramebufferData(0, 1, name));
                EXPECT_ERROR(error, glInvalidateNamedFramebufferSubData(0, 1, name, ALL_PIXELS));
            }
        }
        EXPECT_ERROR(GL_INVALID_VALUE, glInvalidateFramebuffer(GL_FRAMEBUFFER, -1, NULL));
        EXPECT_ERROR(GL_INVALID_VALUE, glInvalidateSubFramebuffer(GL_FRAMEBUFFER, 1, &rules[0].name, 0, 0, -1, 1));
        EXPECT_ERROR(GL_INVALID_ENUM, glInvalidateFramebuffer(GL_TEXTURE_2D, 1, &rules[0].name));
        (is_es() ? glReadBufferNV : glReadBuffer)(GL_FRONT); /* it was never named */
        EXPECT_PAINTED(RED);
    }
}
END_TEST

START_TEST(blits_keep_their_orientation_and_scale)
{
    static const enum test_api apis[] = {API_CORE, API_ES3};
    const GLbitfield all = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;

    for (size_t i = 0; i < QB_COUNT(apis); i++) {
        use_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), apis[i]);

        GLuint framebuffer = create_framebuffer(GL_RGBA8, GL_DEPTH24_STENCIL8, 0);
        clear_to(BLUE);
        clear_rect(RECT(0, 0, 4, 3), RED);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
        glBlitFramebuffer(0, 0, 20, 12, 0, DEFAULT_HEIGHT, DEFAULT_WIDTH, 0, all, GL_NEAREST);
        swap();
        EXPECT_SHOWN(current.drawable, RECT(0, DEFAULT_HEIGHT - 6, 8, 6), RED);
        EXPECT_SHOWN(current.drawable, RECT(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT - 6), BLUE);

        glScissor(0, 20, 2, 4);
        glEnable(GL_SCISSOR_TEST);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
        glBlitFramebuffer(ALL_PIXELS, ALL_PIXELS, all, GL_NEAREST);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
        EXPECT_COLOR(RECT(0, 20, 2, 4), RED);
        EXPECT_COLOR(RECT(2, 20, 2, 4), BLUE);

        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        EXPECT_ERROR(is_es() ? GL_INVALID_OPERATION : GL_NO_ERROR,
                     glBlitFramebuffer(0, 0, 4, 4, 8, 8, 12, 12, GL_COLOR_BUFFER_BIT, GL_NEAREST));
        EXPECT_ERROR(GL_INVALID_VALUE, glBlitFramebuffer(ALL_PIXELS, ALL_PIXELS, GL_ACCUM_BUFFER_BIT, GL_NEAREST));
        create_framebuffer(GL_RGBA8, GL_DEPTH_COMPONENT16, 0);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
        EXPECT_REFUSED(glBlitFramebuffer(ALL_PIXELS, ALL_PIXELS, GL_DEPTH_BUFFER_BIT, GL_NEAREST));
    }
}
END_TEST

START_TEST(depth_and_stencil_can_be_copied_out_and_in)
{
    GLfloat depths[4][4];

    use_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    clear_depth_stencil(1, 0);
    glScissor(0, 0, 4, 2);
    glEnable(GL_SCISSOR_TEST);
    clear_depth_stencil(0.25, 6);
    glDisable(GL_SCISSOR_TEST);
    glReadBuffer(GL_NONE); /* it plays no part */

    create_texture(GL_TEXTURE_2D);
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT24, 0, 0, 4, 4, 0);
    EXPECT_OK(glGetTexImage(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT, GL_FLOAT, depths));
    EXPECT_NEAR(depths[1][3], 0.25, 1e-6);
    EXPECT_NEAR(depths[2][0], 1, 2e-5); /* virgl gives 1 - 2^-16 */

    glEnable(GL_DEPTH_TEST);
    glWindowPos2i(20, 10);
    glCopyPixels(0, 0, 4, 4, GL_DEPTH);
    glCopyPixels(0, 0, 4, 4, GL_STENCIL);
    EXPECT_DEPTH(RECT(20, 10, 4, 2), 0.25);
    EXPECT_STENCIL(RECT(20, 10, 4, 2), 6);
    EXPECT_STENCIL(RECT(20, 12, 4, 2), 0);
}
END_TEST

/* Everything that a flipped row order could turn upside down. */
START_TEST(window_coordinates_start_at_the_lower_left)
{
    static const GLubyte rows[2][4] = {{255, 0, 0, 255}, {0, 255, 0, 255}}, bits[2][4] = {{0x80}, {0}};
    GLubyte stipple[32][4] = {[3] = {0xff, 0xff, 0xff, 0xff}};

    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glWindowPos2i(2, 5);
    glDrawPixels(1, 2, GL_RGBA, GL_UNSIGNED_BYTE, rows);
    glWindowPos2i(4, 5);
    glBitmap(1, 2, 0, 0, 0, 0, bits[0]);
    EXPECT_COLOR(RECT(2, 5, 1, 1), RED);
    EXPECT_COLOR(RECT(2, 6, 1, 1), GREEN);
    EXPECT_COLOR(RECT(4, 5, 1, 1), WHITE);
    EXPECT_COLOR(RECT(4, 6, 1, 1), BLACK);

    glPolygonStipple(stipple[0]);
    glEnable(GL_POLYGON_STIPPLE);
    glEnable(GL_CULL_FACE);
    draw_rect(WHOLE, 0.5, BLUE);
    glDisable(GL_POLYGON_STIPPLE);
    EXPECT_COLOR(RECT(0, 3, DEFAULT_WIDTH, 1), BLUE);

    use_shader("out vec4 own; void main() {"
               "    own = vec4(floor(gl_FragCoord.y) / 255.0, dFdy(gl_FragCoord.y), gl_FrontFacing, 1.0); }");
    shade_rect(WHOLE, 0.5, BLACK);
    EXPECT_COLOR(RECT(0, 2, DEFAULT_WIDTH, 1), 0x02ffff);
    resize(DEFAULT_WIDTH, 51);
    shade_rect(WHOLE, 0.5, BLACK);
    EXPECT_COLOR(RECT(0, 9, DEFAULT_WIDTH, 1), 0x09ffff);
}
END_TEST

TEST_CASE(entry_points)
{
    close_after_each(tests);
    tcase_add_test(tests, nothing_can_be_attached_to_the_window);
    tcase_add_test(tests, nothing_can_be_attached_to_the_window_in_es_1);
    tcase_add_test(tests, named_calls_reach_the_window_while_an_object_is_bound);
    tcase_add_test(tests, invalidation_takes_the_names_of_a_window);
    tcase_add_test(tests, blits_keep_their_orientation_and_scale);
    tcase_add_test(tests, depth_and_stencil_can_be_copied_out_and_in);
    tcase_add_test(tests, window_coordinates_start_at_the_lower_left);
}
