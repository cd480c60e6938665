#include "examples/common/scene.h"

#include "examples/common/opengl.h"

#include <math.h>
#include <stddef.h>

static const double HALF_STROKE = 0.17;

/* A letter is an arc of the unit circle around (0, arc_y), with its angles in half turns, and upright stems. */
struct letter {
    double arc_y, arc_from, arc_to;
    struct {
        double x, bottom, top;
    } stems[2];
};

static void draw_letter(const struct letter *letter)
{
    enum { STEPS = 40 };

    glBegin(GL_TRIANGLE_STRIP);
    for (int step = 0; step <= STEPS; step++) {
        double angle = M_PI * (letter->arc_from + (letter->arc_to - letter->arc_from) * step / STEPS);

        glVertex2d((1 - HALF_STROKE) * cos(angle), letter->arc_y + (1 - HALF_STROKE) * sin(angle));
        glVertex2d((1 + HALF_STROKE) * cos(angle), letter->arc_y + (1 + HALF_STROKE) * sin(angle));
    }
    glEnd();
    for (int i = 0; i < 2; i++) {
        glRectd(letter->stems[i].x - HALF_STROKE, letter->stems[i].bottom, letter->stems[i].x + HALF_STROKE,
                letter->stems[i].top);
    }
}

void scene_draw_caption(int width, int height)
{
    static const struct letter quadbuf[] = {
        {0, 0, 2, {{1, -2.3, 1.17}}},         {0, 1, 2, {{-1, 0, 1.17}, {1, -1.17, 1.17}}},
        {0, 0, 2, {{1, -1.17, 1.17}}},        {0, 0, 2, {{1, -1.17, 2.3}}},
        {0, 0, 2, {{-1, -1.17, 2.3}}},        {0, 1, 2, {{-1, 0, 1.17}, {1, -1.17, 1.17}}},
        {1.13, 0.45, 1, {{-1, -1.17, 1.13}}},
    };
    const double letter_width = 2.9, lines_high = 64;

    /* GL_FRONT names both eyes, so the caption lies in the plane of the screen. */
    glDrawBuffer(GL_FRONT);
    glMatrixMode(GL_PROJECTION);
    glLoadIdentity();
    glOrtho(0, lines_high * width / height, 0, lines_high, -1, 1);
    glMatrixMode(GL_MODELVIEW);
    glLoadIdentity();
    glTranslated(2, 5, 0);
    glColor3d(0.95, 0.92, 0.88);
    for (size_t i = 0; i < sizeof(quadbuf) / sizeof(quadbuf[0]); i++) {
        glTranslated(letter_width, 0, 0);
        draw_letter(&quadbuf[i]);
    }
    glRectd(-1, 0.5, 0.15, 0.5 + 2 * HALF_STROKE); /* the bar of the f */
    glFlush();
}
