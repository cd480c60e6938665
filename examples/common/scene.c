#include "examples/common/scene.h"

#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <math.h>
#include <stdio.h>

enum shape { SHAPE_KNOT, SHAPE_RING, SHAPE_ARCH, SHAPE_BALL, SHAPE_COUNT };

/* Values of the shader's uniforms `part` and `style`. */
enum part { PART_SOLID, PART_FLOOR, PART_SKY };
enum style { STYLE_LIT, STYLE_DISTANCE, STYLE_NORMALS, STYLE_CONTOURS };

/* The knot hangs in the plane of the screen, where the two eyes' pictures meet. */
static const double SCREEN_DISTANCE = 7.0, KNOT_HEIGHT = 1.45, EYE_OFFSET = 0.085;

struct view {
    enum style style;
    double sideways;   /* of the eye from the middle of the head */
    double turn, tilt; /* of the head around the knot, in degrees */
};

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

/* Compiles each shape into a display list, and returns the name of the first. */
static GLuint create_shapes(void)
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

/* The modelview matrix leads to the world, and the projection matrix holds the camera, whose place is `eye`. */
static const char vertex_source[] = "#version 120\n"
                                    "varying vec3 position, normal;\n"
                                    "void main() {\n"
                                    "    position = (gl_ModelViewMatrix * gl_Vertex).xyz;\n"
                                    "    normal = gl_NormalMatrix * gl_Normal;\n"
                                    "    gl_FrontColor = gl_Color;\n"
                                    "    gl_Position = gl_ModelViewProjectionMatrix * gl_Vertex;\n"
                                    "}\n";

/* Gold and violet have both red and cyan in them, so each eye of an anaglyph sees every shape. */
static const char fragment_source[] =
    "#version 120\n"
    "uniform int part, style;\n"
    "uniform vec3 eye;\n"
    "varying vec3 position, normal;\n"
    "const vec3 lamp = vec3(-0.48, 0.64, 0.6);\n"

    "vec3 sky(vec3 ray) {\n"
    "    float ahead = max(-ray.z, 0.0), height = abs(ray.y);\n"
    "    vec3 dusk = vec3(0.002, 0.002, 0.008) + vec3(0.045, 0.028, 0.12) * exp(-9.0 * height);\n"
    "    return dusk + vec3(1.1, 0.42, 0.22) * pow(ahead, 16.0) * exp(-24.0 * height);\n"
    "}\n"

    "vec3 solid(vec3 n, vec3 ray, vec4 material) {\n"
    "    vec3 bounce = reflect(ray, n);\n"
    "    float rim = pow(1.0 - max(dot(n, -ray), 0.0), 4.0);\n"
    "    vec3 studio = 2.5 * sky(bounce) + vec3(3.6, 3.3, 2.9) * smoothstep(0.84, 0.96, dot(bounce, lamp))\n"
    "        + vec3(0.7, 0.85, 1.5) * smoothstep(0.72, 0.93, dot(bounce, vec3(0.92, 0.3, -0.25)))\n"
    "        + vec3(0.75, 0.55, 0.45) * smoothstep(0.0, 0.1, bounce.y) * (1.0 - bounce.y);\n"
    "    vec3 matte = material.rgb * (vec3(0.06, 0.055, 0.13) + 0.95 * max(dot(n, lamp), 0.0));\n"
    "    vec3 gloss = mix(mix(vec3(0.06), material.rgb, material.a), vec3(1.0), rim);\n"
    "    return matte * (1.0 - 0.78 * material.a) + gloss * studio;\n"
    "}\n"

    "float lines(float value) {\n"
    "    float width = fwidth(value);\n"
    "    return (1.0 - smoothstep(0.0, 1.2 * width, abs(fract(value + 0.5) - 0.5))) / (1.0 + 12.0 * width);\n"
    "}\n"

    "void main() {\n"
    "    vec3 ray = normalize(position - eye), n = normalize(normal);\n"
    "    float range = distance(position, eye);\n"
    "    float clear = part == 2 ? 0.0 : exp(-0.055 * max(range - 7.0, 0.0));\n"
    "    float grid = max(lines(position.x / 1.15), lines(position.z / 1.15));\n"
    "    float contour = part == 1 ? 0.5 * grid : 2.0 * lines(position.y * 14.0) + pow(1.0 - abs(dot(n, ray)), 3.0);\n"
    "    vec4 color = vec4(sky(ray), 1.0);\n"
    "    if (part == 0) {\n"
    "        color.rgb = mix(color.rgb, solid(n, ray, gl_Color), clear);\n"
    "    } else if (part == 1) {\n"
    "        float pool = exp(-0.06 * dot(position.xz, position.xz));\n"
    "        vec3 stone = vec3(0.001, 0.001, 0.004) + vec3(0.012, 0.008, 0.02) * pool + vec3(0.2, 0.15, 0.26) * grid;\n"
    "        color = vec4(mix(color.rgb, stone, clear), 0.2 + 0.34 * clear);\n"
    "    }\n"
    "    color.rgb = pow(1.0 - exp(-1.5 * color.rgb), vec3(1.0 / 2.2));\n"
    "    if (style == 1) color = vec4(vec3(min(pow(5.0 / range, 1.5), 1.0)), 1.0);\n"
    "    if (style == 2) color = vec4(mix(vec3(0.1), 0.5 + 0.5 * n, part == 1 ? 0.6 * grid : clear), 1.0);\n"
    "    if (style == 3) color = vec4(mix(vec3(0.04, 0.14, 0.32), vec3(0.85, 0.93, 1.0), contour * clear), 1.0);\n"
    "    gl_FragColor = color;\n"
    "}\n";

static void attach(GLuint program, GLenum type, const char *source)
{
    GLuint shader = glCreateShader(type);

    glShaderSource(shader, 1, &source, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glDeleteShader(shader);
}

/* 0, after the compiler's message on standard error, if it fails. */
static GLuint create_program(void)
{
    GLuint program = glCreateProgram();
    GLint linked = GL_FALSE;

    attach(program, GL_VERTEX_SHADER, vertex_source);
    attach(program, GL_FRAGMENT_SHADER, fragment_source);
    glLinkProgram(program);
    glGetProgramiv(program, GL_LINK_STATUS, &linked);
    if (!linked) {
        char message[512] = "";

        glGetProgramInfoLog(program, sizeof(message), NULL, message);
        fprintf(stderr, "the scene needs OpenGL 2.1, and its shader did not link: %s\n", message);
        glDeleteProgram(program);
        return 0;
    }
    return program;
}

bool scene_init(struct scene *scene)
{
    scene->program = create_program();
    scene->shapes = scene->program ? create_shapes() : 0;
    return scene->program != 0;
}

void scene_finish(struct scene *scene)
{
    glDeleteLists(scene->shapes, SHAPE_COUNT);
    glDeleteProgram(scene->program);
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
    glUniform3f(glGetUniformLocation(scene->program, "eye"), (float)(level * sin(turn) + view->sideways * cos(turn)),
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

    glUniform1i(glGetUniformLocation(scene->program, "part"), PART_SOLID);
    draw_orrery(scene, frame);
    glColor4d(0.2, 0.16, 0.32, 0.3);
    for (int i = 0; i < ARCHES; i++) {
        draw_shape(scene, SHAPE_ARCH, 0, 0, -2.3 - 4.6 * i, 1);
    }
}

static void draw_floor(const struct scene *scene)
{
    const double reach = 200;

    glUniform1i(glGetUniformLocation(scene->program, "part"), PART_FLOOR);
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
    glUniform1i(glGetUniformLocation(scene->program, "style"), (GLint)view->style);
    draw_solids(scene, frame);

    /* The sky is a ball seen from inside, and the floor's reflection a mirrored copy: both wind the other way. */
    glFrontFace(GL_CW);
    if (view->style == STYLE_LIT) {
        glPushMatrix();
        glScaled(1, -1, 1);
        draw_solids(scene, frame);
        glPopMatrix();
    }
    glUniform1i(glGetUniformLocation(scene->program, "part"), PART_SKY);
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
