#include "core/context/state.h"

#include "core/base/util.h"

#include <string.h>

_Thread_local struct qb_context *qb_current;

void qb_current_set(struct qb_context *context)
{
    qb_current = context;
    qb_thread_producer = context ? &context->producer : NULL;
}

static void query_version(struct qb_rules *rules)
{
    const char *text = (const char *)qb_gl.GetString(GL_VERSION);
    const char *digits = text ? text + strcspn(text, "0123456789") : "";

    rules->version = strlen(digits) >= 3 ? (digits[0] - '0') * 10 + digits[2] - '0' : 10;
    if (text && digits != text) {
        rules->api = rules->version < 20 ? QB_API_ES1 : QB_API_ES2;
    } else if (rules->version >= 32) {
        rules->api = qb_gl_integer(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT ? QB_API_CORE : QB_API_COMPAT;
    } else {
        rules->api =
            rules->version == 31 && !qb_driver_has_extension("GL_ARB_compatibility") ? QB_API_CORE : QB_API_COMPAT;
    }
}

static void query_capabilities(struct qb_capabilities *caps, struct qb_rules *rules)
{
    bool es = qb_api_is_es(rules->api);
    caps->separate_read_draw = !es || rules->version >= 30;
    caps->selects =
        caps->separate_read_draw || (rules->api == QB_API_ES2 && qb_driver_has_extension("GL_NV_read_buffer") &&
                                     qb_driver_has_extension("GL_EXT_draw_buffers"));
    caps->attachments = caps->selects ? qb_min(qb_gl_integer(GL_MAX_COLOR_ATTACHMENTS), QB_BUFFER_COUNT) : 1;
    caps->flip = (!es || rules->version >= 31) && qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    caps->map = caps->separate_read_draw && qb_driver_has_extension("GL_EXT_memory_object_fd");
    caps->debug_output = qb_driver_has_extension("GL_KHR_debug");
    caps->program_interface = qb_driver_has_extension("GL_ARB_program_interface_query");
    caps->query_buffers = qb_driver_has_extension("GL_ARB_query_buffer_object");
    caps->buffer_storage = qb_driver_has_extension(es ? "GL_EXT_buffer_storage" : "GL_ARB_buffer_storage");
    caps->read_bgra = !es || qb_driver_has_extension("GL_EXT_read_format_bgra");
    caps->pack_invert = qb_driver_has_extension("GL_MESA_pack_invert")               ? GL_PACK_INVERT_MESA
                        : qb_driver_has_extension("GL_ANGLE_pack_reverse_row_order") ? GL_PACK_REVERSE_ROW_ORDER_ANGLE
                                                                                     : 0;
    rules->max_draw_slots =
        caps->separate_read_draw ? qb_min(qb_gl_integer(GL_MAX_DRAW_BUFFERS), QB_MAX_DRAW_SLOTS) : 1;
}

/* Looking for extensions is half of a first make-current, and contexts of one API and version have the same. */
void qb_capabilities_query(struct qb_capabilities *caps, struct qb_rules *rules)
{
    static _Thread_local struct qb_capabilities last_caps;
    static _Thread_local struct qb_rules last_rules;

    if (rules->version) {
        return;
    }
    query_version(rules);
    if (rules->api != last_rules.api || rules->version != last_rules.version) {
        last_rules = *rules;
        query_capabilities(&last_caps, &last_rules);
    }
    last_caps.no_error = caps->no_error; /* these two come from the attributes */
    last_caps.flush_on_release = caps->flush_on_release;
    *caps = last_caps;
    rules->max_draw_slots = last_rules.max_draw_slots;
}

/* ---- Bindings and encoding ---- */

void qb_context_restore_bindings(struct qb_context *context)
{
    GLuint draw = context->draw_binding ? context->draw_binding : context->draw_framebuffer;
    GLuint read = context->read_binding ? context->read_binding : context->read_framebuffer;

    if (draw == read || !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, draw);
    } else {
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, draw);
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, read);
    }
}

void qb_context_draw_into(struct qb_context *context, GLuint framebuffer)
{
    if (!context->draw_binding && (framebuffer != context->draw_framebuffer || !context->caps.separate_read_draw)) {
        qb_gl.BindFramebuffer(context->caps.separate_read_draw ? GL_DRAW_FRAMEBUFFER : GL_FRAMEBUFFER, framebuffer);
    }
    context->draw_framebuffer = framebuffer;
}

void qb_context_read_from(struct qb_context *context, GLuint framebuffer)
{
    if (!context->read_binding && !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        qb_context_invalidate(context);
    } else if (!context->read_binding && framebuffer != context->read_framebuffer) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
    }
    context->read_framebuffer = framebuffer;
}

unsigned qb_context_draw_set(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);
    unsigned set = 0;

    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        set |= qb_selected_set(&rules, context->draw_selection.slots[slot]);
    }
    return set;
}

int qb_context_read_buffer(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->read);

    return qb_selected_buffer(&rules, context->read_selection);
}

bool qb_context_sees_srgb(const struct qb_context *context, const struct qb_surface *surface)
{
    if (!surface) {
        return false;
    }
    const struct qb_config *config =
        surface->upgrades_config && context->has_config ? &context->config : surface->config;

    return qb_image_formats[qb_color_format_for(surface->config->color, true)].srgb &&
           (config->encoding == QB_ENCODING_SRGB ||
            (config->encoding == QB_ENCODING_SRGB_ON_DESKTOP &&
             (!qb_api_is_es(context->rules.api) ||
              (context->has_config && context->config.encoding == QB_ENCODING_SRGB))));
}

enum qb_image_format qb_context_color_format(const struct qb_context *context, const struct qb_surface *surface)
{
    return context->uses_srgb ? qb_color_format_for(surface->config->color, qb_context_sees_srgb(context, surface))
                              : surface->shape.format;
}

/* ---- Errors ---- */

/* The first error stays until the program asks for it. */
static void keep_error(struct qb_context *context, GLenum error)
{
    if (context->error == GL_NO_ERROR) {
        context->error = error;
    }
}

void qb_private_begin(struct qb_context *context)
{
    if (context->private_depth++ > 0) {
        return;
    }
    keep_error(context, qb_gl.GetError());
    context->resumes_recording = qb_is_compiling(&context->recording);
    qb_recording_pause(&context->recording);
    context->debug_was_on = context->caps.debug_output && qb_gl.IsEnabled(GL_DEBUG_OUTPUT);
    if (context->debug_was_on) {
        qb_gl.Disable(GL_DEBUG_OUTPUT);
    }
}

void qb_private_end(struct qb_context *context)
{
    if (--context->private_depth > 0) {
        return;
    }
    if (context->debug_was_on) {
        qb_gl.Enable(GL_DEBUG_OUTPUT);
    }
    if (context->resumes_recording) {
        qb_recording_resume(&context->recording, &context->group->lists);
    }
    qb_gl.GetError();
}

struct relay {
    GLDEBUGPROC callback;
    void *user_data;
    const char *message;
};

static void GLAPIENTRY relay_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
                                     const GLchar *message, const void *data)
{
    const struct relay *relay = data;

    (void)length;
    (void)message;
    relay->callback(source, type, id, severity, (GLsizei)strlen(relay->message), relay->message, relay->user_data);
}

/* Calls that fail in every API, whatever the state, and are never compiled into a list. */
static void provoke(GLenum error)
{
    if (error == GL_INVALID_ENUM) {
        qb_gl.IsEnabled(GL_NONE);
    } else if (error == GL_INVALID_VALUE) {
        qb_gl.DeleteTextures(-1, NULL);
    } else {
        qb_gl.FramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, QB_NO_SUCH_NAME);
    }
}

/* The driver raises the error itself, so that its order among the others and the debug filters are the driver's. */
void qb_context_raise(struct qb_context *context, GLenum error, const char *message)
{
    struct relay relay = {.message = message};

    if (error != GL_INVALID_ENUM && error != GL_INVALID_VALUE && error != GL_INVALID_OPERATION) {
        keep_error(context, qb_gl.GetError());
        keep_error(context, error);
        return;
    }
    if (context->caps.no_error) {
        return;
    }
    if (context->caps.debug_output && qb_gl.IsEnabled(GL_DEBUG_OUTPUT)) {
        qb_gl.GetPointerv(GL_DEBUG_CALLBACK_FUNCTION, (void **)&relay.callback);
        qb_gl.GetPointerv(GL_DEBUG_CALLBACK_USER_PARAM, &relay.user_data);
    }
    if (relay.callback) {
        qb_gl.DebugMessageCallback(relay_message, &relay);
    }
    provoke(error);
    if (relay.callback) {
        qb_gl.DebugMessageCallback(relay.callback, relay.user_data);
    }
}

/* ---- Pixel state ---- */

static const struct {
    GLenum name;
    GLfloat initial;
} parameters[QB_PIXEL_TRANSFER_VALUES] = {
    {GL_RED_SCALE, 1}, {GL_GREEN_SCALE, 1}, {GL_BLUE_SCALE, 1},  {GL_ALPHA_SCALE, 1},  {GL_DEPTH_SCALE, 1},
    {GL_RED_BIAS, 0},  {GL_GREEN_BIAS, 0},  {GL_BLUE_BIAS, 0},   {GL_ALPHA_BIAS, 0},   {GL_DEPTH_BIAS, 0},
    {GL_MAP_COLOR, 0}, {GL_MAP_STENCIL, 0}, {GL_INDEX_SHIFT, 0}, {GL_INDEX_OFFSET, 0},
};

bool qb_pixel_transfer_get(const struct qb_context *context, struct qb_pixel_transfer *transfer)
{
    bool changes = false;

    if (context->rules.api != QB_API_COMPAT || !context->group->uses_pixel_transfer) {
        return false;
    }
    for (size_t i = 0; i < QB_COUNT(parameters); i++) {
        qb_gl.GetFloatv(parameters[i].name, &transfer->values[i]);
        changes |= transfer->values[i] != parameters[i].initial;
    }
    return changes;
}

void qb_pixel_transfer_set(const struct qb_pixel_transfer *transfer)
{
    for (size_t i = 0; i < QB_COUNT(parameters); i++) {
        qb_gl.PixelTransferf(parameters[i].name, transfer ? transfer->values[i] : parameters[i].initial);
    }
}

static GLenum buffer_target(bool packs)
{
    return packs ? GL_PIXEL_PACK_BUFFER : GL_PIXEL_UNPACK_BUFFER;
}

void qb_pixel_store_reset(const struct qb_context *context, bool packs, struct qb_pixel_store *saved)
{
    GLenum lowest = !qb_api_is_es(context->rules.api)  ? GL_UNPACK_SWAP_BYTES
                    : context->caps.separate_read_draw ? GL_UNPACK_ROW_LENGTH
                                                       : GL_UNPACK_ALIGNMENT;

    *saved = (struct qb_pixel_store){.packs = packs, .names = {packs ? context->caps.pack_invert : 0}};
    for (GLenum name = lowest; name <= GL_UNPACK_ALIGNMENT; name++) {
        saved->names[1 + name - lowest] = packs ? name - GL_UNPACK_SWAP_BYTES + GL_PACK_SWAP_BYTES : name;
    }
    for (size_t i = 0; i < QB_PIXEL_STORE_VALUES; i++) {
        GLenum name = saved->names[i];

        if (name) {
            saved->values[i] = qb_gl_integer(name);
            qb_gl.PixelStorei(name, name == GL_PACK_ALIGNMENT || name == GL_UNPACK_ALIGNMENT);
        }
    }
    if (context->caps.separate_read_draw) {
        saved->buffer = qb_gl_pixel_buffer(packs ? GL_PIXEL_PACK_BUFFER_BINDING : GL_PIXEL_UNPACK_BUFFER_BINDING,
                                           context->rules.api == QB_API_COMPAT);
    }
    if (saved->buffer) {
        qb_gl.BindBuffer(buffer_target(packs), 0);
    }
}

void qb_pixel_state_reset(const struct qb_context *context, bool packs, struct qb_pixel_store *saved)
{
    qb_pixel_store_reset(context, packs, saved);
    saved->transfers = qb_pixel_transfer_get(context, &saved->transfer);
    if (saved->transfers) {
        qb_pixel_transfer_set(NULL);
    }
}

void qb_pixel_store_restore(const struct qb_pixel_store *saved)
{
    if (saved->transfers) {
        qb_pixel_transfer_set(&saved->transfer);
    }
    for (size_t i = 0; i < QB_PIXEL_STORE_VALUES; i++) {
        if (saved->names[i]) {
            qb_gl.PixelStorei(saved->names[i], saved->values[i]);
        }
    }
    if (saved->buffer) {
        qb_gl.BindBuffer(buffer_target(saved->packs), saved->buffer);
    }
}
