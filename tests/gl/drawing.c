#include "tests/gl/drawing.h"

#include "tests/gl/expect.h"

#include <string.h>

#define MARK RECT(5, 3, 4, 2)

const GLenum buffer_names[QB_BUFFER_COUNT] = {GL_FRONT_LEFT, GL_FRONT_RIGHT, GL_BACK_LEFT, GL_BACK_RIGHT,
                                              GL_AUX0,       GL_AUX1,        GL_AUX2,      GL_AUX3};
const uint32_t buffer_colors[QB_BUFFER_COUNT] = {0x0b7a31, 0x1b6a51, 0x2b5a71, 0x3b4a11,
                                                 0x4b3a41, 0x5b2a61, 0x6b1a01, 0x7b0a21};

unsigned buffers_of(const struct qb_config *config)
{
    unsigned left = config->double_buffered ? FL | BL : FL;
    unsigned right = config->double_buffered ? FR | BR : FR;

    return left | (config->stereo ? right : 0) | (unsigned)(AUX(config->aux_count) - AUX(0));
}

struct color color_floats(uint32_t color)
{
    return (struct color){
        {(float)(color >> 16 & 255) / 255, (float)(color >> 8 & 255) / 255, (float)(color & 255) / 255, 1}};
}

bool rect_holds(struct qb_rect rect, int x, int y)
{
    return x >= rect.x && x < rect.x + rect.width && y >= rect.y && y < rect.y + rect.height;
}

void clear_to(uint32_t color)
{
    struct color value = color_floats(color);

    glClearColor(value.rgba[0], value.rgba[1], value.rgba[2], value.rgba[3]);
    glClear(GL_COLOR_BUFFER_BIT);
}

void clear_rect(struct qb_rect rect, uint32_t color)
{
    glScissor(rect.x, rect.y, rect.width, rect.height);
    glEnable(GL_SCISSOR_TEST);
    clear_to(color);
    glDisable(GL_SCISSOR_TEST);
}

void clear_depth_stencil(double depth, int stencil)
{
    glClearDepthf((float)depth);
    glClearStencil(stencil);
    glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
}

uint32_t painted_at(uint32_t color, int x, int y)
{
    return rect_holds(MARK, x, y) ? color ^ WHITE : color;
}

void paint(uint32_t color)
{
    clear_to(color);
    clear_rect(MARK, color ^ WHITE);
}

void paint_buffers(const struct qb_config *config)
{
    GLenum before = (GLenum)get_integer(GL_DRAW_BUFFER);

    FOR_EACH_BUFFER (buffer, buffers_of(config)) {
        glDrawBuffer(buffer_names[buffer]);
        paint(buffer_colors[buffer]);
    }
    glDrawBuffer(before);
}

/* Left, bottom, right and top in clip coordinates. */
static void clip_edges(struct qb_rect rect, GLfloat edges[4])
{
    const int pixels[4] = {rect.x, rect.y, rect.x + rect.width, rect.y + rect.height};
    GLint viewport[4];

    glGetIntegerv(GL_VIEWPORT, viewport);
    for (int i = 0; i < 4; i++) {
        edges[i] = 2 * (float)(pixels[i] - viewport[i % 2]) / (float)viewport[2 + i % 2] - 1;
    }
}

void draw_rect(struct qb_rect rect, double depth, uint32_t color)
{
    GLfloat edges[4];

    clip_edges(rect, edges);
    glColor4fv(color_floats(color).rgba);
    glBegin(GL_TRIANGLE_STRIP);
    for (int corner = 0; corner < 4; corner++) {
        glVertex3f(edges[corner & 1 ? 2 : 0], edges[corner & 2 ? 3 : 1], (float)(2 * depth - 1));
    }
    glEnd();
}

static void attach_shader(GLuint program, GLenum type, const char *body)
{
    bool es = strstr((const char *)glGetString(GL_VERSION), "OpenGL ES");
    const char *parts[] = {es ? "#version 300 es\nprecision highp float;\n" : "#version 140\n", "uniform vec4 color;\n",
                           body};
    GLuint shader = glCreateShader(type);

    glShaderSource(shader, QB_COUNT(parts), parts, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glDeleteShader(shader);
}

GLuint use_shader(const char *fragment)
{
    static const char vertex[] = "uniform vec4 edges; uniform float depth;"
                                 "void main() { gl_Position = vec4((gl_VertexID & 1) == 0 ? edges.x : edges.z,"
                                 "    (gl_VertexID & 2) == 0 ? edges.y : edges.w, 2.0 * depth - 1.0, 1.0); }";
    const char *varying = "gl_Position";
    GLuint program = glCreateProgram(), array;
    GLint linked = 0;
    char message[512] = "";

    attach_shader(program, GL_VERTEX_SHADER, vertex);
    attach_shader(program, GL_FRAGMENT_SHADER, fragment ? fragment : "out vec4 own; void main() { own = color; }");
    glTransformFeedbackVaryings(program, 1, &varying, GL_INTERLEAVED_ATTRIBS);
    glLinkProgram(program);
    glGetProgramiv(program, GL_LINK_STATUS, &linked);
    glGetProgramInfoLog(program, sizeof(message), NULL, message);
    REQUIRE(linked, "a shader did not link: %s", message);
    glUseProgram(program);
    glGenVertexArrays(1, &array);
    glBindVertexArray(array);
    return program;
}

void set_shaded_rect(struct qb_rect rect, double depth, uint32_t color)
{
    GLuint program = (GLuint)get_integer(GL_CURRENT_PROGRAM);
    GLfloat edges[4];

    clip_edges(rect, edges);
    glUniform4fv(glGetUniformLocation(program, "edges"), 1, edges);
    glUniform1f(glGetUniformLocation(program, "depth"), (float)depth);
    glUniform4fv(glGetUniformLocation(program, "color"), 1, color_floats(color).rgba);
}

void shade_rect(struct qb_rect rect, double depth, uint32_t color)
{
    set_shaded_rect(rect, depth, color);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

static void attach_renderbuffer(GLenum attachment, GLenum format, int samples)
{
    GLuint renderbuffer;

    if (!format) {
        return;
    }
    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    if (samples) {
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, DEFAULT_WIDTH, DEFAULT_HEIGHT);
    } else {
        glRenderbufferStorage(GL_RENDERBUFFER, format, DEFAULT_WIDTH, DEFAULT_HEIGHT);
    }
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, renderbuffer);
}

GLuint create_framebuffer(GLenum color_format, GLenum depth_stencil_format, int samples)
{
    GLuint framebuffer;

    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    attach_renderbuffer(GL_COLOR_ATTACHMENT0, color_format, samples);
    attach_renderbuffer(depth_stencil_format == GL_DEPTH24_STENCIL8 ? GL_DEPTH_STENCIL_ATTACHMENT : GL_DEPTH_ATTACHMENT,
                        depth_stencil_format, samples);
    EXPECT_EQUAL(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    return framebuffer;
}
