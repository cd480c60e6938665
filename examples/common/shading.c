#include "examples/common/shading.h"

#include <stdio.h>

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

GLuint shading_create(void)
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
