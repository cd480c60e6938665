/*
 * EGL has nothing like glXCopyContext, so each value of the attribute groups (OpenGL 2.1 tables 6.5 to 6.37) is
 * read from one context and set in the other. The call is rare, so it simply switches contexts for every value.
 */
#include "core/context/copy_attributes.h"

#define QB_FOR_EACH_ENUM(item, ...)                                                                                    \
    for (const GLenum *(item) = (const GLenum[]){__VA_ARGS__, GL_NONE}; *(item) != GL_NONE; (item)++)

enum { LIGHTS = 8, CLIP_PLANES = 6, EVALUATOR_MAPS = 9 };

/* The target is current, except inside a getter. */
struct copy {
    struct qb_context *source, *target;
};

struct floats {
    GLfloat at[16];
};

struct integers {
    GLint at[4];
};

#define FROM_SOURCE(copy, call) (qb_driver_bind((copy)->source->handle), (call), qb_driver_bind((copy)->target->handle))

static struct floats floats(const struct copy *copy, GLenum name)
{
    struct floats values = {0};

    FROM_SOURCE(copy, qb_gl.GetFloatv(name, values.at));
    return values;
}

static struct integers integers(const struct copy *copy, GLenum name)
{
    struct integers values = {0};

    FROM_SOURCE(copy, qb_gl.GetIntegerv(name, values.at));
    return values;
}

static GLfloat number(const struct copy *copy, GLenum name)
{
    return floats(copy, name).at[0];
}

static GLint integer(const struct copy *copy, GLenum name)
{
    return integers(copy, name).at[0];
}

static GLenum word(const struct copy *copy, GLenum name)
{
    return (GLenum)integer(copy, name);
}

static void copy_switch(const struct copy *copy, GLenum name)
{
    (integer(copy, name) ? qb_gl.Enable : qb_gl.Disable)(name);
}

/* For pairs such as glGetLightfv and glLightfv. */
static void copy_parameter(const struct copy *copy, void (*get)(GLenum, GLenum, GLfloat *),
                           void (*set)(GLenum, GLenum, const GLfloat *), GLenum object, GLenum name)
{
    struct floats values = {0};

    FROM_SOURCE(copy, get(object, name, values.at));
    set(object, name, values.at);
}

/* Each is also in GL_ENABLE_BIT. */
static const struct {
    GLbitfield group;
    GLenum first, count;
} switches[] = {
    {GL_COLOR_BUFFER_BIT, GL_ALPHA_TEST, 1},
    {GL_COLOR_BUFFER_BIT, GL_BLEND, 1},
    {GL_COLOR_BUFFER_BIT, GL_DITHER, 1},
    {GL_COLOR_BUFFER_BIT, GL_COLOR_LOGIC_OP, 1},
    {GL_COLOR_BUFFER_BIT, GL_FRAMEBUFFER_SRGB, 1},
    {GL_DEPTH_BUFFER_BIT, GL_DEPTH_TEST, 1},
    {GL_EVAL_BIT, GL_AUTO_NORMAL, 1},
    {GL_EVAL_BIT, GL_MAP1_COLOR_4, EVALUATOR_MAPS},
    {GL_EVAL_BIT, GL_MAP2_COLOR_4, EVALUATOR_MAPS},
    {GL_FOG_BIT, GL_FOG, 1},
    {GL_FOG_BIT, GL_COLOR_SUM, 1},
    {GL_LIGHTING_BIT, GL_LIGHTING, 1},
    {GL_LIGHTING_BIT, GL_LIGHT0, LIGHTS},
    {GL_LIGHTING_BIT, GL_COLOR_MATERIAL, 1},
    {GL_LINE_BIT, GL_LINE_SMOOTH, 1},
    {GL_LINE_BIT, GL_LINE_STIPPLE, 1},
    {GL_MULTISAMPLE_BIT, GL_MULTISAMPLE, 4},
    {GL_POINT_BIT, GL_POINT_SMOOTH, 1},
    {GL_POINT_BIT, GL_POINT_SPRITE, 1},
    {GL_POLYGON_BIT, GL_POLYGON_SMOOTH, 1},
    {GL_POLYGON_BIT, GL_POLYGON_STIPPLE, 1},
    {GL_POLYGON_BIT, GL_CULL_FACE, 1},
    {GL_POLYGON_BIT, GL_POLYGON_OFFSET_POINT, 2},
    {GL_POLYGON_BIT, GL_POLYGON_OFFSET_FILL, 1},
    {GL_SCISSOR_BIT, GL_SCISSOR_TEST, 1},
    {GL_STENCIL_BUFFER_BIT, GL_STENCIL_TEST, 1},
    {GL_TRANSFORM_BIT, GL_NORMALIZE, 1},
    {GL_TRANSFORM_BIT, GL_RESCALE_NORMAL, 1},
    {GL_TRANSFORM_BIT, GL_DEPTH_CLAMP, 1},
    {GL_TRANSFORM_BIT, GL_CLIP_PLANE0, CLIP_PLANES},
};

static void copy_color(const struct copy *copy)
{
    struct floats clear = floats(copy, GL_COLOR_CLEAR_VALUE);
    struct floats blend = floats(copy, GL_BLEND_COLOR);
    struct integers mask = integers(copy, GL_COLOR_WRITEMASK);

    qb_gl.ClearColor(clear.at[0], clear.at[1], clear.at[2], clear.at[3]);
    QB_RARE_GL(BlendColor)(blend.at[0], blend.at[1], blend.at[2], blend.at[3]);
    QB_RARE_GL(ColorMask)(mask.at[0] != 0, mask.at[1] != 0, mask.at[2] != 0, mask.at[3] != 0);
    QB_RARE_GL(AlphaFunc)(word(copy, GL_ALPHA_TEST_FUNC), number(copy, GL_ALPHA_TEST_REF));
    QB_RARE_GL(BlendEquationSeparate)(word(copy, GL_BLEND_EQUATION_RGB), word(copy, GL_BLEND_EQUATION_ALPHA));
    QB_RARE_GL(BlendFuncSeparate)
    (word(copy, GL_BLEND_SRC_RGB), word(copy, GL_BLEND_DST_RGB), word(copy, GL_BLEND_SRC_ALPHA),
     word(copy, GL_BLEND_DST_ALPHA));
    QB_RARE_GL(LogicOp)(word(copy, GL_LOGIC_OP_MODE));
}

static void copy_current(const struct copy *copy)
{
    struct floats raster = floats(copy, GL_CURRENT_RASTER_POSITION);

    /* The raster position takes its colour from the current one. */
    QB_RARE_GL(Color4fv)(floats(copy, GL_CURRENT_RASTER_COLOR).at);
    QB_RARE_GL(WindowPos3fv)(raster.at);
    QB_RARE_GL(Color4fv)(floats(copy, GL_CURRENT_COLOR).at);
    QB_RARE_GL(SecondaryColor3fv)(floats(copy, GL_CURRENT_SECONDARY_COLOR).at);
    QB_RARE_GL(Normal3fv)(floats(copy, GL_CURRENT_NORMAL).at);
    QB_RARE_GL(FogCoordf)(number(copy, GL_CURRENT_FOG_COORD));
    QB_RARE_GL(EdgeFlag)(integer(copy, GL_EDGE_FLAG) != 0);
}

static void copy_evaluators(const struct copy *copy)
{
    struct floats line = floats(copy, GL_MAP1_GRID_DOMAIN);
    struct floats grid = floats(copy, GL_MAP2_GRID_DOMAIN);
    struct integers steps = integers(copy, GL_MAP2_GRID_SEGMENTS);

    QB_RARE_GL(MapGrid1f)(integer(copy, GL_MAP1_GRID_SEGMENTS), line.at[0], line.at[1]);
    QB_RARE_GL(MapGrid2f)(steps.at[0], grid.at[0], grid.at[1], steps.at[1], grid.at[2], grid.at[3]);
}

static void copy_lighting(const struct copy *copy)
{
    QB_RARE_GL(ShadeModel)(word(copy, GL_SHADE_MODEL));
    QB_RARE_GL(ColorMaterial)(word(copy, GL_COLOR_MATERIAL_FACE), word(copy, GL_COLOR_MATERIAL_PARAMETER));
    QB_FOR_EACH_ENUM (name, GL_LIGHT_MODEL_AMBIENT, GL_LIGHT_MODEL_LOCAL_VIEWER, GL_LIGHT_MODEL_TWO_SIDE,
                      GL_LIGHT_MODEL_COLOR_CONTROL) {
        QB_RARE_GL(LightModelfv)(*name, floats(copy, *name).at);
    }
    QB_FOR_EACH_ENUM (name, GL_AMBIENT, GL_DIFFUSE, GL_SPECULAR, GL_EMISSION, GL_SHININESS) {
        copy_parameter(copy, QB_RARE_GL(GetMaterialfv), QB_RARE_GL(Materialfv), GL_FRONT, *name);
        copy_parameter(copy, QB_RARE_GL(GetMaterialfv), QB_RARE_GL(Materialfv), GL_BACK, *name);
    }
    for (GLenum light = GL_LIGHT0; light < GL_LIGHT0 + LIGHTS; light++) {
        for (GLenum name = GL_AMBIENT; name <= GL_QUADRATIC_ATTENUATION; name++) {
            copy_parameter(copy, QB_RARE_GL(GetLightfv), QB_RARE_GL(Lightfv), light, name);
        }
    }
}

static void copy_pixel_mode(const struct copy *copy)
{
    struct qb_pixel_transfer transfer;
    bool transfers = false;

    FROM_SOURCE(copy, transfers = qb_pixel_transfer_get(copy->source, &transfer));
    qb_pixel_transfer_set(transfers ? &transfer : NULL);
    if (transfers) {
        copy->target->group->uses_pixel_transfer = true;
    }
    QB_RARE_GL(PixelZoom)(number(copy, GL_ZOOM_X), number(copy, GL_ZOOM_Y));
}

static void copy_points(const struct copy *copy)
{
    QB_RARE_GL(PointSize)(number(copy, GL_POINT_SIZE));
    QB_FOR_EACH_ENUM (name, GL_POINT_SIZE_MIN, GL_POINT_SIZE_MAX, GL_POINT_FADE_THRESHOLD_SIZE,
                      GL_POINT_DISTANCE_ATTENUATION, GL_POINT_SPRITE_COORD_ORIGIN) {
        QB_RARE_GL(PointParameterfv)(*name, floats(copy, *name).at);
    }
}

static void copy_polygons(const struct copy *copy)
{
    struct integers modes = integers(copy, GL_POLYGON_MODE);

    QB_RARE_GL(PolygonMode)(GL_FRONT, (GLenum)modes.at[0]);
    QB_RARE_GL(PolygonMode)(GL_BACK, (GLenum)modes.at[1]);
    QB_RARE_GL(CullFace)(word(copy, GL_CULL_FACE_MODE));
    QB_RARE_GL(FrontFace)(word(copy, GL_FRONT_FACE));
    QB_RARE_GL(PolygonOffset)(number(copy, GL_POLYGON_OFFSET_FACTOR), number(copy, GL_POLYGON_OFFSET_UNITS));
}

static void read_stipple(const struct qb_context *context, GLubyte *pattern)
{
    struct qb_pixel_store store;

    qb_pixel_store_reset(context, true, &store);
    QB_RARE_GL(GetPolygonStipple)(pattern);
    qb_pixel_store_restore(&store);
}

static void copy_stipple(const struct copy *copy)
{
    GLubyte pattern[32 * 32 / 8] = {0};
    struct qb_pixel_store store;

    FROM_SOURCE(copy, read_stipple(copy->source, pattern));
    qb_pixel_store_reset(copy->target, false, &store);
    QB_RARE_GL(PolygonStipple)(pattern);
    qb_pixel_store_restore(&store);
}

static void copy_stencil(const struct copy *copy)
{
    static const struct {
        GLenum face, function, reference, value_mask, write_mask, fail, depth_fail, pass;
    } faces[] = {
        {GL_FRONT, GL_STENCIL_FUNC, GL_STENCIL_REF, GL_STENCIL_VALUE_MASK, GL_STENCIL_WRITEMASK, GL_STENCIL_FAIL,
         GL_STENCIL_PASS_DEPTH_FAIL, GL_STENCIL_PASS_DEPTH_PASS},
        {GL_BACK, GL_STENCIL_BACK_FUNC, GL_STENCIL_BACK_REF, GL_STENCIL_BACK_VALUE_MASK, GL_STENCIL_BACK_WRITEMASK,
         GL_STENCIL_BACK_FAIL, GL_STENCIL_BACK_PASS_DEPTH_FAIL, GL_STENCIL_BACK_PASS_DEPTH_PASS},
    };

    qb_gl.ClearStencil(integer(copy, GL_STENCIL_CLEAR_VALUE));
    for (size_t i = 0; i < QB_COUNT(faces); i++) {
        QB_RARE_GL(StencilFuncSeparate)
        (faces[i].face, word(copy, faces[i].function), integer(copy, faces[i].reference),
         word(copy, faces[i].value_mask));
        QB_RARE_GL(StencilOpSeparate)
        (faces[i].face, word(copy, faces[i].fail), word(copy, faces[i].depth_fail), word(copy, faces[i].pass));
        QB_RARE_GL(StencilMaskSeparate)(faces[i].face, word(copy, faces[i].write_mask));
    }
}

static void copy_clip_planes(const struct copy *copy)
{
    for (GLenum plane = GL_CLIP_PLANE0; plane < GL_CLIP_PLANE0 + CLIP_PLANES; plane++) {
        GLdouble equation[4] = {0};

        FROM_SOURCE(copy, QB_RARE_GL(GetClipPlane)(plane, equation));
        QB_RARE_GL(ClipPlane)(plane, equation);
    }
}

static void copy_texturing(const struct copy *copy)
{
    static const GLenum targets[][2] = {
        {GL_TEXTURE_1D, GL_TEXTURE_BINDING_1D},
        {GL_TEXTURE_2D, GL_TEXTURE_BINDING_2D},
        {GL_TEXTURE_3D, GL_TEXTURE_BINDING_3D},
        {GL_TEXTURE_CUBE_MAP, GL_TEXTURE_BINDING_CUBE_MAP},
        {GL_TEXTURE_RECTANGLE, GL_TEXTURE_BINDING_RECTANGLE},
    };

    /* A name means nothing in another share group. */
    for (size_t i = 0; copy->source->group == copy->target->group && i < QB_COUNT(targets); i++) {
        qb_gl.BindTexture(targets[i][0], word(copy, targets[i][1]));
    }
    QB_FOR_EACH_ENUM (name, GL_TEXTURE_ENV_MODE, GL_TEXTURE_ENV_COLOR, GL_COMBINE_RGB, GL_COMBINE_ALPHA, GL_RGB_SCALE,
                      GL_ALPHA_SCALE, GL_SRC0_RGB, GL_SRC1_RGB, GL_SRC2_RGB, GL_SRC0_ALPHA, GL_SRC1_ALPHA,
                      GL_SRC2_ALPHA, GL_OPERAND0_RGB, GL_OPERAND1_RGB, GL_OPERAND2_RGB, GL_OPERAND0_ALPHA,
                      GL_OPERAND1_ALPHA, GL_OPERAND2_ALPHA) {
        copy_parameter(copy, QB_RARE_GL(GetTexEnvfv), QB_RARE_GL(TexEnvfv), GL_TEXTURE_ENV, *name);
    }
    for (GLenum coordinate = GL_S; coordinate <= GL_Q; coordinate++) {
        QB_FOR_EACH_ENUM (name, GL_TEXTURE_GEN_MODE, GL_OBJECT_PLANE, GL_EYE_PLANE) {
            copy_parameter(copy, QB_RARE_GL(GetTexGenfv), QB_RARE_GL(TexGenfv), coordinate, *name);
        }
    }
}

static void copy_texture_units(const struct copy *copy, GLbitfield mask)
{
    GLenum source_unit = word(copy, GL_ACTIVE_TEXTURE);
    GLenum target_unit = (GLenum)qb_gl_integer(GL_ACTIVE_TEXTURE);

    for (GLenum unit = GL_TEXTURE0; unit < GL_TEXTURE0 + (GLenum)qb_gl_integer(GL_MAX_TEXTURE_UNITS); unit++) {
        FROM_SOURCE(copy, QB_RARE_GL(ActiveTexture)(unit));
        QB_RARE_GL(ActiveTexture)(unit);
        if (mask & GL_CURRENT_BIT) {
            QB_RARE_GL(MultiTexCoord4fv)(unit, floats(copy, GL_CURRENT_TEXTURE_COORDS).at);
        }
        if (mask & GL_TEXTURE_BIT) {
            copy_texturing(copy);
        }
        QB_FOR_EACH_ENUM (name, GL_TEXTURE_1D, GL_TEXTURE_2D, GL_TEXTURE_3D, GL_TEXTURE_CUBE_MAP, GL_TEXTURE_RECTANGLE,
                          GL_TEXTURE_GEN_S, GL_TEXTURE_GEN_T, GL_TEXTURE_GEN_R, GL_TEXTURE_GEN_Q) {
            if (mask & (GL_TEXTURE_BIT | GL_ENABLE_BIT)) {
                copy_switch(copy, *name);
            }
        }
    }
    FROM_SOURCE(copy, QB_RARE_GL(ActiveTexture)(source_unit));
    QB_RARE_GL(ActiveTexture)(mask & GL_TEXTURE_BIT ? source_unit : target_unit);
}

static void copy_small_groups(const struct copy *copy, GLbitfield mask)
{
    if (mask & GL_ACCUM_BUFFER_BIT) {
        struct floats color = floats(copy, GL_ACCUM_CLEAR_VALUE);

        QB_RARE_GL(ClearAccum)(color.at[0], color.at[1], color.at[2], color.at[3]);
    }
    if (mask & GL_DEPTH_BUFFER_BIT) {
        qb_gl.ClearDepth(number(copy, GL_DEPTH_CLEAR_VALUE));
        qb_gl.DepthFunc(word(copy, GL_DEPTH_FUNC));
        QB_RARE_GL(DepthMask)(integer(copy, GL_DEPTH_WRITEMASK) != 0);
    }
    if (mask & GL_LINE_BIT) {
        QB_RARE_GL(LineWidth)(number(copy, GL_LINE_WIDTH));
        QB_RARE_GL(LineStipple)
        (integer(copy, GL_LINE_STIPPLE_REPEAT), (GLushort)integer(copy, GL_LINE_STIPPLE_PATTERN));
    }
    if (mask & GL_LIST_BIT) {
        QB_RARE_GL(ListBase)(word(copy, GL_LIST_BASE));
    }
    if (mask & GL_MULTISAMPLE_BIT) {
        QB_RARE_GL(SampleCoverage)
        (number(copy, GL_SAMPLE_COVERAGE_VALUE), integer(copy, GL_SAMPLE_COVERAGE_INVERT) != 0);
    }
    if (mask & GL_SCISSOR_BIT) {
        struct integers box = integers(copy, GL_SCISSOR_BOX);

        qb_gl.Scissor(box.at[0], box.at[1], box.at[2], box.at[3]);
    }
    if (mask & GL_VIEWPORT_BIT) {
        struct integers box = integers(copy, GL_VIEWPORT);
        struct floats range = floats(copy, GL_DEPTH_RANGE);

        qb_gl.Viewport(box.at[0], box.at[1], box.at[2], box.at[3]);
        QB_RARE_GL(DepthRange)(range.at[0], range.at[1]);
    }
    if (mask & GL_FOG_BIT) {
        QB_FOR_EACH_ENUM (name, GL_FOG_MODE, GL_FOG_COLOR, GL_FOG_DENSITY, GL_FOG_START, GL_FOG_END, GL_FOG_COORD_SRC) {
            QB_RARE_GL(Fogfv)(*name, floats(copy, *name).at);
        }
    }
    if (mask & GL_HINT_BIT) {
        QB_FOR_EACH_ENUM (name, GL_PERSPECTIVE_CORRECTION_HINT, GL_POINT_SMOOTH_HINT, GL_LINE_SMOOTH_HINT,
                          GL_POLYGON_SMOOTH_HINT, GL_FOG_HINT, GL_GENERATE_MIPMAP_HINT, GL_TEXTURE_COMPRESSION_HINT,
                          GL_FRAGMENT_SHADER_DERIVATIVE_HINT) {
            QB_RARE_GL(Hint)(*name, word(copy, *name));
        }
    }
}

static const struct {
    GLbitfield group;
    void (*copy)(const struct copy *copy);
} groups[] = {
    {GL_COLOR_BUFFER_BIT, copy_color},    {GL_CURRENT_BIT, copy_current},         {GL_EVAL_BIT, copy_evaluators},
    {GL_LIGHTING_BIT, copy_lighting},     {GL_PIXEL_MODE_BIT, copy_pixel_mode},   {GL_POINT_BIT, copy_points},
    {GL_POLYGON_BIT, copy_polygons},      {GL_POLYGON_STIPPLE_BIT, copy_stipple}, {GL_STENCIL_BUFFER_BIT, copy_stencil},
    {GL_TRANSFORM_BIT, copy_clip_planes},
};

/* Both are in a private section, and the driver has the target current. */
static void copy_driver_state(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    const struct copy *copy = &(struct copy){source, target};
    GLenum matrix_mode = mask & GL_TRANSFORM_BIT ? word(copy, GL_MATRIX_MODE) : (GLenum)qb_gl_integer(GL_MATRIX_MODE);
    struct floats modelview;

    /* Lights and planes are read in eye coordinates, and must not be transformed again. */
    qb_gl.GetFloatv(GL_MODELVIEW_MATRIX, modelview.at);
    qb_gl.MatrixMode(GL_MODELVIEW);
    QB_RARE_GL(LoadIdentity)();
    for (size_t i = 0; i < QB_COUNT(groups); i++) {
        if (mask & groups[i].group) {
            groups[i].copy(copy);
        }
    }
    copy_small_groups(copy, mask);
    copy_texture_units(copy, mask);
    for (size_t i = 0; i < QB_COUNT(switches); i++) {
        for (GLenum j = 0; mask & (switches[i].group | GL_ENABLE_BIT) && j < switches[i].count; j++) {
            copy_switch(copy, switches[i].first + j);
        }
    }
    qb_gl.LoadMatrixf(modelview.at);
    qb_gl.MatrixMode(matrix_mode);
}

/* The default framebuffer's selection is copied unchecked, like one that is kept from another drawable. */
static void copy_selection(const struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    if (mask & GL_COLOR_BUFFER_BIT && source->has_draw_selection) {
        target->draw_selection = source->draw_selection;
        target->draw_selection.slots[0].is_initial &= source->config.double_buffered == target->config.double_buffered;
        target->has_draw_selection = true;
    }
    if (mask & GL_PIXEL_MODE_BIT && source->has_read_selection) {
        target->read_selection = source->read_selection;
        target->read_selection.is_initial &= source->config.double_buffered == target->config.double_buffered;
        target->has_read_selection = true;
    }
    target->has_viewport |= mask & GL_VIEWPORT_BIT && source->has_viewport;
    target->has_scissor |= mask & GL_SCISSOR_BIT && source->has_scissor;
}

EGLint qb_copy_attributes(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    struct qb_context *both[] = {source, target};
    EGLContext previous = qb_egl.GetCurrentContext();

    for (size_t i = 0; i < QB_COUNT(both); i++) {
        qb_driver_bind(both[i]->handle);
        qb_capabilities_query(&both[i]->caps, &both[i]->rules);
        qb_private_begin(both[i]);
    }
    bool compatible = source->rules.api == QB_API_COMPAT && target->rules.api == QB_API_COMPAT;
    if (compatible) {
        copy_driver_state(source, target, mask);
        copy_selection(source, target, mask);
        target->uses_srgb |= source->uses_srgb;
        target->spreading = QB_SPREADING_UNKNOWN;
    }
    for (size_t i = 0; i < QB_COUNT(both); i++) {
        qb_driver_bind(both[i]->handle);
        qb_private_end(both[i]);
    }
    qb_driver_bind(previous);
    return compatible ? EGL_SUCCESS : EGL_BAD_MATCH;
}
