/* Runs of draws to buffers that differ, which the layer has to repeat for each. The oracle is drawing each eye alone.
 */
#include "tests/gl/harness.h"

#include <string.h>

#define COMPILE(list, ...) (glNewList(list, GL_COMPILE), __VA_ARGS__, glEndList())

static GLuint own_output_program(void)
{
    static const char *const source = "#version 130\nout vec4 own; void main() { own = gl_Color; }";

    return glCreateShaderProgramv(GL_FRAGMENT_SHADER, 1, &source);
}

static void use_differing_eyes(void)
{
    use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    glUseProgram(own_output_program());
}

/* Every step treats the selected buffers alike, so each ends as if it had been selected alone. */
static void take_random_step(uint64_t *seed, GLuint program, GLuint object)
{
    struct qb_rect rect = RECT(random_between(seed, 0, 30), random_between(seed, 0, 16), 10, 8);
    double depth = random_between(seed, 1, 15) / 16.0;
    uint32_t color = (uint32_t)random_between(seed, 0, WHITE);
    GLenum selected = (GLenum)get_integer(GL_DRAW_BUFFER);

    switch (random_between(seed, 0, 19)) {
    case 0:
    case 1:
        glUseProgram(color % 3 ? program : 0);
        break;
    case 2:
        glDepthMask(color % 3 != 0);
        break;
    case 3:
        glScissor(rect.x, rect.y, rect.width, rect.height);
        glEnable(GL_SCISSOR_TEST);
        glClearDepth(depth);
        glClear(color % 2 ? GL_DEPTH_BUFFER_BIT : GL_DEPTH_BUFFER_BIT | GL_COLOR_BUFFER_BIT);
        glDisable(GL_SCISSOR_TEST);
        break;
    case 4:
        glClearBufferfv(GL_DEPTH, 0, &(GLfloat){1});
        break;
    case 5:
        glDrawBuffer(GL_NONE);
        draw_rect(rect, depth, color);
        glDrawBuffer(selected);
        break;
    case 6:
        glBindFramebuffer(GL_FRAMEBUFFER, object);
        clear_depth_stencil(depth, 0);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
        glBlitFramebuffer(0, 0, 20, 12, 0, 0, 20, 12, GL_DEPTH_BUFFER_BIT, GL_NEAREST);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        break;
    case 7:
        COMPILE(1, glUseProgram(color % 2 ? program : 0), draw_rect(rect, depth, color));
        glCallList(1);
        break;
    case 8:
        glFlush();
        break;
    default:
        draw_rect(rect, depth, color);
        break;
    }
}

struct outcome {
    GLuint colors[DEFAULT_WIDTH * DEFAULT_HEIGHT], depths[DEFAULT_WIDTH * DEFAULT_HEIGHT];
};

static void run_steps(uint64_t seed, GLenum name, GLuint program, GLuint object)
{
    glDepthMask(GL_TRUE);
    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(1, 0);
    glUseProgram(program);
    glDrawBuffer(name);
    for (int step = 0; step < 60; step++) {
        take_random_step(&seed, program, object);
    }
}

static void read_outcome(int buffer, struct outcome *outcome)
{
    glReadBuffer(buffer_names[buffer]);
    glReadPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, outcome->colors);
    glReadPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, outcome->depths);
}

START_TEST(a_run_of_mixed_calls_gives_each_buffer_what_it_would_get_alone)
{
    static struct outcome together[4], alone;

    use_differing_eyes();
    GLuint program = (GLuint)get_integer(GL_CURRENT_PROGRAM);
    GLuint object = create_framebuffer(GL_RGBA8, GL_DEPTH24_STENCIL8, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glEnable(GL_DEPTH_TEST);
    for (uint64_t seed = 1; seed <= 4; seed++) {
        unsigned set = seed % 2 ? BL | BR : FL | FR | BL | BR;

        run_steps(seed, seed % 2 ? GL_BACK : GL_FRONT_AND_BACK, program, object);
        FOR_EACH_BUFFER (buffer, set) {
            read_outcome(buffer, &together[buffer]);
        }
        FOR_EACH_BUFFER (buffer, set) {
            run_steps(seed, buffer_names[buffer], program, object);
            read_outcome(buffer, &alone);
            REQUIRE(memcmp(&alone, &together[buffer], sizeof(alone)) == 0, "seed %d, buffer %d", (int)seed, buffer);
        }
    }
    EXPECT_NO_ERROR();
}
END_TEST

START_TEST(eyes_that_a_clear_has_made_equal_can_part_again)
{
    use_differing_eyes();
    for (int frame = 0; frame < 4; frame++) {
        glDrawBuffer(GL_BACK);
        clear_to(BLUE);
        if (frame % 2) {
            draw_rect(BESIDE_PATCH, 0.5, GREEN);
        }
        glDrawBuffer(GL_BACK_RIGHT);
        draw_rect(PATCH, 0.5, RED);
        glDrawBuffer(GL_BACK);
        draw_rect(RECT(0, 0, 4, 4), 0.5, WHITE);
        swap();
        EXPECT_COLOR_IN(GL_FRONT_LEFT, PATCH, BLUE);
        EXPECT_COLOR_IN(GL_FRONT_RIGHT, PATCH, RED);
        FOR_EACH_BUFFER (buffer, FL | FR) {
            EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, frame % 2 ? GREEN : BLUE);
            EXPECT_COLOR_IN(buffer_names[buffer], RECT(0, 0, 4, 4), WHITE);
        }
    }
}
END_TEST

static void expect_translation(GLenum matrix_name, double x)
{
    GLfloat matrix[16];

    glGetFloatv(matrix_name, matrix);
    EXPECT_NEAR(matrix[12], x, 0);
}

START_TEST(a_repeated_list_changes_each_matrix_stack_once)
{
    use_differing_eyes();
    COMPILE(1, draw_rect(PATCH, 0.5, RED), glPopMatrix(), glTranslatef(1, 0, 0), glMatrixMode(GL_TEXTURE),
            glActiveTexture(GL_TEXTURE1), glPushMatrix(), glTranslatef(2, 0, 0), glPushAttrib(GL_LINE_BIT));
    glTranslatef(4, 0, 0);
    glPushMatrix();
    glLoadIdentity();
    EXPECT_OK(glCallList(1));
    expect_translation(GL_MODELVIEW_MATRIX, 5);
    expect_translation(GL_TEXTURE_MATRIX, 2);
    EXPECT_STATE(GL_MODELVIEW_STACK_DEPTH, 1);
    EXPECT_STATE(GL_TEXTURE_STACK_DEPTH, 2);
    EXPECT_STATE(GL_ATTRIB_STACK_DEPTH, 1);
    EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, RED);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, RED);
}
END_TEST

/* It draws in the colour that it finds, and leaves another. */
static void fill_and_turn_blue(void)
{
    glBegin(GL_QUADS);
    glVertex2i(-1, -1);
    glVertex2i(1, -1);
    glVertex2i(1, 1);
    glVertex2i(-1, 1);
    glColor3f(0, 0, 1);
    glEnd();
}

START_TEST(repeating_needs_no_room_on_the_attribute_stack)
{
    use_differing_eyes();
    COMPILE(1, fill_and_turn_blue());
    COMPILE(2, glPushAttrib(GL_LINE_BIT), fill_and_turn_blue(), glPopAttrib());

    GLint limit = get_integer(GL_MAX_ATTRIB_STACK_DEPTH);
    for (int list = 2; list >= 0; list--) {
        GLint depth = list == 2 ? limit - 1 : limit;

        while (get_integer(GL_ATTRIB_STACK_DEPTH) < depth) {
            glPushAttrib(GL_LINE_BIT);
        }
        glColor3ub(255, (GLubyte)list, 0);
        EXPECT_OK(list ? glCallList((GLuint)list) : fill_and_turn_blue());
        EXPECT_STATE(GL_ATTRIB_STACK_DEPTH, depth);
        EXPECT_COLOR_IN(GL_BACK_LEFT, WHOLE, RED | (uint32_t)list << 8);
        EXPECT_COLOR_IN(GL_BACK_RIGHT, WHOLE, RED | (uint32_t)list << 8);
    }
}
END_TEST

START_TEST(a_change_of_state_between_draws_is_noticed)
{
    use_differing_eyes();
    GLuint program = (GLuint)get_integer(GL_CURRENT_PROGRAM);
    COMPILE(1, glUseProgram(program));

    for (uint32_t way = 0; way < 4; way++) {
        require_context("way %u", way);
        glUseProgram(0);
        if (way == 3) {
            glPushAttrib(GL_COLOR_BUFFER_BIT);
            glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
        }
        draw_rect(PATCH, 0.5, RED);
        if (way < 2) {
            way ? glCallList(1) : glUseProgram(program);
        } else {
            way == 2 ? glColorMaski(1, GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE) : glPopAttrib();
        }
        draw_rect(PATCH, 0.5, GREEN + way);
        EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, GREEN + way);
        EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, GREEN + way);
    }
}
END_TEST

TEST_CASE(repeats)
{
    close_after_each(tests);
    tcase_add_test(tests, a_run_of_mixed_calls_gives_each_buffer_what_it_would_get_alone);
    tcase_add_test(tests, eyes_that_a_clear_has_made_equal_can_part_again);
    tcase_add_test(tests, a_repeated_list_changes_each_matrix_stack_once);
    tcase_add_test(tests, repeating_needs_no_room_on_the_attribute_stack);
    tcase_add_test(tests, a_change_of_state_between_draws_is_noticed);
}
