/* Checks of GL state and pixels. Each reports its caller's line. Reads need the initial pack state. */
#pragma once

#include "core/base/rect.h"
#include "tests/support/platform.h"
#include "tests/support/require.h"

struct place {
    const char *file;
    int line;
};

#define HERE ((struct place){__FILE__, __LINE__})

#define EXPECT_EQUAL(actual, expected) expect_equal(HERE, #actual, (int64_t)(actual), (int64_t)(expected))
#define EXPECT_NEAR(actual, expected, tolerance) expect_near(HERE, #actual, actual, expected, tolerance)
#define EXPECT_STATE(pname, expected) expect_equal(HERE, #pname, get_integer(pname), (int64_t)(expected))

/* `call` must raise this error and no other, and none may be pending before it. */
#define EXPECT_ERROR(error, call)                                                                                      \
    (expect_error(HERE, "what came before " #call, GL_NO_ERROR), call, expect_error(HERE, #call, error))
#define EXPECT_OK(call) EXPECT_ERROR(GL_NO_ERROR, call)
#define EXPECT_NO_ERROR() expect_error(HERE, "an earlier call", GL_NO_ERROR)

/* In the selected read buffer. */
#define EXPECT_COLOR(rect, color) expect_color(HERE, 0, rect, color, 0)
#define EXPECT_COLOR_NEAR(rect, color) expect_color(HERE, 0, rect, color, 1)
#define EXPECT_PAINTED(color) expect_painted(HERE, 0, color)

/* In the buffer of that name. The selection is restored. */
#define EXPECT_COLOR_IN(name, rect, color) expect_color(HERE, name, rect, color, 0)
#define EXPECT_PAINTED_IN(name, color) expect_painted(HERE, name, color)

/* Each buffer of the set is as paint_buffers left it. */
#define EXPECT_UNTOUCHED(set) expect_untouched(HERE, set)

#define EXPECT_DEPTH(rect, depth) expect_depth(HERE, rect, depth)
#define EXPECT_STENCIL(rect, stencil) expect_stencil(HERE, rect, stencil)

/* On the server; y counts from the bottom here too. */
#define EXPECT_SHOWN(drawable, rect, color) expect_shown(HERE, drawable, rect, color)

GLint get_integer(GLenum pname);

/* From four bytes R, G, B, A. */
static inline uint32_t color_of(const GLubyte *rgba)
{
    return (uint32_t)rgba[0] << 16 | (uint32_t)rgba[1] << 8 | rgba[2];
}

/* What the default stereo mode shows. */
static inline uint32_t anaglyph(uint32_t left, uint32_t right)
{
    return (left & 0xff0000) | (right & 0x00ffff);
}

void expect_equal(struct place place, const char *what, int64_t actual, int64_t expected);
void expect_near(struct place place, const char *what, double actual, double expected, double tolerance);
void expect_error(struct place place, const char *what, GLenum expected);
void expect_color(struct place place, GLenum name, struct qb_rect rect, uint32_t color, int tolerance);
void expect_painted(struct place place, GLenum name, uint32_t color);
void expect_untouched(struct place place, unsigned set);
void expect_depth(struct place place, struct qb_rect rect, double depth);
void expect_stencil(struct place place, struct qb_rect rect, int stencil);
void expect_shown(struct place place, struct test_drawable *drawable, struct qb_rect rect, uint32_t color);
