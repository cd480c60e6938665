#include "examples/common/scene.h"

#include "examples/common/shading.h"
#include "examples/common/shapes.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* The knot hangs in the plane of the screen, where the two eyes' pictures meet. */
static const double SCREEN_DISTANCE = 7.0, KNOT_HEIGHT = 1.45, EYE_OFFSET = 0.085;

struct scene {
    GLuint program, shapes;
    GLint part, style, eye;
};

struct view {
    enum style style;
    double sideways;   /* of the eye from the middle of the head */
    double turn, tilt; /* of the head around the knot, in degrees */
};

struct scene *scene_create(void)
{
    struct scene *scene = calloc(1, sizeof(*scene));

    if (!scene) {
        perror("scene");
        return NULL;
    }
    scene->program = shading_create();
    if (!scene->program) {
        free(scene);
        return NULL;
    }
    scene->shapes = shapes_create();
    scene->part = glGetUniformLocation(scene->program, "part");
    scene->style = glGetUniformLocation(scene->program, "style");
    scene->eye = glGetUniformLocation(scene->program, "eye");
    return scene;
}

void scene_destroy(struct scene *scene)
{
    if (scene) {
        glDeleteLists(scene->shapes, SHAPE_COUNT);
        glDeleteProgram(scene->program);
        free(scene);
    }
}

/* The eyes look in parallel through the same screen, so each frustum is lopsided. Turning them in would skew. */
static void place_camera(const struct scene *scene, const struct view *view, double aspect)
{
    const double near = 1, half_height = 0.37 * near;
    double shift = -view->sideways * near / SCREEN_DISTANCE;
    double turn = view->turn * M_PI / 180, tilt = view->tilt * M_PI / 180;
    double level = SCREEN_DISTANCE * cos(tilt);

    glMatrixMode(GL_PROJECTION);
    glLoadIdentity();
    glFrustum(shift - half_height * aspect, shift + half_height * aspect, -half_height * 1.16, half_height * 0.84, near,
              400);
    glTranslated(-view->sideways, 0, -SCREEN_DISTANCE);
    glRotated(view->tilt, 1, 0, 0);
    glRotated(-view->turn, 0, 1, 0);
    glTranslated(0, -KNOT_HEIGHT, 0);
    glMatrixMode(GL_MODELVIEW);
    glLoadIdentity();
    glUniform3f(scene->eye, (float)(level * sin(turn) + view->sideways * cos(turn)),
                (float)(KNOT_HEIGHT + SCREEN_DISTANCE * sin(tilt)),
                (float)(level * cos(turn) - view->sideways * sin(turn)));
}

static void draw_shape(const struct scene *scene, enum shape shape, double x, double y, double z, double size)
{
    glPushMatrix();
    glTranslated(x, y, z);
    glScaled(size, size, size);
    glCallList(scene->shapes + shape);
    glPopMatrix();
}

/* A colour's alpha says how metallic the surface is. */
static void draw_orrery(const struct scene *scene, int frame)
{
    static const struct {
        double radius, lean, roll, phase, speed;
        int moons;
    } orbits[] = {{1.75, 58, 28, 0.3, 0.021, 2}, {2.2, 112, -19, 0.2, -0.013, 3}, {2.9, 104, 6, 1.1, 0.008, 5}};

    glPushMatrix();
    glTranslated(0, KNOT_HEIGHT, 0);
    for (size_t i = 0; i < sizeof(orbits) / sizeof(orbits[0]); i++) {
        glPushMatrix();
        glRotated(orbits[i].roll, 0, 0, 1);
        glRotated(orbits[i].lean, 1, 0, 0);
        glColor4d(0.9, 0.85, 0.85, 0.8);
        draw_shape(scene, SHAPE_RING, 0, 0, 0, orbits[i].radius);
        for (int moon = 0; moon < orbits[i].moons; moon++) {
            double angle = orbits[i].phase + orbits[i].speed * frame + 2 * M_PI * moon / orbits[i].moons;

            glColor4d(0.85, 0.82, 0.9, moon % 2 ? 1 : 0.1);
            draw_shape(scene, SHAPE_BALL, orbits[i].radius * cos(angle), orbits[i].radius * sin(angle), 0,
                       moon % 2 ? 0.21 : 0.15);
        }
        glPopMatrix();
    }
    glRotated(12 + 0.7 * frame, 0, 1, 0);
    glRotated(-14, 1, 0, 0);
    glColor4d(1, 0.56, 0.13, 1);
    draw_shape(scene, SHAPE_KNOT, 0, 0, 0, 1);
    glPopMatrix();
}

static void draw_solids(const struct scene *scene, int frame)
{
    enum { ARCHES = 9 };

    glUniform1i(scene->part, PART_SOLID);
    draw_orrery(scene, frame);
    glColor4d(0.2, 0.16, 0.32, 0.3);
    for (int i = 0; i < ARCHES; i++) {
        draw_shape(scene, SHAPE_ARCH, 0, 0, -2.3 - 4.6 * i, 1);
    }
}

static void draw_floor(const struct scene *scene)
{
    const double reach = 200;

    glUniform1i(scene->part, PART_FLOOR);
    glEnable(GL_BLEND);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    glPushMatrix();
    glRotated(-90, 1, 0, 0);
    glNormal3d(0, 0, 1);
    glRectd(-reach, -reach, reach, reach);
    glPopMatrix();
    glDisable(GL_BLEND);
}

static void draw_view(const struct scene *scene, const struct view *view, int frame, double aspect)
{
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    place_camera(scene, view, aspect);
    glUniform1i(scene->style, (GLint)view->style);
    draw_solids(scene, frame);

    /* The sky is a ball seen from inside, and the floor's reflection a mirrored copy: both wind the other way. */
    glFrontFace(GL_CW);
    if (view->style == STYLE_LIT) {
        glPushMatrix();
        glScaled(1, -1, 1);
        draw_solids(scene, frame);
        glPopMatrix();
    }
    glUniform1i(scene->part, PART_SKY);
    draw_shape(scene, SHAPE_BALL, 0, 0, 0, 300);
    glFrontFace(GL_CCW);
    draw_floor(scene);
}

void scene_draw(const struct scene *scene, int frame, int width, int height)
{
    static const struct view aux_views[] = {
        {STYLE_DISTANCE, 0, 0, 2}, {STYLE_NORMALS, 0, 0, 2}, {STYLE_CONTOURS, 0, 0, 2}, {STYLE_LIT, 0, 32, 24}};
    double aspect = (double)width / height;
    GLint stereo = 0, double_buffered = 0, aux_count = 0;

    glGetIntegerv(GL_STEREO, &stereo);
    glGetIntegerv(GL_DOUBLEBUFFER, &double_buffered);
    glGetIntegerv(GL_AUX_BUFFERS, &aux_count);
    glViewport(0, 0, width, height);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_CULL_FACE);
    glUseProgram(scene->program);

    for (int i = 0; i < aux_count && i < (int)(sizeof(aux_views) / sizeof(aux_views[0])); i++) {
        glDrawBuffer(GL_AUX0 + (GLenum)i);
        draw_view(scene, &aux_views[i], frame, aspect);
    }
    if (stereo) {
        glDrawBuffer(double_buffered ? GL_BACK_RIGHT : GL_FRONT_RIGHT);
        draw_view(scene, &(struct view){STYLE_LIT, EYE_OFFSET, 0, 2}, frame, aspect);
    }
    glDrawBuffer(double_buffered ? GL_BACK_LEFT : GL_FRONT_LEFT);
    draw_view(scene, &(struct view){STYLE_LIT, stereo ? -EYE_OFFSET : 0, 0, 2}, frame, aspect);

    glUseProgram(0);
    glDisable(GL_CULL_FACE);
    glDisable(GL_DEPTH_TEST);
}
