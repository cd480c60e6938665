#include "core/gl/get.h"

#include "core/gl/wrapper.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- Extensions: the driver's, less those that would go round the layer, plus ours ---- */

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

/* The number of extensions that the program is shown. */
static GLint extension_count(struct qb_context *context)
{
    return build_list(context) ? context->extensions->count : 0;
}

QB_WRAP(const GLubyte *, GetString, "", (GLenum name))
{
    struct qb_context *context = qb_current;
    const GLubyte *text = context ? real_GetString(name) : NULL;

    return text && name == GL_EXTENSIONS && build_list(context) ? (const GLubyte *)context->extensions->text : text;
}

QB_WRAP(const GLubyte *, GetStringi, "", (GLenum name, GLuint index))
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

/* ---- State ---- */

bool qb_query_selection(const struct qb_context *context, GLenum name, GLint *value)
{
    GLenum slot = name == GL_DRAW_BUFFER ? 0 : name - GL_DRAW_BUFFER0;

    if (name == GL_READ_BUFFER) {
        *value = context->read ? (GLint)context->read_selection.name : GL_NONE;
    } else if (slot < QB_MAX_DRAW_SLOTS) {
        *value = context->draw ? (GLint)context->draw_selection.slots[slot].name : GL_NONE;
    }
    return name == GL_READ_BUFFER || slot < QB_MAX_DRAW_SLOTS;
}

void qb_query_config(const struct qb_context *context, const struct qb_surface *surface, GLenum name, GLint *value)
{
    static const struct qb_config none;
    const struct qb_config *config = surface ? surface->config : &none;
    bool compat = context->rules.api == QB_API_COMPAT;

    switch (name) {
    case GL_DOUBLEBUFFER:
        *value = config->double_buffered;
        break;
    case GL_STEREO:
        *value = config->stereo;
        break;
    case GL_AUX_BUFFERS:
        *value = compat ? config->aux_count : 0;
        break;
    case GL_ACCUM_RED_BITS:
    case GL_ACCUM_GREEN_BITS:
    case GL_ACCUM_BLUE_BITS:
    case GL_ACCUM_ALPHA_BITS:
        *value = compat && config->accum ? QB_ACCUM_BITS : 0;
        break;
    case GL_DEPTH_BITS:
        *value = config->depth_bits;
        break;
    case GL_SAMPLES:
        *value = config->samples;
        break;
    case GL_FRAMEBUFFER_SRGB_CAPABLE_EXT:
        *value = qb_context_sees_srgb(context, surface);
        break;
    case GL_SAMPLE_BUFFERS:
        *value = config->samples > 0;
        break;
    default:
        break;
    }
}

static bool is_ours(GLenum name)
{
    switch (name) {
    case GL_DRAW_FRAMEBUFFER_BINDING:
    case GL_READ_FRAMEBUFFER_BINDING:
    case GL_RENDERBUFFER_BINDING:
    case GL_LIST_INDEX:
    case GL_NUM_EXTENSIONS:
    case GL_MAX_MULTIVIEW_BUFFERS_EXT:
    case GL_IMPLEMENTATION_COLOR_READ_FORMAT:
    case GL_IMPLEMENTATION_COLOR_READ_TYPE:
    case GL_READ_BUFFER:
    case GL_DRAW_BUFFER:
    case GL_DOUBLEBUFFER:
    case GL_STEREO:
    case GL_AUX_BUFFERS:
    case GL_ACCUM_RED_BITS:
    case GL_ACCUM_GREEN_BITS:
    case GL_ACCUM_BLUE_BITS:
    case GL_ACCUM_ALPHA_BITS:
    case GL_DEPTH_BITS:
    case GL_SAMPLES:
    case GL_FRAMEBUFFER_SRGB_CAPABLE_EXT:
        return true;
    default:
        return name >= GL_DRAW_BUFFER0 && name <= GL_DRAW_BUFFER15;
    }
}

static bool has_multiview(const struct qb_context *context)
{
    return context->rules.api == QB_API_ES2 && context->caps.selects;
}

static GLint correct(struct qb_context *context, GLenum name, GLint value)
{
    switch (name) {
    case GL_DRAW_FRAMEBUFFER_BINDING:
        return context->draw_binding ? (GLint)context->draw_name : 0;
    case GL_READ_FRAMEBUFFER_BINDING:
        return context->read_binding ? (GLint)context->read_name : 0;
    case GL_RENDERBUFFER_BINDING:
        return (GLint)qb_names_to_program(&context->group->meta.renderbuffers, (GLuint)value);
    case GL_LIST_INDEX:
        return (GLint)context->recording.name;
    case GL_NUM_EXTENSIONS:
        return extension_count(context);
    default:
        break;
    }
    if (!(name == GL_READ_BUFFER ? context->read_binding : context->draw_binding) &&
        !qb_query_selection(context, name, &value)) {
        qb_query_config(context, context->draw, name, &value);
    }
    return value;
}

/* The driver is asked first, so that it decides whether this API has the query. False if it is refused. */
static bool query(GLenum name, GLint *value)
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return false;
    }
    if (name == GL_MAX_MULTIVIEW_BUFFERS_EXT && has_multiview(context)) {
        *value = !context->draw ? 0 : context->draw->config->stereo ? 2 : 1;
        return true;
    }
    if (qb_is_read_format_query(name) && qb_reads_from_surface(context) && !qb_context_prepare_read(context)) {
        return false;
    }
    *value = QB_UNANSWERED;
    qb_gl.GetIntegerv(name, value);
    if (*value == QB_UNANSWERED) {
        return false;
    }
    *value = correct(context, name, *value);
    return true;
}

#define WRAP_GETTER(function, suffixes, type, converted)                                                               \
    QB_WRAP(void, function, suffixes, (GLenum name, type * result))                                                    \
    {                                                                                                                  \
        GLint value;                                                                                                   \
                                                                                                                       \
        if (!is_ours(name)) {                                                                                          \
            real_##function(name, result);                                                                             \
        } else if (query(name, &value)) {                                                                              \
            *result = (type)(converted);                                                                               \
        }                                                                                                              \
    }

WRAP_GETTER(GetBooleanv, "", GLboolean, value != 0)
WRAP_GETTER(GetIntegerv, "", GLint, value)
WRAP_GETTER(GetInteger64v, "APPLE EXT", GLint64, (GLuint)value)
WRAP_GETTER(GetFloatv, "", GLfloat, (GLuint)value)
WRAP_GETTER(GetDoublev, "", GLdouble, (GLuint)value)
/* Numbers are scaled to fixed point, but not names. */
WRAP_GETTER(GetFixedv, "OES", GLfixed, qb_is_read_format_query(name) ? (GLuint)value : (GLuint)value << 16)

/* GL_EXT_multiview_draw_buffers: a selection as a location and an index. */
QB_WRAP_IN(qb_current, GetIntegeri_vEXT, "", (GLenum name, GLuint slot, GLint *pair), (name, slot, pair))
{
    bool reads = name == GL_READ_BUFFER;
    GLint selected = GL_NONE;

    if (!has_multiview(context) || (!reads && name != GL_DRAW_BUFFER)) {
        qb_gl.GetIntegeri_v(name, slot, pair);
    } else if (slot >= (reads ? 1 : (GLuint)context->rules.max_draw_slots)) {
        qb_context_raise(context, GL_INVALID_VALUE, "glGetIntegeri_vEXT: the index is out of range");
    } else if (query(reads ? name : GL_DRAW_BUFFER0 + slot, &selected)) {
        unsigned named = (reads ? context->read_selection : context->draw_selection.slots[slot]).named;
        bool is_object = reads ? context->read_binding : context->draw_binding;

        pair[0] = selected == GL_NONE ? GL_NONE : is_object ? GL_COLOR_ATTACHMENT_EXT : GL_MULTIVIEW_EXT;
        pair[1] = selected == GL_NONE ? 0 : is_object ? selected - GL_COLOR_ATTACHMENT0 : !(named & QB_SET_LEFT);
    }
}

/* As in Mesa there is one error flag: errors after the first are dropped until it is read. */
QB_WRAP(GLenum, GetError, "", (void))
{
    struct qb_context *context = qb_context_for_call();
    GLenum error = context ? real_GetError() : GL_NO_ERROR;

    if (context && context->error != GL_NO_ERROR) {
        error = context->error;
        context->error = GL_NO_ERROR;
    }
    return error;
}
