/* Lists that call others. A list's first few calls are run by the layer and the rest by the driver, so both are tried.
 */
#include "tests/gl/harness.h"

#define COMPILE(list, ...) (glNewList(list, GL_COMPILE), __VA_ARGS__, glEndList())

enum { NOTHING = 50, MANY = 40, RUNNERS = 2 /* the layer and the driver */ };

static void use_painted_window(void)
{
    use_window(CONFIG(EVERY_BUFFER, .accum = true), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
}

static void call_times(GLuint list, int count)
{
    for (int i = 0; i < count; i++) {
        glCallList(list);
    }
}

/* The translation in x, which it then resets. */
static GLfloat take_translation(void)
{
    GLfloat matrix[16];

    glGetFloatv(GL_MODELVIEW_MATRIX, matrix);
    glLoadIdentity();
    return matrix[12];
}

START_TEST(a_list_keeps_its_contents_until_its_redefinition_ends)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    COMPILE(1, glTranslatef(1, 0, 0), glDrawBuffer(GL_BACK), EXPECT_EQUAL(glIsList(1), GL_FALSE));
    glNewList(1, GL_COMPILE_AND_EXECUTE);
    glTranslatef(10, 0, 0);
    glDrawBuffer(GL_BACK);
    glCallList(1);
    glEndList();
    EXPECT_NEAR(take_translation(), 11, 0);
    glCallList(1);
    EXPECT_NEAR(take_translation(), 10 * get_integer(GL_MAX_LIST_NESTING), 0);

    struct test_context *other = another_context((struct context_spec){.api = API_COMPAT, .share = current.context});
    COMPILE(2, glTranslatef(2, 0, 0));
    glNewList(2, GL_COMPILE);
    glTranslatef(20, 0, 0);
    glDrawBuffer(GL_BACK);
    make_current(other, current.drawable);
    glCallList(2);
    EXPECT_NEAR(take_translation(), 2, 0);
    make_current(current.context, current.drawable);
    glEndList();
    glCallList(2);
    EXPECT_NEAR(take_translation(), 20, 0);
}
END_TEST

START_TEST(callers_follow_a_callee_through_redefinition_and_deletion)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    COMPILE(1, glTranslatef(1, 0, 0));
    COMPILE(2, glCallList(1), glCallList(1)); /* its hidden segments take the next names */
    COMPILE(3, call_times(2, MANY), call_times(9, MANY));
    COMPILE(4, call_times(3, MANY));

    static const struct {
        GLuint list;
        float step, total; /* a step of 0 deletes it */
    } changes[] = {{1, 2, 4}, {9, 1, 5}, {1, 0, 1}, {1, 3, 7}, {2, 1, 2}, {2, 0, 1}, {9, 0, 0}, {2, 5, 5}};
    for (size_t i = 0; i < QB_COUNT(changes); i++) {
        require_context("change %zu", i);
        if (changes[i].step > 0) {
            COMPILE(changes[i].list, glTranslatef(changes[i].step, 0, 0));
        } else {
            glDeleteLists(changes[i].list, 1);
        }
        COMPILE(100 + (GLuint)i, glTranslatef(1000, 0, 0), glDrawBuffer(GL_BACK), glTranslatef(1000, 0, 0));
        glCallList(4);
        EXPECT_NEAR(take_translation(), changes[i].total * MANY * MANY, 0);
        EXPECT_EQUAL(glIsList(changes[i].list), changes[i].step > 0);
    }
    EXPECT_NO_ERROR();
}
END_TEST

START_TEST(a_callee_may_come_to_select_clear_and_copy)
{
    use_painted_window();
    COMPILE(1, glColor3f(0, 0, 0));
    COMPILE(2, call_times(NOTHING, _i * MANY), draw_rect(PATCH, 0.5, RED), glCallList(1), draw_rect(PATCH, 0.5, GREEN));
    COMPILE(3, glDrawBuffer(GL_AUX1), clear_to(BLUE));
    COMPILE(1, glReadBuffer(GL_BACK_RIGHT), glDrawBuffer(GL_AUX0), glWindowPos2i(0, 0),
            glCopyPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_COLOR), glCallList(3));
    EXPECT_OK(glCallList(2));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX1);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK_RIGHT);
    EXPECT_COLOR(PATCH, RED);
    EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, RED);
    EXPECT_COLOR_IN(GL_AUX0, PATCH, RED);
    EXPECT_COLOR_IN(GL_AUX0, BESIDE_PATCH, buffer_colors[QB_BACK_RIGHT]);
    EXPECT_COLOR_IN(GL_AUX1, PATCH, GREEN);
    EXPECT_COLOR_IN(GL_AUX1, BESIDE_PATCH, BLUE);
    EXPECT_UNTOUCHED(FL | FR | AUX(2) | AUX(3));

    COMPILE(2, call_times(NOTHING, _i * MANY), glPushAttrib(GL_COLOR_BUFFER_BIT), glCallList(4), glPopAttrib(),
            glCallList(5));
    COMPILE(4, glDrawBuffer(GL_FRONT), clear_to(WHITE));
    COMPILE(5, glAccum(GL_LOAD, 1));
    EXPECT_OK(glCallList(2));
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX1);
    glFinish();
    EXPECT_SHOWN(current.drawable, WHOLE, WHITE);
    glAccum(GL_RETURN, 1);
    EXPECT_COLOR_IN(GL_AUX1, PATCH, RED);
}
END_TEST

START_TEST(a_callee_may_come_to_hold_any_number_of_commands)
{
    use_window(CONFIG(EVERY_BUFFER, .accum = true), API_COMPAT);
    COMPILE(2, call_times(NOTHING, MANY), glPushAttrib(GL_COLOR_BUFFER_BIT), glCallList(1), glPopAttrib());
    glNewList(1, GL_COMPILE);
    for (int i = 0; i < MANY; i++) {
        glAccum(GL_ADD, 1.0F / 255);
    }
    glEndList();
    EXPECT_OK(glCallList(2));
    glAccum(GL_RETURN, 1);
    EXPECT_COLOR(WHOLE, MANY * 0x010101);
}
END_TEST

START_TEST(a_callee_may_be_redefined_again_and_again)
{
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    COMPILE(2, call_times(NOTHING, MANY), glCallList(1));
    for (int step = 1; step <= 9; step++) {
        glNewList(1, GL_COMPILE);
        glTranslatef((GLfloat)step, 0, 0);
        if (step == 4) {
            glDeleteLists(1, 1);
        } else if (step == 7) {
            glDrawBuffer(GL_FRONT);
            glTranslatef(100, 0, 0);
        }
        glEndList();
        glCallList(2);
        EXPECT_NEAR(take_translation(), step == 7 ? 107 : step, 0);
    }
    EXPECT_STATE(GL_DRAW_BUFFER, GL_FRONT);
}
END_TEST

START_TEST(strings_in_a_list_follow_their_glyphs)
{
    use_painted_window();
    COMPILE('a', glTranslatef(1, 0, 0));
    glNewList(1, GL_COMPILE);
    glListBase(0);
    for (int i = 0; i < MANY; i++) {
        glCallLists(2, GL_UNSIGNED_BYTE, i < MANY - 1 ? "aa" : "ab");
    }
    glEndList();
    COMPILE('b', glDrawBuffer(GL_AUX2));
    glCallList(1);
    EXPECT_NEAR(take_translation(), 2 * MANY - 1, 0);
    EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX2);
}
END_TEST

START_TEST(a_push_may_be_left_open_or_overflow)
{
    use_painted_window();
    COMPILE(1, glPushAttrib(GL_COLOR_BUFFER_BIT), glPushAttrib(GL_LINE_BIT), glPopAttrib(),
            glPushAttrib(GL_PIXEL_MODE_BIT));
    glDrawBuffer(GL_AUX0);
    glReadBuffer(GL_AUX1);
    call_times(1, get_integer(GL_MAX_ATTRIB_STACK_DEPTH) / 2);
    EXPECT_ERROR(GL_STACK_OVERFLOW, glPushAttrib(GL_LINE_BIT));
    while (get_integer(GL_ATTRIB_STACK_DEPTH) > 0) {
        glDrawBuffer(GL_NONE);
        glReadBuffer(GL_NONE);
        glPopAttrib();
        EXPECT_STATE(GL_READ_BUFFER, GL_AUX1);
        EXPECT_STATE(GL_DRAW_BUFFER, GL_NONE);
        glPopAttrib();
        EXPECT_STATE(GL_DRAW_BUFFER, GL_AUX0);
    }
    EXPECT_NO_ERROR();
}
END_TEST

TEST_CASE(nested_lists)
{
    close_after_each(tests);
    tcase_add_test(tests, a_list_keeps_its_contents_until_its_redefinition_ends);
    tcase_add_test(tests, callers_follow_a_callee_through_redefinition_and_deletion);
    tcase_add_loop_test(tests, a_callee_may_come_to_select_clear_and_copy, 0, RUNNERS);
    tcase_add_test(tests, a_callee_may_come_to_hold_any_number_of_commands);
    tcase_add_test(tests, a_callee_may_be_redefined_again_and_again);
    tcase_add_test(tests, strings_in_a_list_follow_their_glyphs);
    tcase_add_test(tests, a_push_may_be_left_open_or_overflow);
}
