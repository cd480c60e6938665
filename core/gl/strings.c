/* The list of extensions: the driver's, less those that would go round the layer, plus ours. */
#include "core/gl/lookup.h"
#include "core/gl/wrapper.h"

#include <stdlib.h>
#include <string.h>

/* Each has commands that draw, read or change the framebuffer, and that are not wrapped. llvmpipe has none of them. */
static const char HIDDEN[] =
    "GL_AMD_framebuffer_sample_positions GL_AMD_sample_positions GL_APPLE_element_array "
    "GL_APPLE_framebuffer_multisample GL_ARB_sample_locations GL_ATI_element_array GL_EXT_fragment_shading_rate "
    "GL_EXT_framebuffer_blit_layers GL_EXT_mesh_shader GL_EXT_shader_pixel_local_storage2 GL_EXT_window_rectangles "
    "GL_IMG_framebuffer_downsample GL_INTEL_framebuffer_CMAA GL_NVX_gpu_multicast2 GL_NVX_linked_gpu_multicast "
    "GL_NVX_conditional_render GL_NV_bindless_multi_draw_indirect GL_NV_bindless_multi_draw_indirect_count "
    "GL_NV_command_list GL_NV_draw_texture GL_NV_draw_vulkan_image GL_NV_explicit_multisample GL_NV_gpu_multicast "
    "GL_NV_mesh_shader GL_NV_path_rendering GL_NV_path_rendering_shared_edge GL_NV_sample_locations "
    "GL_QCOM_extended_get GL_QCOM_framebuffer_foveated GL_QCOM_tiled_rendering GL_SUN_mesh_array";

static const char ADDED_TO_ES[] = "GL_NV_read_buffer GL_NV_read_buffer_front GL_EXT_multiview_draw_buffers";

bool qb_gl_hides_extension(const char *name)
{
    return qb_has_word(HIDDEN, name);
}

static bool is_shown(const struct qb_context *context, const char *name)
{
    bool selects = qb_has_word(ADDED_TO_ES, name) ||
                   (!context->can.selects && qb_has_word("GL_EXT_draw_buffers GL_NV_draw_buffers", name));

    return !selects && !qb_gl_hides_extension(name);
}

/* All names in one string, each followed by a space, with room for as much again and for ours. */
static char *join_driver_extensions(const struct qb_context *context, size_t *size)
{
    bool indexed =
        context->rules.api == QB_API_CORE || (context->rules.api == QB_API_COMPAT && context->rules.version >= 30 &&
                                              qb_gl_integer(GL_CONTEXT_FLAGS) & GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT);
    GLuint count = indexed ? (GLuint)qb_gl_integer(GL_NUM_EXTENSIONS) : 1;

    *size = sizeof(ADDED_TO_ES) + 2;
    for (GLuint i = 0; i < count; i++) {
        *size +=
            strlen((const char *)(indexed ? qb_gl.GetStringi(GL_EXTENSIONS, i) : qb_gl.GetString(GL_EXTENSIONS))) + 1;
    }
    char *text = calloc(2, *size);
    char *end = text ? text + *size : NULL;
    for (GLuint i = 0; end && i < count; i++) {
        end =
            stpcpy(end, (const char *)(indexed ? qb_gl.GetStringi(GL_EXTENSIONS, i) : qb_gl.GetString(GL_EXTENSIONS)));
        *end++ = ' ';
    }
    return text;
}

static bool build_list(struct qb_context *context)
{
    size_t size;

    if (context->extensions) {
        return true;
    }
    char *text = join_driver_extensions(context, &size);
    const char **words = text ? calloc(size / 4, sizeof(*words)) : NULL; /* a name has at least "GL_" and a space */
    if (!words) {
        free(text);
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
        return false;
    }
    char *source = text + size;
    char *ours = source + strlen(source);
    char *end = text;
    char *position = NULL;
    int count = 0;

    if (context->rules.api == QB_API_ES2 && context->can.selects) {
        memcpy(ours, ADDED_TO_ES, sizeof(ADDED_TO_ES));
    }
    for (char *word = strtok_r(source, " ", &position); word; word = strtok_r(NULL, " ", &position)) {
        if (word >= ours || is_shown(context, word)) {
            words[count++] = word;
            end = stpcpy(stpcpy(end, word), " ");
        }
    }
    context->extensions = text;
    context->extension_words = words;
    context->extension_count = count;
    return true;
}

GLint qb_extension_count(struct qb_context *context)
{
    return build_list(context) ? context->extension_count : 0;
}

QB_WRAP(const GLubyte *, GetString, (GLenum name))
{
    struct qb_context *context = qb_current;
    const GLubyte *text = context ? real_GetString(name) : NULL;

    return text && name == GL_EXTENSIONS && build_list(context) ? (const GLubyte *)context->extensions : text;
}

QB_WRAP(const GLubyte *, GetStringi, (GLenum name, GLuint index))
{
    struct qb_context *context = qb_context_for_call();

    if (!context || name != GL_EXTENSIONS || context->rules.version < 30 || !build_list(context)) {
        return context ? real_GetStringi(name, index) : NULL;
    }
    if (index >= (GLuint)context->extension_count) {
        qb_context_raise(context, GL_INVALID_VALUE, "glGetStringi: the index is out of range");
        return NULL;
    }
    return (const GLubyte *)context->extension_words[index];
}

// clang-format off
const struct qb_wrapper qb_string_wrappers[] = {
    QB_ROW(GetString, "")
    QB_ROW(GetStringi, "")
    {0},
};
// clang-format on
