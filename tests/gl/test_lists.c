/* Display lists, which the driver replays without passing through the layer (GL 4.6 compatibility, section 21.4). */
#include "tests/gl/harness.h"

#define COMPILE(list, ...) (glNewList(list, GL_COMPILE), __VA_ARGS__, glEndList())

enum { EVERY = (1 << QB_BUFFER_COUNT) - 1 };

static void use_painted_window(void)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
}

static void draw_two_eyes(void)
{
    glDrawBuffer(GL_BACK_LEFT);
    paint(RED);
    glDrawBuffers(1, &(GLenum){GL_BACK_RIGHT});
    paint(BLUE);
    glReadBuffer(GL_BACK_RIGHT);
    glDrawBuffer(GL_AUX0);
    glWindowPos2i(0, 0);
    glCopyPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_COLOR);
}

static void expect_two_eyes(void)
{
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX0);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK_RIGHT);
    EXPECT_PAINTED(BLUE);
    EXPECT_PAINTED_IN(GL_BACK_LEFT, RED);
    EXPECT_PAINTED_IN(GL_AUX0, BLUE);
    EXPECT_UNTOUCHED(EVERY & ~(BL | BR | AUX(0)));
}

START_TEST(selections_act_when_the_list_runs)
{
    use_painted_window();
    EXPECT_OK(COMPILE(1, draw_two_eyes()));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_BACK);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    EXPECT_UNTOUCHED(EVERY);
    glCallList(1);
    expect_two_eyes();

    use_painted_window();
    glNewList(1, GL_COMPILE_AND_EXECUTE);
    draw_two_eyes();
    EXPECT_STATE(GL_LIST_INDEX, 1);
    EXPECT_STATE(GL_LIST_MODE, GL_COMPILE_AND_EXECUTE);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX0);
    EXPECT_PAINTED(BLUE);
    glEndList();
    expect_two_eyes();
    swap();
    paint_buffers(&current.drawable->spec.config);
    glReadBuffer(GL_NONE);
    glCallList(1);
    expect_two_eyes();
    EXPECT_STATE(GL_LIST_INDEX, 0);
}
END_TEST

START_TEST(names_are_checked_against_the_framebuffer_bound_when_it_runs)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    EXPECT_OK(COMPILE(1, glReadBuffer(GL_BACK_RIGHT), clear_to(RED)));
    EXPECT_OK(COMPILE(2, glDrawBuffer(GL_COLOR_ATTACHMENT1)));
    EXPECT_ERROR(GL_INVALID_OPERATION, glCallList(1));
    EXPECT_COLOR(WHOLE, RED); /* the list went on */
    EXPECT_ERROR(GL_INVALID_OPERATION, glCallList(2));

    create_framebuffer(GL_RGBA8, 0, 0);
    EXPECT_OK(COMPILE(3, glDrawBuffer(GL_FRONT)));
    EXPECT_OK(glCallList(2));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_COLOR_ATTACHMENT1);
    EXPECT_ERROR(GL_INVALID_OPERATION, glCallList(3));
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_OK(glCallList(3));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_FRONT);
}
END_TEST

START_TEST(nested_lists_follow_redefinition_and_deletion)
{
    use_painted_window();
    COMPILE(1, glCallList(2), draw_rect(PATCH, 0.5, WHITE)); /* 2 does not exist yet */
    COMPILE(2, glCallList(3));
    COMPILE(3, glDrawBuffer(GL_AUX1));
    glCallList(1);
    EXPECT_COLOR_IN(GL_AUX1, PATCH, WHITE);

    glNewList(3, GL_COMPILE_AND_EXECUTE);
    glDrawBuffer(GL_AUX2);
    glEndList();
    glDrawBuffer(GL_NONE);
    glCallList(1);
    EXPECT_COLOR_IN(GL_AUX2, PATCH, WHITE);

    COMPILE(3, glColor3f(0, 0, 0));
    glDrawBuffer(GL_AUX3);
    glCallList(1);
    EXPECT_COLOR_IN(GL_AUX3, PATCH, WHITE);

    COMPILE(3, glDrawBuffer(GL_BACK));
    glDeleteLists(2, 2);
    glDrawBuffer(GL_AUX0);
    glCallList(1);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX0);
    EXPECT_UNTOUCHED(FL | FR | BL | BR);
    for (GLuint list = 1; list < 40; list++) {
        EXPECT_EQUAL(glIsList(list), list == 1);
    }

    COMPILE(4, glReadBuffer(GL_AUX2), glCallList(4)); /* ends at the nesting limit */
    EXPECT_OK(glCallList(4));
    EXPECT_STATE(GL_READ_BUFFER, GL_AUX2);
}
END_TEST

START_TEST(call_lists_takes_every_type_and_the_base)
{
    const struct {
        GLenum type;
        const void *offsets;
    } rows[] = {
        {GL_BYTE, (GLbyte[]){-1, 2}},
        {GL_UNSIGNED_BYTE, (GLubyte[]){1, 2}},
        {GL_SHORT, (GLshort[]){-1, 2}},
        {GL_UNSIGNED_SHORT, (GLushort[]){1, 2}},
        {GL_INT, (GLint[]){-1, 2}},
        {GL_UNSIGNED_INT, (GLuint[]){1, 2}},
        {GL_FLOAT, (GLfloat[]){1, 2}},
        {GL_2_BYTES, (GLubyte[]){0, 1, 0, 2}},
        {GL_3_BYTES, (GLubyte[]){0, 0, 1, 0, 0, 2}},
        {GL_4_BYTES, (GLubyte[]){0, 0, 0, 1, 0, 0, 0, 2}},
    };

    use_painted_window();
    COMPILE(299, glDrawBuffer(GL_AUX1));
    COMPILE(301, glDrawBuffer(GL_AUX1));
    COMPILE(302, glClear(GL_COLOR_BUFFER_BIT));
    for (size_t i = 0; i < 2 * QB_COUNT(rows); i++) {
        GLenum type = rows[i / 2].type;

        require_context("type 0x%x, %s", type, i % 2 ? "in a list" : "directly");
        glDrawBuffer(GL_BACK);
        glClearColor(0, 0, (float)(i + 1) / 255, 1);
        glListBase(i % 2 ? 0 : 300);
        if (i % 2) {
            COMPILE(1, glListBase(300), glCallLists(2, type, rows[i / 2].offsets));
            glCallList(1);
        } else {
            glCallLists(2, type, rows[i / 2].offsets);
        }
        EXPECT_COLOR_IN(GL_AUX1, WHOLE, (uint32_t)i + 1);
    }
    EXPECT_ERROR(GL_INVALID_ENUM, glCallLists(1, GL_DOUBLE, rows[0].offsets));
    EXPECT_ERROR(GL_INVALID_VALUE, glCallLists(-1, GL_BYTE, rows[0].offsets));
    EXPECT_UNTOUCHED(EVERY & ~AUX(1));
}
END_TEST

START_TEST(lists_push_and_pop_selections)
{
    use_painted_window();
    COMPILE(1, glPushAttrib(GL_COLOR_BUFFER_BIT | GL_PIXEL_MODE_BIT), glDrawBuffer(GL_AUX0), glReadBuffer(GL_AUX0));
    COMPILE(2, paint(RED), glPopAttrib());
    EXPECT_STATE(GL_ATTRIB_STACK_DEPTH, 0);
    glDrawBuffer(GL_FRONT_RIGHT);
    glCallList(1);
    EXPECT_STATE(GL_ATTRIB_STACK_DEPTH, 1);
    glCallList(2);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_FRONT_RIGHT);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    EXPECT_PAINTED_IN(GL_AUX0, RED);

    glCallList(1);
    glPopAttrib();
    paint(GREEN);
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, GREEN);
    EXPECT_UNTOUCHED(EVERY & ~(FR | AUX(0)));
}
END_TEST

START_TEST(state_set_by_a_list_is_obeyed_afterwards)
{
    GLubyte pixel[4];

    use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
    clear_to(0x404040);
    COMPILE(1, glPixelTransferf(GL_RED_SCALE, 2));
    EXPECT_COLOR(WHOLE, 0x404040);
    glCallList(1);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    EXPECT_EQUAL(color_of(pixel), 0x804040);
    glPixelTransferf(GL_RED_SCALE, 1);

    COMPILE(2, glScissor(20, 10, 9, 6), glEnable(GL_SCISSOR_TEST), glColorMask(GL_TRUE, GL_FALSE, GL_TRUE, GL_TRUE));
    swap();
    glCallList(2);
    clear_to(WHITE);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, 0xff40ff);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, BESIDE_PATCH, 0x404040);
    EXPECT_COLOR_IN(GL_FRONT_RIGHT, WHOLE, 0x404040);
}
END_TEST

START_TEST(a_primitive_may_span_lists)
{
    use_painted_window();
    COMPILE(1, glDrawBuffer(GL_BACK), glBegin(GL_QUADS));
    COMPILE(2, glVertex2f(-1, -1), glVertex2f(1, -1));
    COMPILE(3, glVertex2f(1, 1), glVertex2f(-1, 1), glEnd(), glReadBuffer(GL_BACK_RIGHT));
    glCallList(1);
    glCallList(2);
    glCallList(3);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK_RIGHT);
    EXPECT_COLOR(WHOLE, WHITE);
    EXPECT_COLOR_IN(GL_BACK_LEFT, WHOLE, WHITE);

    glColor3f(1, 0, 0);
    glBegin(GL_QUADS);
    glCallList(2);
    glCallList(3);
    EXPECT_COLOR(WHOLE, RED);
    EXPECT_COLOR_IN(GL_BACK_LEFT, WHOLE, RED);
}
END_TEST

START_TEST(nested_lists_may_supply_the_vertices_of_a_primitive)
{
    use_painted_window();
    COMPILE(1, glVertex2i(1, -1));
    COMPILE(2, glVertex2i(-1, -1), glCallList(1), glVertex2i(1, 1));
    COMPILE(3, glBegin(GL_QUADS));
    COMPILE(4, glVertex2i(-1, 1), glEnd());

    for (GLenum mode = GL_COMPILE; mode <= GL_COMPILE_AND_EXECUTE; mode++) {
        glNewList(5, mode);
        glDrawBuffer(GL_BACK_RIGHT);
        glCallList(3);
        glCallList(2);
        glCallList(4);
        glReadBuffer(GL_BACK_RIGHT);
        glEndList();
        COMPILE(6, glBegin(GL_QUADS), glCallList(2), glCallList(4));
        EXPECT_NO_ERROR();
        for (GLuint list = 5; list <= 6; list++) {
            glColor3f(list == 5 ? 1 : 0, mode == GL_COMPILE ? 1 : 0, 1);
            glCallList(list);
            EXPECT_COLOR(WHOLE, (list == 5 ? RED : 0) | (mode == GL_COMPILE ? GREEN : 0) | BLUE);
        }
        EXPECT_NO_ERROR();
    }
    EXPECT_UNTOUCHED(EVERY & ~BR);
}
END_TEST

START_TEST(some_commands_run_at_once)
{
    use_painted_window();

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    glNewList(1, GL_COMPILE);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    EXPECT_PAINTED(buffer_colors[QB_BACK_LEFT]);
    glNamedFramebufferReadBuffer(0, GL_AUX2);
    EXPECT_PAINTED(buffer_colors[QB_AUX0 + 2]);
    glNamedFramebufferDrawBuffer(0, GL_AUX1);
    EXPECT_ERROR(GL_INVALID_OPERATION, glNewList(2, GL_COMPILE));
    glEndList();
    EXPECT_ERROR(GL_INVALID_OPERATION, glEndList());
    EXPECT_ERROR(GL_INVALID_VALUE, glNewList(0, GL_COMPILE));
    EXPECT_ERROR(GL_INVALID_ENUM, glNewList(2, GL_RENDER));
    paint(RED);
    EXPECT_PAINTED_IN(GL_AUX1, RED);

    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    EXPECT_OK(glCallList(1));
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, framebuffer);
    EXPECT_STATE(GL_READ_BUFFER, GL_COLOR_ATTACHMENT0);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_COLOR_ATTACHMENT0);
}
END_TEST

static void copy_back_to_texture(void)
{
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 20, 10, 1, 1, 0);
}

START_TEST(compiled_copies_read_the_frame_of_the_moment)
{
    for (int multisample = 0; multisample < 2; multisample++) {
        GLubyte texel[4];

        if (!multisample) {
            use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
        } else {
            use_multisample_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
        }
        clear_to(RED);
        COMPILE(1, draw_rect(PATCH, 0.5, GREEN), copy_back_to_texture(), glWindowPos2i(0, 0),
                glCopyPixels(20, 10, 2, 2, GL_COLOR));
        COMPILE(2, copy_back_to_texture());
        EXPECT_OK(glCallList(1));
        glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel);
        EXPECT_EQUAL(color_of(texel), GREEN);
        EXPECT_COLOR_IN(GL_BACK_RIGHT, RECT(0, 0, 2, 2), GREEN);

        clear_to(BLUE);
        swap();
        clear_to(WHITE);
        glReadBuffer(GL_FRONT_RIGHT);
        EXPECT_OK(glCallList(2));
        glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel);
        EXPECT_EQUAL(color_of(texel), BLUE);
    }
}
END_TEST

TEST_CASE(lists)
{
    close_after_each(tests);
    tcase_add_test(tests, selections_act_when_the_list_runs);
    tcase_add_test(tests, names_are_checked_against_the_framebuffer_bound_when_it_runs);
    tcase_add_test(tests, nested_lists_follow_redefinition_and_deletion);
    tcase_add_test(tests, call_lists_takes_every_type_and_the_base);
    tcase_add_test(tests, lists_push_and_pop_selections);
    tcase_add_test(tests, state_set_by_a_list_is_obeyed_afterwards);
    tcase_add_test(tests, a_primitive_may_span_lists);
    tcase_add_test(tests, nested_lists_may_supply_the_vertices_of_a_primitive);
    tcase_add_test(tests, some_commands_run_at_once);
    tcase_add_test(tests, compiled_copies_read_the_frame_of_the_moment);
}
