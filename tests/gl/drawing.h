/* Drawing that tests can recognise. Colours are 0xRRGGBB, drawn opaque; y counts from the bottom. */
#pragma once

#include "core/base/rect.h"
#include "tests/support/platform.h"

#define RECT(x, y, width, height) ((struct qb_rect){x, y, width, height})
#define WHOLE RECT(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT)

/* A rectangle that `paint` leaves alone, and one that touches neither it nor the mark. */
#define PATCH RECT(20, 10, 9, 6)
#define BESIDE_PATCH RECT(0, 17, DEFAULT_WIDTH, 7)

enum { BLACK = 0, RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff, WHITE = 0xffffff };

/* Sets of buffers. */
enum { FL = 1 << QB_FRONT_LEFT, FR = 1 << QB_FRONT_RIGHT, BL = 1 << QB_BACK_LEFT, BR = 1 << QB_BACK_RIGHT };
#define AUX(i) (1 << (QB_AUX0 + (i)))

/* By enum qb_buffer. Every channel differs between any two colours, and two of them add up without overflow. */
extern const GLenum buffer_names[QB_BUFFER_COUNT];
extern const uint32_t buffer_colors[QB_BUFFER_COUNT];

/* Worked out here, so that the tests do not rely on the layer's own answer. */
unsigned buffers_of(const struct qb_config *config);

#define FOR_EACH_BUFFER(buffer, set)                                                                                   \
    for (int(buffer) = 0; (buffer) < QB_BUFFER_COUNT; (buffer)++)                                                      \
        if ((set) >> (buffer)&1)

#define FOR_EACH_PIXEL(x, y, rect)                                                                                     \
    for (int(y) = (rect).y; (y) < (rect).y + (rect).height; (y)++)                                                     \
        for (int(x) = (rect).x; (x) < (rect).x + (rect).width; (x)++)

struct color {
    GLfloat rgba[4];
};

struct color color_floats(uint32_t color);
bool rect_holds(struct qb_rect rect, int x, int y);

void clear_to(uint32_t color);
void clear_rect(struct qb_rect rect, uint32_t color);
void clear_depth_stencil(double depth, int stencil);

/* Clears to `color`, with an off-centre mark that shows up a flip or a shift. */
void paint(uint32_t color);
uint32_t painted_at(uint32_t color, int x, int y);

/* Desktop GL: paints each buffer of the config in its own colour, and restores the draw buffer. */
void paint_buffers(const struct qb_config *config);

/* With glBegin and glEnd. `depth` is from 0 to 1. */
void draw_rect(struct qb_rect rect, double depth, uint32_t color);

/*
 * Binds a vertex array and a program for shade_rect, in any context with GLSL 1.40 or ES 3. `fragment` follows the
 * declaration of the uniform `color`; NULL writes it to an output of the shader's own. The program's transform
 * feedback varying is gl_Position.
 */
GLuint use_shader(const char *fragment);

/* Two triangles, with the program of use_shader. */
void shade_rect(struct qb_rect rect, double depth, uint32_t color);

/* Sets what shade_rect would draw, for any call that draws vertices 0 to 3 as a triangle strip. */
void set_shaded_rect(struct qb_rect rect, double depth, uint32_t color);

/* A complete framebuffer object of the default size, left bound. Either format may be 0. */
GLuint create_framebuffer(GLenum color_format, GLenum depth_stencil_format, int samples);
