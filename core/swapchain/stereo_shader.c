#include "core/swapchain/stereo_shader.h"

#include "core/settings/log.h"

#define UNIFORM(name) shader->gl.GetUniformLocation(program, name)

static const char VERTEX_SOURCE[] = "void main() { gl_Position = gl_Vertex; }\n";

/* Colours are kept as whole numbers up to 255, as the processor has them. Places count from the top left. */
static const char FETCH_SOURCE[] =
    "uniform sampler2D left, right;\n"
    "uniform vec4 to_texture;\n"
    "vec4 fetch(bool second, vec2 place) {\n"
    "    vec2 at = place * to_texture.xy + to_texture.zw;\n"
    "    return floor(clamp(second ? texture2D(right, at) : texture2D(left, at), 0.0, 1.0) * 255.0 + 0.5);\n"
    "}\n";

/* `eye` gives a pixel of an eye as the layout has it. Most windows need only this one, which has no loops. */
static const char PLAIN_SOURCE[] = "#define eye fetch\n";

/* The sums of core/pixels/scale.c. `half_step` is split in two, so that no product outgrows a float. */
static const char SCALED_SOURCE[] =
    "uniform vec4 visible[2], corner[2], half_step;\n"
    "uniform vec2 box, last;\n"
    "float share(float covered, float whole) { return floor((clamp(covered, 0.0, whole) * 256.0 + 0.5) / whole); }\n"
    "float weight(float from, float whole) { return share(from + 256.0, whole) - share(from, whole); }\n"
    "vec4 eye(bool second, vec2 place) {\n"
    "    vec4 bounds = second ? visible[1] : visible[0], origin = second ? corner[1] : corner[0];\n"
    "    if (any(lessThan(place, bounds.xy)) || any(greaterThanEqual(place, bounds.zw))) return vec4(0, 0, 0, 255);\n"
    "    vec2 odd = 2.0 * (place - origin.xy) * origin.zw + 1.0;\n"
    "    vec2 start = odd * half_step.xy + floor(odd * half_step.zw / 1024.0) - floor(box / 2.0);\n"
    "    vec2 first = floor(start / 256.0), end = (start + box) / 256.0;\n"
    "    vec4 sum = vec4(128.0);\n"
    "    for (float y = first.y; y < end.y; y++) {\n"
    "        vec4 row = vec4(128.0);\n"
    "        for (float x = first.x; x < end.x; x++) {\n"
    "            row += weight(256.0 * x - start.x, box.x) * fetch(second, clamp(vec2(x, y), vec2(0.0), last));\n"
    "        }\n"
    "        sum += weight(256.0 * y - start.y, box.y) * floor(row / 256.0);\n"
    "    }\n"
    "    return floor(sum / 256.0);\n"
    "}\n";

/* `method` is an enum qb_stereo_method. Each takes one or two pixels, and differs in which, and in how they mix. */
static const char METHODS_SOURCE[] =
    "uniform int method;\n"
    "uniform vec2 axis;\n"
    "uniform float extent, height, second_half, first_eye, least_alpha;\n"
    "uniform bool top_first;\n"
    "uniform vec3 from_left;\n"
    "uniform mat3 weights[2];\n"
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
    "void main() {\n"
    "    vec2 place = floor(vec2(gl_FragCoord.x, top_first ? gl_FragCoord.y : height - gl_FragCoord.y));\n"
    "    vec2 next = place;\n"
    "    float at = dot(place, axis);\n"
    "    bool second = method == 4 ? fract((at + first_eye + 0.5) / 2.0) > 0.5 : method > 2 && at >= second_half;\n"
    "    if (method == 3) {\n"
    "        float from = 2.0 * (second ? at - second_half : at);\n"
    "        place += (from - at) * axis;\n"
    "        next += (min(from + 1.0, extent - 1.0) - at) * axis;\n"
    "    }\n"
    "    vec4 color = eye(second, place);\n"
    "    if (method < 4) {\n"
    "        vec4 other = eye(method < 3 || second, next);\n"
    "        color = method < 3 ? anaglyph(color, other) : floor((color + other + 1.5) / 2.0);\n"
    "    }\n"
    "    gl_FragColor = vec4(color.rgb, max(color.a, least_alpha)) / 255.0;\n"
    "}\n";

_Static_assert(QB_METHOD_DUBOIS == 2 && QB_METHOD_HALVES == 3 && QB_METHOD_INTERLEAVED == 4, "as in the shader");
_Static_assert(QB_SCALE_UNIT == 256 && QB_SCALE_FINER == 1024, "as in the shader");

bool qb_stereo_shader_init(struct qb_stereo_shader *shader, qb_function (*find)(const char *name))
{
    bool complete = true;

    *shader = (struct qb_stereo_shader){0};
#define FIND(name) complete &= (shader->gl.name = (__typeof__(shader->gl.name))find("gl" #name)) != NULL;
    QB_STEREO_SHADER_FUNCTIONS(FIND)
#undef FIND
    return complete;
}

static GLuint build_program(const struct qb_stereo_shader *shader, bool is_plain)
{
    const char *const sources[][4] = {
        {"#version 120\n", VERTEX_SOURCE, "", ""},
        {"#version 120\n", FETCH_SOURCE, is_plain ? PLAIN_SOURCE : SCALED_SOURCE, METHODS_SOURCE},
    };
    GLuint program = shader->gl.CreateProgram();
    GLint linked = GL_FALSE;

    for (size_t i = 0; i < QB_COUNT(sources); i++) {
        GLuint stage = shader->gl.CreateShader(i ? GL_FRAGMENT_SHADER : GL_VERTEX_SHADER);

        shader->gl.ShaderSource(stage, QB_COUNT(sources[i]), sources[i], NULL);
        shader->gl.CompileShader(stage);
        shader->gl.AttachShader(program, stage);
        shader->gl.DeleteShader(stage);
    }
    shader->gl.LinkProgram(program);
    shader->gl.GetProgramiv(program, GL_LINK_STATUS, &linked);
    if (!linked) {
        qb_log("the driver cannot build the stereo shader");
    }
    return linked ? program : 0;
}

static void set_four(const struct qb_stereo_shader *shader, GLint uniform, int x, int y, int z, int w)
{
    shader->gl.Uniform4f(uniform, (GLfloat)x, (GLfloat)y, (GLfloat)z, (GLfloat)w);
}

static void set_eyes(const struct qb_stereo_shader *shader, GLuint program, const struct qb_stereo_pass *pass)
{
    GLfloat width = (GLfloat)pass->eye_size.width, height = (GLfloat)pass->eye_size.height;
    GLfloat left = ((GLfloat)pass->part.x + 0.5F) / width, top = ((GLfloat)pass->part.y + 0.5F) / height;

    shader->gl.Uniform1i(UNIFORM("left"), pass->stereo->swap_eyes);
    shader->gl.Uniform1i(UNIFORM("right"), !pass->stereo->swap_eyes);
    shader->gl.Uniform4f(UNIFORM("to_texture"), 1 / width, (pass->eyes_top_first ? 1.0F : -1.0F) / height, left,
                         pass->eyes_top_first ? top : 1 - top);
}

/* `corner` is where an eye's first pixel goes, and then the directions of the others. */
static void set_layout(const struct qb_stereo_shader *shader, GLuint program, const struct qb_stereo *stereo,
                       const struct qb_stereo_layout *layout)
{
    const struct qb_scale *across = &layout->scales[0], *down = &layout->scales[1];

    for (int eye = 0; eye < 2; eye++) {
        struct qb_rect whole = layout->eyes[eye].whole, visible = layout->eyes[eye].visible;
        bool flips_x = stereo->flips[eye] & QB_FLIP_X, flips_y = stereo->flips[eye] & QB_FLIP_Y;

        set_four(shader, UNIFORM(eye ? "visible[1]" : "visible[0]"), visible.x, visible.y, visible.x + visible.width,
                 visible.y + visible.height);
        set_four(shader, UNIFORM(eye ? "corner[1]" : "corner[0]"), whole.x + (flips_x ? whole.width - 1 : 0),
                 whole.y + (flips_y ? whole.height - 1 : 0), flips_x ? -1 : 1, flips_y ? -1 : 1);
    }
    set_four(shader, UNIFORM("half_step"), (int)(across->half_step / QB_SCALE_FINER),
             (int)(down->half_step / QB_SCALE_FINER), (int)(across->half_step % QB_SCALE_FINER),
             (int)(down->half_step % QB_SCALE_FINER));
    shader->gl.Uniform2f(UNIFORM("box"), (GLfloat)across->box, (GLfloat)down->box);
    shader->gl.Uniform2f(UNIFORM("last"), (GLfloat)(across->from - 1), (GLfloat)(down->from - 1));
}

static void set_glasses(const struct qb_stereo_shader *shader, GLuint program, enum qb_glasses glasses)
{
    const struct qb_dubois *dubois = qb_dubois_get(glasses, false);
    uint32_t mask = qb_glasses_left_mask(glasses);
    GLfloat weights[2 * 3 * 3];

    for (int i = 0; i < (int)QB_COUNT(weights); i++) {
        int eye = i / 9, source = i / 3 % 3, result = i % 3;

        weights[i] = (GLfloat)dubois->weights[result][source][eye] / (1 << QB_WEIGHT_BITS);
    }
    shader->gl.Uniform3f(UNIFORM("from_left"), (GLfloat)(mask & 1), (GLfloat)(mask >> 8 & 1),
                         (GLfloat)(mask >> 16 & 1));
    shader->gl.UniformMatrix3fv(UNIFORM("weights"), 2, GL_FALSE, weights);
}

static void set_method(const struct qb_stereo_shader *shader, GLuint program, const struct qb_stereo_pass *pass,
                       struct qb_rect second_cell)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[pass->stereo->mode];
    int extent = rule->along_x ? pass->target_size.width : pass->target_size.height;
    int second_half = rule->method == QB_METHOD_HALVES ? extent - extent / 2 : second_cell.x + second_cell.y;

    shader->gl.Uniform1i(UNIFORM("method"), (GLint)rule->method);
    shader->gl.Uniform2f(UNIFORM("axis"), rule->along_x, rule->along_y);
    shader->gl.Uniform1f(UNIFORM("extent"), (GLfloat)extent);
    shader->gl.Uniform1f(UNIFORM("height"), (GLfloat)pass->target_size.height);
    shader->gl.Uniform1f(UNIFORM("second_half"), (GLfloat)second_half);
    shader->gl.Uniform1f(UNIFORM("first_eye"), (GLfloat)qb_stereo_eye_at(pass->stereo, 0, 0));
    shader->gl.Uniform1f(UNIFORM("least_alpha"), pass->opaque ? UINT8_MAX : 0);
    shader->gl.Uniform1i(UNIFORM("top_first"), pass->target_top_first);
    set_glasses(shader, program, rule->glasses);
}

bool qb_stereo_shader_draw(struct qb_stereo_shader *shader, const struct qb_stereo_pass *pass)
{
    const struct qb_stereo_layout layout =
        qb_stereo_lay_out(pass->stereo, (struct qb_extent){pass->part.width, pass->part.height}, pass->target_size);

    if (!shader->programs[layout.is_plain].is_tried) {
        shader->programs[layout.is_plain].is_tried = true;
        shader->programs[layout.is_plain].name = build_program(shader, layout.is_plain);
    }
    GLuint program = shader->programs[layout.is_plain].name;

    if (!program) {
        return false;
    }
    shader->gl.UseProgram(program);
    set_eyes(shader, program, pass);
    if (!layout.is_plain) {
        set_layout(shader, program, pass->stereo, &layout);
    }
    set_method(shader, program, pass, layout.eyes[1].cell);
    shader->gl.Viewport(0, 0, pass->target_size.width, pass->target_size.height);
    shader->gl.Recti(-1, -1, 1, 1);
    shader->gl.UseProgram(0);
    return true;
}
