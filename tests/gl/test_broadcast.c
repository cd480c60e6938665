/* One name for several buffers: output 0 reaches each of them, and all else happens once (GL 4.6 section 17.4.1). */
#include "tests/gl/harness.h"

enum { CORNERS = FL | FR | BL | BR, ADDED = 0x102030, AREA = 9 * 6 };

static const struct {
    GLenum name;
    unsigned set;
} names[] = {{GL_BACK, BL | BR}, {GL_FRONT_AND_BACK, CORNERS}, {GL_LEFT, FL | BL}};

static void by_begin_end(void)
{
    draw_rect(PATCH, 0.5, ADDED);
}

static void by_list(void)
{
    glNewList(1, GL_COMPILE);
    draw_rect(PATCH, 0.5, ADDED);
    glEndList();
    glCallList(1);
}

static void by_executing_list(void)
{
    glNewList(1, GL_COMPILE_AND_EXECUTE);
    draw_rect(PATCH, 0.5, ADDED);
    glEndList();
}

static void by_rect(void)
{
    glColor4fv(color_floats(ADDED).rgba);
    glPushMatrix();
    glOrtho(0, DEFAULT_WIDTH, 0, DEFAULT_HEIGHT, -1, 1);
    glRecti(PATCH.x, PATCH.y, PATCH.x + PATCH.width, PATCH.y + PATCH.height);
    glPopMatrix();
}

/* It moves the raster position, which must happen once too. */
static void by_bitmap(void)
{
    static const GLubyte rows[6][4] = {{255, 255}, {255, 255}, {255, 255}, {255, 255}, {255, 255}, {255, 255}};
    GLint position[4];

    glColor4fv(color_floats(ADDED).rgba);
    glWindowPos3d(PATCH.x, PATCH.y, 0.5);
    glBitmap(PATCH.width, PATCH.height, 0, 0, 3, 0, rows[0]);
    glGetIntegerv(GL_CURRENT_RASTER_POSITION, position);
    EXPECT_EQUAL(position[0], PATCH.x + 3);
}

static void by_draw_pixels(void)
{
    GLuint pixels[AREA];

    for (int i = 0; i < AREA; i++) {
        pixels[i] = ADDED;
    }
    glWindowPos3d(PATCH.x, PATCH.y, 0.5);
    glDrawPixels(PATCH.width, PATCH.height, GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, pixels);
}

static void by_arrays(void)
{
    shade_rect(PATCH, 0.5, ADDED);
}

static void by_elements(void)
{
    set_shaded_rect(PATCH, 0.5, ADDED);
    glDrawElements(GL_TRIANGLE_STRIP, 4, GL_UNSIGNED_BYTE, NULL);
}

static void by_range_elements(void)
{
    set_shaded_rect(PATCH, 0.5, ADDED);
    glDrawRangeElementsBaseVertex(GL_TRIANGLE_STRIP, 0, 3, 4, GL_UNSIGNED_BYTE, NULL, 0);
}

static void by_instances(void)
{
    set_shaded_rect(PATCH, 0.5, ADDED);
    glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, 1);
}

static void by_multi_draw(void)
{
    set_shaded_rect(PATCH, 0.5, ADDED);
    glMultiDrawArrays(GL_TRIANGLES, (GLint[]){0, 1}, (GLsizei[]){3, 3}, 2);
}

static void by_indirect(void)
{
    static const GLuint command[] = {4, 1, 0, 0};
    GLuint buffer;

    glGenBuffers(1, &buffer);
    glBindBuffer(GL_DRAW_INDIRECT_BUFFER, buffer);
    glBufferData(GL_DRAW_INDIRECT_BUFFER, sizeof(command), command, GL_STATIC_DRAW);
    set_shaded_rect(PATCH, 0.5, ADDED);
    glDrawArraysIndirect(GL_TRIANGLE_STRIP, NULL);
}

#define FRAG_COLOR "void main() { gl_FragColor = color; }"
#define FRAG_DATA "void main() { gl_FragData[0] = color; }"
#define OWN_OUTPUT "out vec4 own; void main() { own = color; }"

static const struct way {
    const char *name;
    void (*draw)(void);
    enum test_api api;
    const char *fragment; /* NULL: fixed function */
} ways[] = {
    {"glBegin", by_begin_end, API_COMPAT, NULL},
    {"a list", by_list, API_COMPAT, NULL},
    {"a list being compiled", by_executing_list, API_COMPAT, NULL},
    {"glRect", by_rect, API_COMPAT, NULL},
    {"glBitmap", by_bitmap, API_COMPAT, NULL},
    {"glDrawPixels", by_draw_pixels, API_COMPAT, NULL},
    {"gl_FragColor", by_arrays, API_COMPAT, FRAG_COLOR},
    {"gl_FragData", by_arrays, API_COMPAT, FRAG_DATA},
    {"glDrawArrays", by_arrays, API_CORE, OWN_OUTPUT},
    {"glDrawElements", by_elements, API_CORE, OWN_OUTPUT},
    {"glDrawRangeElementsBaseVertex", by_range_elements, API_CORE, OWN_OUTPUT},
    {"glDrawArraysInstanced", by_instances, API_CORE, OWN_OUTPUT},
    {"glMultiDrawArrays", by_multi_draw, API_CORE, OWN_OUTPUT},
    {"glDrawArraysIndirect", by_indirect, API_CORE, OWN_OUTPUT},
};

static void use_shader_and_indices(const char *fragment)
{
    GLuint buffer;

    use_shader(fragment);
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffer);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, 4, (GLubyte[]){0, 1, 2, 3}, GL_STATIC_DRAW);
}

/* Drawn twice, the rectangle would fail both tests, add its colour twice and count double. */
static void set_tests_that_pass_once(void)
{
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_EQUAL, 4, 255);
    glStencilOp(GL_INCR, GL_INCR, GL_INCR);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
}

static void check_draw(void (*draw)(void), GLenum name, unsigned set)
{
    GLuint query, samples = 0;

    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(1, 4);
    glDrawBuffer(name);
    glGenQueries(1, &query);
    glBeginQuery(GL_SAMPLES_PASSED, query);
    draw();
    glEndQuery(GL_SAMPLES_PASSED);
    glGetQueryObjectuiv(query, GL_QUERY_RESULT, &samples);

    FOR_EACH_BUFFER (buffer, set) {
        EXPECT_COLOR_IN(buffer_names[buffer], PATCH, buffer_colors[buffer] + ADDED);
        EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer]);
    }
    EXPECT_UNTOUCHED(CORNERS & ~set);
    EXPECT_DEPTH(PATCH, 0.5);
    EXPECT_STENCIL(PATCH, 5);
    EXPECT_EQUAL(samples, AREA * qb_max(current.drawable->spec.config.samples, 1));
    EXPECT_STATE(GL_DRAW_BUFFER, name);
    EXPECT_STATE(GL_DEPTH_WRITEMASK, GL_TRUE);
}

START_TEST(every_way_of_drawing_reaches_buffers_that_differ)
{
    for (const struct way *way = ways; way < ways + QB_COUNT(ways); way++) {
        if (way == ways || way->api != way[-1].api) {
            use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), way->api);
            set_tests_that_pass_once();
        }
        if (way->fragment) {
            use_shader_and_indices(way->fragment);
        }
        for (size_t i = 0; i < QB_COUNT(names); i++) {
            require_context("%s to 0x%x", way->name, names[i].name);
            check_draw(way->draw, names[i].name, names[i].set);
        }
    }
    require_context("multisample");
    use_multisample_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_CORE);
    set_tests_that_pass_once();
    use_shader(NULL);
    check_draw(by_arrays, GL_FRONT_AND_BACK, CORNERS);
}
END_TEST

START_TEST(a_shaders_own_output_works_in_begin_end_and_lists)
{
    static const char *const source = "#version 130\nout vec4 own; void main() { own = gl_Color; }";
    void (*const draws[])(void) = {by_begin_end, by_list, by_executing_list, by_rect};

    use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    set_tests_that_pass_once();
    glUseProgram(glCreateShaderProgramv(GL_FRAGMENT_SHADER, 1, &source));
    for (size_t i = 0; i < QB_COUNT(draws); i++) {
        require_context("way %zu", i);
        check_draw(draws[i], GL_BACK, BL | BR);
    }
}
END_TEST

/* Without writes to depth or stencil between the passes, the far rectangle would show in one eye. */
START_TEST(a_draw_that_overlaps_itself_looks_the_same_in_each_buffer)
{
    use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_CORE);
    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(1, 0);
    glEnable(GL_DEPTH_TEST);
    use_shader("out vec4 own; void main() {"
               "    own = gl_FrontFacing ? color : color.bgra; gl_FragDepth = gl_FrontFacing ? 0.25 : 0.75; }");
    set_shaded_rect(PATCH, 0.5, RED);

    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffer);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, 12, (GLubyte[]){0, 1, 2, 2, 1, 3, 0, 2, 1, 1, 2, 3}, GL_STATIC_DRAW);
    glDrawElements(GL_TRIANGLES, 12, GL_UNSIGNED_BYTE, NULL);
    EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, RED);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, RED);
    EXPECT_DEPTH(PATCH, 0.25);
}
END_TEST

START_TEST(primitives_are_captured_and_counted_once)
{
    static const GLenum counters[] = {GL_PRIMITIVES_GENERATED, GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN};
    GLfloat vertices[24][4] = {0};
    GLuint buffer, queries[QB_COUNT(counters)], count = 0;

    use_window(CONFIG(STEREO_DOUBLE), API_CORE);
    paint_buffers(&current.drawable->spec.config);
    use_shader(NULL);
    glGenBuffers(1, &buffer);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
    glBufferData(GL_TRANSFORM_FEEDBACK_BUFFER, sizeof(vertices), vertices, GL_STREAM_READ);
    glGenQueries(QB_COUNT(counters), queries);
    for (size_t i = 0; i < QB_COUNT(counters); i++) {
        glBeginQuery(counters[i], queries[i]);
    }
    glBeginTransformFeedback(GL_TRIANGLES);
    shade_rect(PATCH, 0.75, RED);
    shade_rect(BESIDE_PATCH, 1, GREEN);
    glEndTransformFeedback();
    for (size_t i = 0; i < QB_COUNT(counters); i++) {
        glEndQuery(counters[i]);
        glGetQueryObjectuiv(queries[i], GL_QUERY_RESULT, &count);
        EXPECT_EQUAL(count, 4);
    }
    glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, sizeof(vertices), vertices);
    EXPECT_NEAR(vertices[5][2], 0.5, 0);
    EXPECT_NEAR(vertices[6][2], 1, 0);
    EXPECT_NEAR(vertices[12][3], 0, 0);
    EXPECT_COLOR_IN(GL_BACK_LEFT, PATCH, RED);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, RED);
}
END_TEST

START_TEST(clears_and_copies_reach_each_buffer)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    glReadBuffer(GL_AUX0);
    glScissor(PATCH.x, PATCH.y, PATCH.width, PATCH.height);
    for (size_t i = 0; i < 4 * QB_COUNT(names); i++) {
        uint32_t source = buffer_colors[QB_AUX0];

        require_context("way %zu to 0x%x", i % 4, names[i / 4].name);
        paint_buffers(&current.drawable->spec.config);
        glDrawBuffer(names[i / 4].name);
        glScissor(PATCH.x, PATCH.y, PATCH.width, PATCH.height);
        glEnable(GL_SCISSOR_TEST);
        glWindowPos2i(0, 0);
        if (i % 4 == 0) {
            glClearBufferfv(GL_COLOR, 0, color_floats(source).rgba);
            glClearBufferfv(GL_COLOR, 1, color_floats(WHITE).rgba); /* slot 1 is empty */
        } else if (i % 4 == 1) {
            glClearNamedFramebufferfv(0, GL_COLOR, 0, color_floats(source).rgba);
        } else if (i % 4 == 2) {
            glCopyPixels(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, GL_COLOR);
        } else {
            glBlitFramebuffer(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT, 0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT,
                              GL_COLOR_BUFFER_BIT, GL_NEAREST);
        }
        glDisable(GL_SCISSOR_TEST);
        FOR_EACH_BUFFER (buffer, names[i / 4].set) {
            EXPECT_COLOR_IN(buffer_names[buffer], PATCH, source);
            EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer]);
        }
        EXPECT_UNTOUCHED(CORNERS & ~names[i / 4].set);
    }
}
END_TEST

START_TEST(index_0_governs_each_buffer)
{
    for (int shader = 0; shader < 2; shader++) {
        GLboolean mask[4];

        require_context("%s", shader ? "a shader" : "fixed function");
        use_window(CONFIG(STEREO_DOUBLE), API_COMPAT);
        paint_buffers(&current.drawable->spec.config);
        glColorMaski(0, GL_TRUE, GL_FALSE, GL_TRUE, GL_TRUE);
        glColorMaski(1, GL_FALSE, GL_TRUE, GL_TRUE, GL_TRUE);
        glEnablei(GL_BLEND, 0);
        glBlendFunc(GL_ONE, GL_ONE);
        if (has_extension("GL_ARB_draw_buffers_blend")) {
            glBlendFunciARB(1, GL_ZERO, GL_ZERO);
        }
        if (shader) {
            use_shader(NULL);
        }
        (shader ? shade_rect : draw_rect)(PATCH, 0.5, ADDED);
        clear_rect(BESIDE_PATCH, WHITE);
        FOR_EACH_BUFFER (buffer, BL | BR) {
            EXPECT_COLOR_IN(buffer_names[buffer], PATCH, buffer_colors[buffer] + (ADDED & ~GREEN));
            EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer] | RED | BLUE);
        }
        glGetBooleani_v(GL_COLOR_WRITEMASK, 1, mask);
        EXPECT_EQUAL(mask[0], GL_FALSE);
        EXPECT_EQUAL(glIsEnabledi(GL_BLEND, 1), GL_FALSE);
    }
}
END_TEST

TEST_CASE(broadcast)
{
    close_after_each(tests);
    tcase_add_test(tests, every_way_of_drawing_reaches_buffers_that_differ);
    tcase_add_test(tests, a_shaders_own_output_works_in_begin_end_and_lists);
    tcase_add_test(tests, a_draw_that_overlaps_itself_looks_the_same_in_each_buffer);
    tcase_add_test(tests, primitives_are_captured_and_counted_once);
    tcase_add_test(tests, clears_and_copies_reach_each_buffer);
    tcase_add_test(tests, index_0_governs_each_buffer);
}
