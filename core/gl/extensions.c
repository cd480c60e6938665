#include "core/gl/extensions.h"

#include "core/gl/wrapper.h"

#include <stdio.h>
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
                   (!context->caps.selects && qb_has_word("GL_EXT_draw_buffers GL_NV_draw_buffers", name));

    return !selects && !qb_gl_hides_extension(name);
}

/* Programs use these strings after their context is gone, as Mesa allows; so each distinct list is kept for good. */
struct qb_extensions {
    const struct qb_extensions *next;
    char *text; /* and after it, the same names, each with a terminator of its own */
    GLint count;
    const char *names[];
};

static _Atomic(const struct qb_extensions *) known_lists;

static void write_shown(const struct qb_context *context, const char *names, FILE *stream)
{
    while (names && *names) {
        char name[128];
        size_t length = strcspn(names, " ");

        snprintf(name, sizeof(name), "%.*s", (int)length, names);
        if (length > 0 && is_shown(context, name)) {
            fprintf(stream, "%s ", name);
        }
        names += length + (names[length] == ' ');
    }
}

/* All names, each followed by a space. */
static char *join_names(const struct qb_context *context)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    if (!stream) {
        return NULL;
    }
    /* The single string is preferred: Mesa puts old extensions first there, for games that cut it short. */
    const char *all = context->rules.api == QB_API_CORE ? NULL : (const char *)qb_gl.GetString(GL_EXTENSIONS);
    write_shown(context, all, stream);
    for (GLint i = 0, count = all ? 0 : qb_gl_integer(GL_NUM_EXTENSIONS); i < count; i++) {
        write_shown(context, (const char *)qb_gl.GetStringi(GL_EXTENSIONS, (GLuint)i), stream);
    }
    if (context->rules.api == QB_API_ES2 && context->caps.selects) {
        fprintf(stream, "%s ", ADDED_TO_ES);
    }
    bool failed = ferror(stream);
    if (fclose(stream) != 0 || failed) {
        free(text);
        return NULL;
    }
    return text;
}

static const struct qb_extensions *keep_list(const char *text)
{
    size_t size = strlen(text) + 1;
    size_t count = 0;

    for (const struct qb_extensions *list = known_lists; list; list = list->next) {
        if (strcmp(list->text, text) == 0) {
            return list;
        }
    }
    for (const char *space = text; (space = strchr(space, ' ')); space++) {
        count++;
    }
    struct qb_extensions *list = calloc(1, sizeof(*list) + count * sizeof(list->names[0]) + 2 * size);
    if (!list) {
        return NULL;
    }
    list->text = memcpy(list->names + count, text, size);
    for (char *rest = memcpy(list->text + size, text, size); *rest;) {
        list->names[list->count++] = strsep(&rest, " ");
    }
    list->next = known_lists;
    while (!atomic_compare_exchange_weak(&known_lists, &list->next, list)) {
    }
    return list;
}

static bool build_list(struct qb_context *context)
{
    if (!context->extensions) {
        char *text = join_names(context);

        context->extensions = text ? keep_list(text) : NULL;
        free(text);
    }
    if (!context->extensions) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
    }
    return context->extensions != NULL;
}

GLint qb_extension_count(struct qb_context *context)
{
    return build_list(context) ? context->extensions->count : 0;
}

QB_WRAP(const GLubyte *, GetString, (GLenum name))
{
    struct qb_context *context = qb_current;
    const GLubyte *text = context ? real_GetString(name) : NULL;

    return text && name == GL_EXTENSIONS && build_list(context) ? (const GLubyte *)context->extensions->text : text;
}

QB_WRAP(const GLubyte *, GetStringi, (GLenum name, GLuint index))
{
    struct qb_context *context = qb_context_for_call();

    if (!context || name != GL_EXTENSIONS || context->rules.version < 30 || !build_list(context)) {
        return context ? real_GetStringi(name, index) : NULL;
    }
    if (index >= (GLuint)context->extensions->count) {
        qb_context_raise(context, GL_INVALID_VALUE, "glGetStringi: the index is out of range");
        return NULL;
    }
    return (const GLubyte *)context->extensions->names[index];
}

// clang-format off
const struct qb_wrapper qb_string_wrappers[] = {
    QB_ROW(GetString, "")
    QB_ROW(GetStringi, "")
    {0},
};
// clang-format on
