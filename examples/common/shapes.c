#include "examples/common/shapes.h"

#include <math.h>
#include <stddef.h>

struct vector {
    double x, y, z;
};

/* A tube around a path, which runs from t = 0 to t = 1. Without a path it is a unit ball. */
struct tube {
    struct vector (*path)(double t);
    double radius;
    int length_steps, girth_steps;
};

static struct vector mix(struct vector a, double a_weight, struct vector b, double b_weight)
{
    return (struct vector){a.x * a_weight + b.x * b_weight, a.y * a_weight + b.y * b_weight,
                           a.z * a_weight + b.z * b_weight};
}

static struct vector unit_cross(struct vector a, struct vector b)
{
    struct vector c = {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};

    return mix(c, 1 / sqrt(c.x * c.x + c.y * c.y + c.z * c.z), c, 0);
}

static struct vector knot_path(double t)
{
    double angle = 2 * M_PI * t;
    double distance = 0.76 + 0.34 * cos(3 * angle);

    return (struct vector){distance * sin(2 * angle), distance * cos(2 * angle), 0.42 * sin(3 * angle)};
}

static struct vector ring_path(double t)
{
    return (struct vector){cos(2 * M_PI * t), sin(2 * M_PI * t), 0};
}

/* Two legs that stand on the floor, joined by a half circle. */
static struct vector arch_path(double t)
{
    const double radius = 4.2, leg_height = 0.6;
    double angle = (t * 1.25 - 0.125) * M_PI;
    double on_arc = fmin(fmax(angle, 0), M_PI);

    return (struct vector){radius * cos(on_arc), leg_height + radius * (sin(on_arc) - fabs(angle - on_arc)), 0};
}

static void emit_vertex(const struct tube *tube, int step, int around)
{
    double t = (double)step / tube->length_steps;
    double angle = 2 * M_PI * around / tube->girth_steps;
    struct vector normal = {sin(M_PI * t) * cos(angle), cos(M_PI * t), sin(M_PI * t) * sin(angle)};
    struct vector position = normal;

    if (tube->path) {
        struct vector along = mix(tube->path(t + 1e-4), 1, tube->path(t - 1e-4), -1);
        struct vector side = unit_cross(along, (struct vector){0, 0, 1});

        normal = mix(side, cos(angle), unit_cross(along, side), sin(angle));
        position = mix(tube->path(t), 1, normal, tube->radius);
    }
    glNormal3d(normal.x, normal.y, normal.z);
    glVertex3d(position.x, position.y, position.z);
}

GLuint shapes_create(void)
{
    static const struct tube tubes[SHAPE_COUNT] = {
        [SHAPE_KNOT] = {knot_path, 0.19, 240, 24},
        [SHAPE_RING] = {ring_path, 0.007, 128, 8},
        [SHAPE_ARCH] = {arch_path, 0.11, 70, 12},
        [SHAPE_BALL] = {NULL, 0, 20, 36},
    };
    GLuint first = glGenLists(SHAPE_COUNT);

    for (GLuint shape = 0; shape < SHAPE_COUNT; shape++) {
        glNewList(first + shape, GL_COMPILE);
        for (int step = 0; step < tubes[shape].length_steps; step++) {
            glBegin(GL_TRIANGLE_STRIP);
            for (int around = 0; around <= tubes[shape].girth_steps; around++) {
                emit_vertex(&tubes[shape], step + 1, around);
                emit_vertex(&tubes[shape], step, around);
            }
            glEnd();
        }
        glEndList();
    }
    return first;
}
