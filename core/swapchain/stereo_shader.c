#include "core/swapchain/stereo_shader.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/settings/log.h"

static const char VERTEX_SOURCE[] = "#version 120\n"
                                    "void main() { gl_Position = gl_Vertex; }\n";

/* Colours are kept as whole numbers up to 255, as the processor has them. `method` is an enum qb_stereo_method. */
static const char FRAGMENT_SOURCE[] =
    "#version 120\n"
    "uniform sampler2D left, right;\n"
    "uniform int method;\n"
    "uniform vec2 size, axis;\n"
    "uniform float first_eye, least_alpha;\n"
    "uniform bool top_first;\n"
    "uniform vec3 from_left;\n"
    "uniform mat3 weights[2];\n"
    "vec4 fetch(sampler2D eye, vec2 place) {\n"
    "    vec2 at = (place + 0.5) / size;\n"
    "    return floor(clamp(texture2D(eye, vec2(at.x, top_first ? at.y : 1.0 - at.y)), 0.0, 1.0) * 255.0 + 0.5);\n"
    "}\n"
    "vec3 luma(vec3 color) { return vec3(floor(dot(color, vec3(0.299, 0.587, 0.114)) + 0.5)); }\n"
    "vec3 decode(vec3 color) {\n"
    "    vec3 c = color / 255.0;\n"
    "    return mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));\n"
    "}\n"
    "vec3 encode(vec3 light) {\n"
    "    vec3 c = clamp(light, 1e-9, 1.0);\n"
    "    return floor(255.0 * mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, c)) + 0.5);\n"
    "}\n"
    "vec4 anaglyph(vec4 l, vec4 r) {\n"
    "    vec3 color = method == 0 ? mix(r.rgb, l.rgb, from_left)\n"
    "               : method == 1 ? mix(luma(r.rgb), luma(l.rgb), from_left)\n"
    "               : encode(weights[0] * decode(l.rgb) + weights[1] * decode(r.rgb));\n"
    "    return vec4(color, max(l.a, r.a));\n"
    "}\n"
    "vec4 pair(sampler2D eye, vec2 first) { return floor((fetch(eye, first) + fetch(eye, first + axis) + 1.5) / 2.0); "
    "}\n"
    "vec4 halves(vec2 place) {\n"
    "    float whole = dot(size, axis), part = floor(whole / 2.0), at = dot(place, axis);\n"
    "    vec2 start = place - at * axis;\n"
    "    return at < part ? pair(left, start + 2.0 * at * axis)\n"
    "         : at >= whole - part ? pair(right, start + 2.0 * (at - whole + part) * axis)\n"
    "         : fetch(left, start + (whole - 1.0) * axis);\n"
    "}\n"
    "void main() {\n"
    "    vec2 place = floor(gl_FragCoord.xy);\n"
    "    vec4 color = method < 3 ? anaglyph(fetch(left, place), fetch(right, place))\n"
    "               : method == 3 ? halves(place)\n"
    "               : fract((dot(place, axis) + first_eye + 0.5) / 2.0) < 0.5 ? fetch(left, place) : fetch(right, "
    "place);\n"
    "    gl_FragColor = vec4(color.rgb, max(color.a, least_alpha)) / 255.0;\n"
    "}\n";

// clang-format off
#define FUNCTIONS(X) \
    X(ActiveTexture) X(AttachShader) X(CompileShader) X(CreateProgram) X(CreateShader) X(DeleteShader) \
    X(GetProgramiv) X(GetUniformLocation) X(LinkProgram) X(Recti) X(ShaderSource) X(TexParameteri) X(Uniform1f) \
    X(Uniform1i) X(Uniform2f) X(Uniform3f) X(UniformMatrix3fv)
// clang-format on

/* Guarded by the meta context's lock. */
static struct {
    FUNCTIONS(QB_GL_MEMBER)
} gl;

static struct {
    bool is_tried;
    unsigned epoch;
    GLuint program; /* 0 if it cannot be built */
    bool can_skip_decoding;
} shader;

static void add_stage(GLuint program, GLenum stage, const char *source)
{
    GLuint object = gl.CreateShader(stage);

    gl.ShaderSource(object, 1, &source, NULL);
    gl.CompileShader(object);
    gl.AttachShader(program, object);
    gl.DeleteShader(object);
}

static GLuint build_program(void)
{
    bool complete = true;
    GLint linked = GL_FALSE;

#define FIND(name) complete &= (gl.name = (__typeof__(gl.name))qb_driver_function("gl" #name)) != NULL;
    FUNCTIONS(FIND)
#undef FIND
    GLuint program = complete ? gl.CreateProgram() : 0;

    if (program) {
        add_stage(program, GL_VERTEX_SHADER, VERTEX_SOURCE);
        add_stage(program, GL_FRAGMENT_SHADER, FRAGMENT_SOURCE);
        gl.LinkProgram(program);
        gl.GetProgramiv(program, GL_LINK_STATUS, &linked);
    }
    if (!linked) {
        qb_log("the driver cannot build the stereo shader");
    }
    return linked ? program : 0;
}

static GLint uniform(const char *name)
{
    return gl.GetUniformLocation(shader.program, name);
}

static void set_glasses(enum qb_glasses glasses)
{
    const struct qb_dubois *dubois = qb_dubois_get(glasses, false);
    uint32_t mask = qb_glasses_left_mask(glasses);
    GLfloat weights[2 * 3 * 3];

    for (int i = 0; i < (int)QB_COUNT(weights); i++) {
        int eye = i / 9, source = i / 3 % 3, result = i % 3;

        weights[i] = (GLfloat)dubois->weights[result][source][eye] / (1 << QB_WEIGHT_BITS);
    }
    gl.Uniform3f(uniform("from_left"), (GLfloat)(mask & 1), (GLfloat)(mask >> 8 & 1), (GLfloat)(mask >> 16 & 1));
    gl.UniformMatrix3fv(uniform("weights"), 2, GL_FALSE, weights);
}

static void set_uniforms(const struct qb_image_shape *shape, const struct qb_stereo *stereo, bool opaque)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[stereo->mode];

    gl.Uniform1i(uniform("left"), stereo->swap_eyes);
    gl.Uniform1i(uniform("right"), !stereo->swap_eyes);
    gl.Uniform1i(uniform("method"), (GLint)rule->method);
    gl.Uniform2f(uniform("size"), (GLfloat)shape->width, (GLfloat)shape->height);
    gl.Uniform2f(uniform("axis"), rule->along_x, rule->along_y);
    gl.Uniform1f(uniform("first_eye"), (GLfloat)qb_stereo_eye_at(stereo, 0, 0));
    gl.Uniform1f(uniform("least_alpha"), opaque || qb_image_formats[shape->format].opaque ? UINT8_MAX : 0);
    gl.Uniform1i(uniform("top_first"), shape->flipped);
    set_glasses(rule->glasses);
}

/* The bytes of an sRGB image are wanted as they are. */
static void bind_eye(GLenum unit, GLuint texture, const struct qb_image *image)
{
    gl.ActiveTexture(unit);
    qb_gl.BindTexture(GL_TEXTURE_2D, texture);
    gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    if (shader.can_skip_decoding) {
        gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_SRGB_DECODE_EXT, GL_SKIP_DECODE_EXT);
    }
    qb_gl.EGLImageTargetTexture2DOES(GL_TEXTURE_2D, image->egl_image);
}

bool qb_stereo_shader_draw(const struct qb_image *left, const struct qb_image *right, const struct qb_stereo *stereo,
                           bool opaque)
{
    GLuint textures[2] = {0};

    if (!shader.is_tried || shader.epoch != qb_driver_epoch()) {
        shader.is_tried = true;
        shader.epoch = qb_driver_epoch();
        shader.program = build_program();
        shader.can_skip_decoding = qb_driver_has_extension("GL_EXT_texture_sRGB_decode");
    }
    if (!shader.program || (qb_image_formats[left->shape.format].srgb && !shader.can_skip_decoding)) {
        return false;
    }
    qb_gl.GenTextures(2, textures);
    bind_eye(GL_TEXTURE1, textures[1], right);
    bind_eye(GL_TEXTURE0, textures[0], left);
    qb_gl.UseProgram(shader.program);
    set_uniforms(&left->shape, stereo, opaque);
    qb_gl.Viewport(0, 0, left->shape.width, left->shape.height);
    gl.Recti(-1, -1, 1, 1);
    qb_gl.UseProgram(0);
    qb_gl.DeleteTextures(2, textures);
    return true;
}
