#include "cli/testcard/card.h"

#include <GL/gl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The card is 160 by 90 units around its centre, with y up. All is grey, so that coloured glasses dim both eyes alike.
 */
enum { HALF_WIDTH = 80, HALF_HEIGHT = 45, GRID_STEP = 10 };

/* A glyph is strokes between spaces. A stroke is points, each an x from 0 to 4 and a y from 0 to 6. */
static const char *const glyphs[CHAR_MAX + 1] = {
    ['B'] = "00063645443303 3342413000",
    ['C'] = "4536160501103041",
    ['D'] = "00062644422000",
    ['E'] = "46060040 0333",
    ['F'] = "460600 0333",
    ['G'] = "45361605011030414323",
    ['H'] = "0006 4046 0343",
    ['I'] = "2026 1030 1636",
    ['L'] = "060040",
    ['N'] = "00064046",
    ['O'] = "100105163645413010",
    ['R'] = "00063645443303 2340",
    ['S'] = "453616050413334241301001",
    ['T'] = "2026 0646",
    ['0'] = "100105163645413010",
    ['1'] = "152620 1030",
    ['2'] = "05163645440040",
    ['5'] = "460604344341301001",
    ['%'] = "0046 0515160605 3040413130",
};

static void set_gray(double gray)
{
    glColor3d(gray, gray, gray);
}

/* A rectangle around the line, since drivers differ in how wide a GL line may be. */
static void draw_line(double x0, double y0, double x1, double y1, double thickness)
{
    double length = hypot(x1 - x0, y1 - y0);

    glPushMatrix();
    glTranslated(x0, y0, 0);
    glRotated(atan2(y1 - y0, x1 - x0) * 180 / M_PI, 0, 0, 1);
    glRectd(-thickness / 2, -thickness / 2, length + thickness / 2, thickness / 2);
    glPopMatrix();
}

/* Centred on x, and standing on y. */
static void draw_text(const char *text, double x, double y, double height)
{
    glPushMatrix();
    glTranslated(x, y, 0);
    glScaled(height / 6, height / 6, 1);
    glTranslated(1 - 3 * (double)strlen(text), 0, 0);
    for (; *text; text++) {
        for (const char *at = glyphs[(int)*text]; at && at[2]; at += at[2] == ' ' ? 3 : 2) {
            if (at[2] != ' ') {
                draw_line(at[0] - '0', at[1] - '0', at[2] - '0', at[3] - '0', 0.7);
            }
        }
        glTranslated(6, 0, 0);
    }
    glPopMatrix();
}

/* It lies in the plane of the screen, and shows a squeezed picture and projectors that are out of line. */
static void draw_grid(double half_width, double half_height)
{
    enum { SEGMENTS = 120, RADIUS = 40 };

    set_gray(0.35);
    for (int i = -(int)(half_width / GRID_STEP); i * GRID_STEP <= half_width; i++) {
        draw_line(i * GRID_STEP, -half_height, i * GRID_STEP, half_height, 0.25);
    }
    for (int i = -(int)(half_height / GRID_STEP); i * GRID_STEP <= half_height; i++) {
        draw_line(-half_width, i * GRID_STEP, half_width, i * GRID_STEP, 0.25);
    }
    set_gray(0.6);
    for (int i = 0; i < SEGMENTS; i++) {
        double from = 2 * M_PI * i / SEGMENTS, to = 2 * M_PI * (i + 1) / SEGMENTS;

        draw_line(RADIUS * cos(from), RADIUS * sin(from), RADIUS * cos(to), RADIUS * sin(to), 0.3);
    }
    for (int side = -1; side <= 1; side += 2) {
        draw_line(side * half_width, -half_height, side * half_width, half_height, 1);
        draw_line(-half_width, side * half_height, half_width, side * half_height, 1);
    }
}

/* `side` is -1 for the left eye and 1 for the right. What lies behind the screen moves to the eye's own side. */
static double parallax(int side, double depth)
{
    return side * 0.05 * depth;
}

static void draw_cube(int side, const char *label, double x, double depth)
{
    const double y = 5, half_edge = 7, turn = 0.5, tilt = 0.35;
    double corners[8][2];

    for (int i = 0; i < 8; i++) {
        double a = i & 1 ? half_edge : -half_edge, b = i & 2 ? half_edge : -half_edge,
               c = i & 4 ? half_edge : -half_edge;
        double away = a * sin(turn) + c * cos(turn);

        corners[i][0] = x + a * cos(turn) - c * sin(turn) + parallax(side, depth + away * cos(tilt) - b * sin(tilt));
        corners[i][1] = y + b * cos(tilt) + away * sin(tilt);
    }
    set_gray(0.9);
    for (int i = 0; i < 8; i++) {
        for (int bit = 1; bit < 8; bit *= 2) {
            if (i & bit) {
                draw_line(corners[i][0], corners[i][1], corners[i - bit][0], corners[i - bit][1], 0.5);
            }
        }
    }
    draw_text(label, x + parallax(side, depth), -13, 4);
}

/*
 * The eye that a panel belongs to gets shares of white, and below them black where the other eye gets white. What
 * leaks from that is as bright as one of the steps.
 */
static void draw_ghost_panel(int side, int owner)
{
    static const int percents[] = {1, 2, 5, 10, 20};
    const int count = sizeof(percents) / sizeof(percents[0]);
    const double step = 10, middle = 40 * owner, left = middle - step * count / 2;

    set_gray(0);
    glRectd(left - 5, -42, left + step * count + 5, -17);
    if (side != owner) {
        set_gray(1);
        glRectd(left, -40, left + step * count, -34);
        return;
    }
    for (int i = 0; i < count; i++) {
        char label[16];

        set_gray(1.055 * pow(percents[i] / 100.0, 1 / 2.4) - 0.055);
        glRectd(left + step * i, -34, left + step * (i + 1), -28);
        set_gray(0.6);
        snprintf(label, sizeof(label), "%d%%", percents[i]);
        draw_text(label, left + step * (i + 0.5), -26.5, 2.5);
    }
    draw_text(owner < 0 ? "GHOSTING LEFT" : "GHOSTING RIGHT", middle, -21.5, 2.5);
}

void card_draw(int width, int height)
{
    double units_a_pixel = fmax(2.0 * HALF_WIDTH / width, 2.0 * HALF_HEIGHT / height);
    double half_width = units_a_pixel * width / 2, half_height = units_a_pixel * height / 2;

    glViewport(0, 0, width, height);
    glLoadIdentity();
    glOrtho(-half_width, half_width, -half_height, half_height, -1, 1);
    glClearColor(0.1F, 0.1F, 0.1F, 1);
    for (int side = -1; side <= 1; side += 2) {
        glDrawBuffer(side < 0 ? GL_BACK_LEFT : GL_BACK_RIGHT);
        glClear(GL_COLOR_BUFFER_BIT);
        draw_grid(half_width, half_height);
        set_gray(1);
        draw_text(side < 0 ? "LEFT" : "RIGHT", 50 * side, 27, 9);
        draw_cube(side, "BEHIND", -55, 20);
        draw_cube(side, "SCREEN", 0, 0);
        draw_cube(side, "IN FRONT", 55, -20);
        draw_ghost_panel(side, -1);
        draw_ghost_panel(side, 1);
    }
}
