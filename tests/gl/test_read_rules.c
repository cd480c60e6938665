/* glReadPixels: errors, extreme values, and the state that changes what it returns. */
#include "tests/gl/harness.h"
#include "tests/support/require.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { OP = GL_INVALID_OPERATION, ENUM = GL_INVALID_ENUM, VALUE = GL_INVALID_VALUE, FILLER = 0xa5, COLOR = 0x204060 };

static _Alignas(8) GLubyte memory[4096];

static void *fresh_memory(void)
{
    return memset(memory, FILLER, sizeof(memory));
}

static size_t bytes_written(void)
{
    size_t count = 0;

    for (size_t i = 0; i < sizeof(memory); i++) {
        count += memory[i] != FILLER;
    }
    return count;
}

static void use_cleared_window(enum test_api api)
{
    use_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), api);
    clear_to(COLOR);
    clear_depth_stencil(0.25, 5);
}

START_TEST(a_refused_read_writes_nothing)
{
    static const struct {
        enum test_api api;
        GLenum format, type, error;
    } rows[] = {
        {API_COMPAT, GL_RGBA, GL_DOUBLE, ENUM},
        {API_COMPAT, GL_RGBA8, GL_UNSIGNED_BYTE, ENUM},
        {API_COMPAT, GL_RGBA, GL_UNSIGNED_SHORT_5_6_5, OP},
        {API_COMPAT, GL_BGR, GL_UNSIGNED_SHORT_5_6_5, OP},
        {API_COMPAT, GL_RGB, GL_UNSIGNED_INT_8_8_8_8, OP},
        {API_COMPAT, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE, OP},
        {API_COMPAT, GL_DEPTH_STENCIL, GL_UNSIGNED_INT, ENUM},
        {API_ES3, GL_RGBA, GL_FLOAT, OP},
        {API_ES3, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4, OP},
        {API_ES3, GL_RGB, GL_UNSIGNED_BYTE, OP},
        {API_ES3, GL_LUMINANCE, GL_UNSIGNED_BYTE, OP},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        require_context("row %zu", i);
        if (i == 0 || rows[i].api != rows[i - 1].api) {
            use_cleared_window(rows[i].api);
        }
        EXPECT_ERROR(rows[i].error, glReadPixels(0, 0, 2, 2, rows[i].format, rows[i].type, fresh_memory()));
        EXPECT_ERROR(VALUE, glReadPixels(0, 0, -1, 2, GL_RGBA, GL_UNSIGNED_BYTE, memory));
        EXPECT_ERROR(VALUE, glReadPixels(0, 0, 2, INT_MIN, GL_RGBA, GL_UNSIGNED_BYTE, memory));
        EXPECT_OK(glReadPixels(0, 0, 0, 2, GL_RGBA, GL_UNSIGNED_BYTE, memory));
        EXPECT_EQUAL(bytes_written(), 0);
    }
}
END_TEST

START_TEST(pack_buffers_are_checked)
{
    GLuint buffer;

    use_cleared_window(API_CORE);
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
    EXPECT_ERROR(OP, glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, NULL)); /* it has no storage yet */
    glBufferData(GL_PIXEL_PACK_BUFFER, sizeof(memory), fresh_memory(), GL_STREAM_READ);
    EXPECT_ERROR(OP, glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, (void *)2));
    EXPECT_ERROR(OP, glReadPixels(0, 0, 2, 1, GL_RGBA, GL_UNSIGNED_BYTE, (void *)(UINTPTR_MAX - 3)));
    glMapBuffer(GL_PIXEL_PACK_BUFFER, GL_READ_ONLY);
    EXPECT_ERROR(OP, glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, NULL));
    EXPECT_EQUAL(glUnmapBuffer(GL_PIXEL_PACK_BUFFER), GL_TRUE);
    EXPECT_OK(glReadPixels(0, 0, 1, 1, GL_RGB, GL_UNSIGNED_BYTE, (void *)1));
    clear_to(RED); /* a read that is put off must still give the earlier frame */
    glGetBufferSubData(GL_PIXEL_PACK_BUFFER, 0, sizeof(memory), memory);
    EXPECT_EQUAL(color_of(memory + 1), COLOR);
    EXPECT_EQUAL(bytes_written(), 3);

    need_extension("GL_ARB_buffer_storage");
    const GLbitfield access = GL_MAP_READ_BIT | GL_MAP_PERSISTENT_BIT | GL_MAP_COHERENT_BIT;
    glBufferStorage(GL_PIXEL_PACK_BUFFER, 4, NULL, access);

    const GLubyte *mapping = glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, 4, access);
    EXPECT_OK(glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, NULL));
    glFinish();
    EXPECT_EQUAL(color_of(mapping), RED);

    glDeleteBuffers(1, &buffer); /* which unbinds it */
    EXPECT_COLOR(WHOLE, RED);

    use_cleared_window(API_COMPAT); /* an immutable buffer that cannot be mapped */
    glGenBuffers(1, &buffer);
    glPushClientAttrib(GL_CLIENT_PIXEL_STORE_BIT);
    glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
    glPixelStorei(GL_PACK_SKIP_PIXELS, 1);
    glBufferStorage(GL_PIXEL_PACK_BUFFER, 8, NULL, 0);
    EXPECT_OK(glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, NULL));
    glGetBufferSubData(GL_PIXEL_PACK_BUFFER, 0, 8, memory);
    EXPECT_EQUAL(color_of(memory + 4), COLOR);
    glPopClientAttrib();
    EXPECT_COLOR(WHOLE, COLOR);
}
END_TEST

START_TEST(values_near_int_max_overflow_nothing)
{
    static const struct qb_rect outside[] = {
        {INT_MAX, 0, 2, 2},       {0, INT_MAX - 1, 2, 2},     {INT_MIN, INT_MIN, 2, 2},
        {INT_MIN, 0, INT_MAX, 1}, {100, 0, INT_MAX, INT_MAX}, {INT_MAX, INT_MAX, INT_MAX, INT_MAX},
    };
    static const GLenum parameters[] = {GL_PACK_ROW_LENGTH, GL_PACK_SKIP_ROWS, GL_PACK_SKIP_PIXELS};
    static const GLenum types[] = {GL_UNSIGNED_BYTE, GL_FLOAT, GL_BYTE};

    use_cleared_window(API_COMPAT);
    for (const GLenum *type = types; type < types + QB_COUNT(types); type++) {
        require_context("type 0x%x", *type);
        fresh_memory();
        for (const struct qb_rect *rect = outside; rect < outside + QB_COUNT(outside); rect++) {
            glReadPixels(rect->x, rect->y, rect->width, rect->height, GL_RGBA, *type, memory);
            glGetError(); /* a size that no memory could hold may be refused */
        }
        EXPECT_ERROR(OP, glReadnPixelsARB(0, 0, INT_MAX, INT_MAX, GL_RGBA, *type, sizeof(memory), memory));
        EXPECT_ERROR(OP, glReadnPixelsARB(0, 0, 1 << 30, 4, GL_RGBA, *type, sizeof(memory), memory));
        for (size_t i = 0; i < 2 * QB_COUNT(parameters); i++) {
            glPixelStorei(parameters[i / 2], i % 2 ? INT_MAX : 1 << 30);
            EXPECT_ERROR(OP, glReadnPixelsARB(0, 0, 4, 5, GL_RGBA, *type, sizeof(memory), memory));
            glPixelStorei(parameters[i / 2], 0);
        }
        EXPECT_EQUAL(bytes_written(), 0);
    }

    require_context("one row");
    EXPECT_OK(glReadPixels(DEFAULT_WIDTH - 1, 0, INT_MAX, 1, GL_RGBA, GL_UNSIGNED_BYTE, fresh_memory()));
    EXPECT_EQUAL(bytes_written(), 4);
    glPixelStorei(GL_PACK_ROW_LENGTH, INT_MAX);
    EXPECT_OK(glReadnPixelsARB(0, 0, 2, 1, GL_RGBA, GL_UNSIGNED_BYTE, 8, fresh_memory()));
    EXPECT_EQUAL(bytes_written(), 8);
    EXPECT_ERROR(VALUE, glPixelStorei(GL_PACK_ALIGNMENT, 3));
    EXPECT_ERROR(VALUE, glPixelStorei(GL_PACK_ROW_LENGTH, -1));
    glPixelStoref(GL_PACK_ROW_LENGTH, 0);
    EXPECT_COLOR(RECT(0, 0, 3, 3), COLOR);
}
END_TEST

START_TEST(pixel_transfer_applies_while_it_is_set)
{
    static const GLfloat inverse[] = {1, 0};

    use_cleared_window(API_COMPAT);
    glPushAttrib(GL_PIXEL_MODE_BIT);
    glPixelTransferf(GL_RED_SCALE, 2);
    glPixelTransferf(GL_BLUE_BIAS, 0.2F);
    EXPECT_COLOR(WHOLE, 0x404093);
    EXPECT_DEPTH(WHOLE, 0.25);
    glPixelTransferf(GL_DEPTH_BIAS, 0.5F);
    glPixelTransferi(GL_INDEX_SHIFT, 2);
    EXPECT_DEPTH(WHOLE, 0.75);
    EXPECT_OK(glReadPixels(0, 0, 1, 1, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, memory));
    EXPECT_EQUAL(memory[0], 20);
    glPushAttrib(GL_PIXEL_MODE_BIT);
    glPixelTransferf(GL_RED_SCALE, 1);
    glPixelTransferf(GL_BLUE_BIAS, 0);
    EXPECT_COLOR(WHOLE, COLOR);
    glPopAttrib();
    EXPECT_COLOR(WHOLE, 0x404093);
    glPopAttrib();
    EXPECT_COLOR(WHOLE, COLOR);

    glPixelMapfv(GL_PIXEL_MAP_R_TO_R, 2, inverse);
    glPixelTransferi(GL_MAP_COLOR, GL_TRUE);
    EXPECT_COLOR(WHOLE, RED);
}
END_TEST

START_TEST(float_luminance_follows_the_read_clamp)
{
    GLfloat luminance = 0;

    use_cleared_window(API_COMPAT);
    clear_to(WHITE);
    glReadPixels(0, 0, 1, 1, GL_LUMINANCE, GL_FLOAT, &luminance);
    EXPECT_NEAR(luminance, 1, 0);
    glPushAttrib(GL_COLOR_BUFFER_BIT);
    glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
    glReadPixels(0, 0, 1, 1, GL_LUMINANCE, GL_FLOAT, &luminance);
    EXPECT_NEAR(luminance, 3, 1e-6);
    glPopAttrib();
    glReadPixels(0, 0, 1, 1, GL_LUMINANCE, GL_FLOAT, &luminance);
    EXPECT_NEAR(luminance, 1, 0);
}
END_TEST

START_TEST(es_reverses_rows_when_asked)
{
    use_cleared_window(API_ES3);
    clear_rect(RECT(0, 0, 1, 1), RED);
    glPixelStorei(GL_PACK_REVERSE_ROW_ORDER_ANGLE, GL_TRUE);
    glPixelStorei(GL_PACK_SKIP_ROWS, 1);
    EXPECT_OK(glReadPixels(0, 0, 1, 2, GL_RGBA, GL_UNSIGNED_BYTE, fresh_memory()));
    EXPECT_EQUAL(color_of(memory + 4), COLOR);
    EXPECT_EQUAL(color_of(memory + 8), RED);
    EXPECT_EQUAL(bytes_written(), 8);
}
END_TEST

/* Helper threads take a part of it. On portable storage one reads in a context of its own. */
START_TEST(a_large_read_has_every_row_of_the_latest_drawing)
{
    enum { WIDTH = 1031, HEIGHT = 1100, BAND = 50, STRIDE = (WIDTH + 3) * 4 };
    GLubyte *pixels = require_memory(HEIGHT, STRIDE);

    use_drawable(&glx_platform,
                 (struct drawable_spec){DRAWABLE_PBUFFER, CONFIG(MONO_DOUBLE), .width = WIDTH, .height = HEIGHT},
                 API_COMPAT);
    glPixelStorei(GL_PACK_ROW_LENGTH, STRIDE / 4);
    for (uint32_t round = 1; round <= 3; round++) {
        memset(pixels, FILLER, (size_t)HEIGHT * STRIDE);
        for (int y = 0; y < HEIGHT; y += BAND) {
            clear_rect(RECT(0, y, WIDTH, BAND), COLOR * round / 2 + (uint32_t)y);
        }
        glReadPixels(0, 0, WIDTH, HEIGHT, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
        for (int y = 0; y < HEIGHT; y++) {
            uint32_t row[STRIDE / 4], expected = 0xff000000 | (COLOR * round / 2 + (uint32_t)(y / BAND * BAND));
            int x = 0;

            memcpy(row, pixels + (size_t)y * STRIDE, STRIDE);
            while (x < WIDTH && row[x] == expected) {
                x++;
            }
            REQUIRE(x == WIDTH && row[x] == FILLER * 0x01010101U, "round %u has %08x at %d,%d", round, row[x], x, y);
        }
    }
    free(pixels);
}
END_TEST

TEST_CASE(threads_reading)
{
    close_after_each(tests);
    tcase_add_test(tests, a_large_read_has_every_row_of_the_latest_drawing);
}

TEST_CASE(read_rules)
{
    close_after_each(tests);
    tcase_add_test(tests, a_refused_read_writes_nothing);
    tcase_add_test(tests, pack_buffers_are_checked);
    tcase_add_test(tests, values_near_int_max_overflow_nothing);
    tcase_add_test(tests, pixel_transfer_applies_while_it_is_set);
    tcase_add_test(tests, float_luminance_follows_the_read_clamp);
    tcase_add_test(tests, es_reverses_rows_when_asked);
}
