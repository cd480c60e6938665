#include "tests/bench/probe_calls.h"

#include "tests/bench/probe.h"
#include "tests/bench/statistics.h"
#include "tests/support/require.h"

#include <GL/glx.h>
#include <stdio.h>

enum { WARM_UPS = 2, REPEATS = 5, CALLS = 4000, COPIES = 200, NESTED_CALLS = 100000, LABELS = 300 };

/* Prints the median processor time of `work`, with the rendering that it causes, times `scale`. `prepare` is untimed.
 */
static void print_cost(void (*prepare)(void), void (*work)(void), double scale)
{
    double times[WARM_UPS + REPEATS];

    for (size_t i = 0; i < QB_COUNT(times); i++) {
        if (prepare) {
            prepare();
        }
        glFinish();
        double start = processor_milliseconds();

        work();
        glFinish();
        times[i] = processor_milliseconds() - start;
    }
    printf("%.6f\n", scale * median(times + WARM_UPS, REPEATS));
}

/* It is clipped away, so that the time is that of the calls. */
static void draw_point(void)
{
    glBegin(GL_POINTS);
    glVertex2f(2, 2);
    glEnd();
}

static void draw_points(void)
{
    for (int i = 0; i < CALLS; i++) {
        draw_point();
    }
}

/* Every other viewport reaches beyond the window, as one does after a resize. */
static void draw_in_viewports(void)
{
    for (int i = 0; i < CALLS; i++) {
        glViewport(i % 2 * 740 + i % 16, 0, 100, 100);
        draw_point();
    }
}

static void draw_with_pushed_attributes(void)
{
    for (int i = 0; i < CALLS; i++) {
        glPushAttrib(GL_COLOR_BUFFER_BIT);
        draw_point();
        glPopAttrib();
    }
}

static void copy_tiles(void)
{
    for (int i = 0; i < COPIES; i++) {
        glCopyPixels(64, 64, 16, 16, GL_COLOR);
    }
}

void task_calls(void)
{
    glDisable(GL_DEPTH_TEST);
    glClear(GL_COLOR_BUFFER_BIT);
    glWindowPos2i(8, 8);
    print_cost(NULL, draw_points, 1e3 / CALLS);
    print_cost(NULL, draw_in_viewports, 1e3 / CALLS);
    glViewport(0, 0, 800, 600);
    print_cost(NULL, draw_with_pushed_attributes, 1e3 / CALLS);
    print_cost(NULL, copy_tiles, 1e3 / COPIES);
}

enum { ATOM_LIST = 1, MOLECULE_LIST, CALLEE_LIST, SELECTING_LIST, FIRST_PARENT = 100000, TINY_LISTS = 10000 };

static void delete_molecule(void)
{
    glDeleteLists(MOLECULE_LIST, 1);
}

static void compile_molecule(void)
{
    glNewList(MOLECULE_LIST, GL_COMPILE);
    for (int i = 0; i < NESTED_CALLS; i++) {
        glPushMatrix();
        glTranslatef((float)i, 0, 0);
        glCallList(ATOM_LIST);
        glPopMatrix();
    }
    glEndList();
}

static void redefine_callee(void)
{
    for (int i = 0; i < TINY_LISTS; i++) {
        glNewList(CALLEE_LIST, GL_COMPILE);
        glTranslatef(0, 0, 0);
        glEndList();
    }
}

static void compile_parents(void)
{
    for (GLuint i = 0; i < TINY_LISTS; i++) {
        glNewList(FIRST_PARENT + i % 1000, GL_COMPILE);
        glTranslatef(0, 0, 0);
        glCallList(CALLEE_LIST);
        glCallList(CALLEE_LIST);
        glEndList();
    }
}

static void run_parents(void)
{
    for (GLuint i = 0; i < TINY_LISTS; i++) {
        glCallList(FIRST_PARENT + i % 1000);
    }
}

static int selection_count;

static void compile_selections(void)
{
    glNewList(SELECTING_LIST, GL_COMPILE);
    for (int i = 0; i < selection_count; i++) {
        glDrawBuffer(i % 2 ? GL_BACK : GL_FRONT);
        glTranslatef(0, 0, 0);
    }
    glEndList();
}

void task_list(void)
{
    glNewList(ATOM_LIST, GL_COMPILE);
    draw_point();
    glEndList();
    print_cost(delete_molecule, compile_molecule, 1);
    redefine_callee();
    compile_parents();
    print_cost(NULL, redefine_callee, 1);
    print_cost(NULL, compile_parents, 1);
    print_cost(NULL, run_parents, 1);
    for (selection_count = 2000; selection_count <= 8000; selection_count *= 4) {
        print_cost(NULL, compile_selections, 1);
    }
}

/* An output of the shader's own goes to one draw buffer only, unlike gl_FragColor. */
static void use_shader_with_own_output(void)
{
    const char *source = "#version 130\nout vec4 color;\nvoid main() { color = gl_Color; }\n";
    GLuint shader = glCreateShader(GL_FRAGMENT_SHADER);
    GLuint program = glCreateProgram();

    glShaderSource(shader, 1, &source, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glLinkProgram(program);
    glUseProgram(program);
}

static void draw_label(int index)
{
    int column = index % 20, row = index / 20;
    float x = 0.09F * (float)column - 0.9F, y = 0.12F * (float)row - 0.9F;
    float corners[] = {x, y, x + 0.02F, y, x, y + 0.02F};

    glVertexPointer(2, GL_FLOAT, 0, corners);
    glDrawArrays(GL_TRIANGLES, 0, 3);
}

static void draw_labels(GLenum buffer)
{
    glDrawBuffer(buffer);
    for (int i = 0; i < LABELS; i++) {
        draw_label(i);
    }
}

static void clear(GLenum buffer, float red)
{
    glDrawBuffer(buffer);
    glClearColor(red, 0.2F, 0.2F, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
}

static void swap(void)
{
    glXSwapBuffers(glXGetCurrentDisplay(), glXGetCurrentDrawable());
}

static void mono_frame(void)
{
    clear(GL_BACK, 0);
    draw_labels(GL_BACK);
    swap();
}

static void begin_stereo_frame(void)
{
    swap();
    clear(GL_BACK_LEFT, 0);
    clear(GL_BACK_RIGHT, 1);
}

static void label_each_eye(void)
{
    draw_labels(GL_BACK_LEFT);
    draw_labels(GL_BACK_RIGHT);
}

static void label_both_eyes(void)
{
    draw_labels(GL_BACK);
}

static void prepare_labels(void)
{
    use_shader_with_own_output();
    glDepthFunc(GL_LEQUAL);
    glEnableClientState(GL_VERTEX_ARRAY);
}

void task_draws(void)
{
    prepare_labels();
    print_cost(NULL, mono_frame, 1);
    print_cost(begin_stereo_frame, label_each_eye, 1);
    print_cost(begin_stereo_frame, label_both_eyes, 1);
    swap();
    print_cost(NULL, mono_frame, 1);
}

static GLuint eye_objects[2];

static void attach_buffer(GLenum attachment, GLenum format)
{
    GLint viewport[4];
    GLuint buffer = 0;

    glGetIntegerv(GL_VIEWPORT, viewport);
    glGenRenderbuffers(1, &buffer);
    glBindRenderbuffer(GL_RENDERBUFFER, buffer);
    glRenderbufferStorage(GL_RENDERBUFFER, format, viewport[2], viewport[3]);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer);
}

static void clear_objects(void)
{
    for (int eye = 0; eye < 2; eye++) {
        glBindFramebuffer(GL_FRAMEBUFFER, eye_objects[eye]);
        clear(GL_COLOR_ATTACHMENT0, (float)eye);
    }
}

/* Each label starts in the object where the last one ended, which is the fewest changes there can be. */
static void label_both_objects(void)
{
    for (int i = 0; i < LABELS; i++) {
        draw_label(i);
        glBindFramebuffer(GL_FRAMEBUFFER, eye_objects[i % 2]);
        draw_label(i);
    }
}

void task_objects(void)
{
    prepare_labels();
    glGenFramebuffers(2, eye_objects);
    for (int eye = 0; eye < 2; eye++) {
        glBindFramebuffer(GL_FRAMEBUFFER, eye_objects[eye]);
        attach_buffer(GL_COLOR_ATTACHMENT0, GL_RGBA8);
        attach_buffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT24);
    }
    print_cost(clear_objects, label_both_objects, 1);
}
