#include "tests/gl/expect.h"

#include "tests/gl/drawing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE_AT(place, condition, ...)                                                                              \
    ((condition) ? (void)0 : require_fail((place).file, (place).line, __VA_ARGS__))

enum { UNWRITTEN = 0xcd };

GLint get_integer(GLenum pname)
{
    GLint value = -1;

    glGetIntegerv(pname, &value);
    return value;
}

void expect_equal(struct place place, const char *what, int64_t actual, int64_t expected)
{
    REQUIRE_AT(place, actual == expected, "%s is %" PRId64 " (0x%" PRIx64 "), not %" PRId64 " (0x%" PRIx64 ")", what,
               actual, actual, expected, expected);
}

void expect_near(struct place place, const char *what, double actual, double expected, double tolerance)
{
    REQUIRE_AT(place, fabs(actual - expected) <= tolerance, "%s is %g, not %g", what, actual, expected);
}

void expect_error(struct place place, const char *what, GLenum expected)
{
    GLenum error = glGetError();

    REQUIRE_AT(place, error == expected, "%s gave error 0x%x, not 0x%x", what, error, expected);
    error = glGetError();
    REQUIRE_AT(place, error == GL_NO_ERROR, "%s gave a second error, 0x%x", what, error);
}

/* Four bytes a pixel. The caller frees them. */
static void *read_rect(struct place place, GLenum name, struct qb_rect rect, GLenum format, GLenum type)
{
    size_t count = (size_t)rect.width * (size_t)rect.height;
    void *pixels = memset(require_memory(count, 4), UNWRITTEN, count * 4);
    GLenum before = name ? (GLenum)get_integer(GL_READ_BUFFER) : GL_NONE;

    expect_error(place, "an earlier call", GL_NO_ERROR);
    if (name) {
        glReadBuffer(name);
    }
    glReadPixels(rect.x, rect.y, rect.width, rect.height, format, type, pixels);
    if (name) {
        glReadBuffer(before);
    }
    expect_error(place, "reading", GL_NO_ERROR);
    return pixels;
}

static bool colors_near(uint32_t a, uint32_t b, int tolerance)
{
    for (int shift = 0; shift < 24; shift += 8) {
        if (abs((int)(a >> shift & 255) - (int)(b >> shift & 255)) > tolerance) {
            return false;
        }
    }
    return true;
}

static void compare_colors(struct place place, GLenum name, struct qb_rect rect, uint32_t color, bool painted,
                           int tolerance)
{
    GLubyte *pixels = read_rect(place, name, rect, GL_RGBA, GL_UNSIGNED_BYTE);
    const GLubyte *pixel = pixels;

    for (int y = rect.y; y < rect.y + rect.height; y++) {
        for (int x = rect.x; x < rect.x + rect.width; x++, pixel += 4) {
            uint32_t expected = painted ? painted_at(color, x, y) : color;

            REQUIRE_AT(place, colors_near(color_of(pixel), expected, tolerance),
                       "pixel %d,%d of buffer 0x%x is %06x, not %06x", x, y,
                       name ? name : (GLenum)get_integer(GL_READ_BUFFER), color_of(pixel), expected);
        }
    }
    free(pixels);
}

void expect_color(struct place place, GLenum name, struct qb_rect rect, uint32_t color, int tolerance)
{
    compare_colors(place, name, rect, color, false, tolerance);
}

void expect_painted(struct place place, GLenum name, uint32_t color)
{
    compare_colors(place, name, WHOLE, color, true, 0);
}

void expect_untouched(struct place place, unsigned set)
{
    FOR_EACH_BUFFER (buffer, set) {
        expect_painted(place, buffer_names[buffer], buffer_colors[buffer]);
    }
}

void expect_depth(struct place place, struct qb_rect rect, double depth)
{
    GLfloat *values = read_rect(place, 0, rect, GL_DEPTH_COMPONENT, GL_FLOAT);

    for (int i = 0; i < rect.width * rect.height; i++) {
        REQUIRE_AT(place, fabs(values[i] - depth) < 2.0 / UINT16_MAX, "depth at %d,%d is %g, not %g",
                   rect.x + i % rect.width, rect.y + i / rect.width, values[i], depth);
    }
    free(values);
}

void expect_stencil(struct place place, struct qb_rect rect, int stencil)
{
    GLint *values = read_rect(place, 0, rect, GL_STENCIL_INDEX, GL_INT);

    for (int i = 0; i < rect.width * rect.height; i++) {
        REQUIRE_AT(place, values[i] == stencil, "stencil at %d,%d is %d, not %d", rect.x + i % rect.width,
                   rect.y + i / rect.width, values[i], stencil);
    }
    free(values);
}

void expect_shown(struct place place, struct test_drawable *drawable, struct qb_rect rect, uint32_t color)
{
    struct picture picture = drawable->platform->shown(drawable);

    REQUIRE_AT(place, picture.width >= rect.x + rect.width && picture.height >= rect.y + rect.height,
               "the server shows only %dx%d", picture.width, picture.height);
    for (int y = rect.y; y < rect.y + rect.height; y++) {
        for (int x = rect.x; x < rect.x + rect.width; x++) {
            uint32_t shown = picture_at(&picture, x, picture.height - 1 - y);

            REQUIRE_AT(place, shown == color, "the server shows %06x at %d,%d, not %06x", shown, x, y, color);
        }
    }
    free(picture.pixels);
}
