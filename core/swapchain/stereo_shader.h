/* Stereo composition on the GPU, in any OpenGL 2.1 context. Each channel is within 1 of what qb_compose gives. */
#pragma once

#include "core/driver/functions.h"
#include "core/pixels/compose.h"

// clang-format off
#define QB_STEREO_SHADER_FUNCTIONS(X) \
    X(AttachShader) X(CompileShader) X(CreateProgram) X(CreateShader) X(DeleteShader) X(GetProgramiv) \
    X(GetUniformLocation) X(LinkProgram) X(Recti) X(ShaderSource) X(TexParameteri) X(Uniform1f) X(Uniform1i) \
    X(Uniform2f) X(Uniform3f) X(Uniform4f) X(UniformMatrix3fv) X(UseProgram) X(Viewport)
// clang-format on

/* It belongs to one context, and its programs end with that. */
struct qb_stereo_shader {
    struct {
        QB_STEREO_SHADER_FUNCTIONS(QB_GL_MEMBER)
    } gl;
    struct {
        bool is_tried;
        GLuint name; /* 0 if it cannot be built */
    } programs[2];   /* by qb_stereo_layout.is_plain */
};

/* The left and right eye are the 2D textures of units 0 and 1, with GL_NEAREST filters. */
struct qb_stereo_pass {
    const struct qb_stereo *stereo;
    struct qb_extent eye_size, target_size;
    struct qb_rect part;                   /* of the eyes that is shown, with y from the top */
    bool eyes_top_first, target_top_first; /* whether GL's row 0 is the top one */
    bool opaque;                           /* write an alpha of 1 */
};

/* `find` gives a GL function by its name. False if one is missing. */
bool qb_stereo_shader_init(struct qb_stereo_shader *shader, qb_function (*find)(const char *name));

/* Draws over the bound framebuffer, and sets the viewport. False if the driver cannot build the shader. */
bool qb_stereo_shader_draw(struct qb_stereo_shader *shader, const struct qb_stereo_pass *pass);
