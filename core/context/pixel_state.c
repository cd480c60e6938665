#include "core/context/pixel_state.h"

#include "core/driver/functions.h"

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
    if (context->caps.pack_buffers) {
        saved->buffer = qb_gl_pixel_buffer(packs ? GL_PIXEL_PACK_BUFFER_BINDING : GL_PIXEL_UNPACK_BUFFER_BINDING,
                                           context->rules.api == QB_API_COMPAT);
    }
    if (saved->buffer) {
        qb_gl.BindBuffer(buffer_target(packs), 0);
    }
}

void qb_pixel_store_restore(const struct qb_pixel_store *saved)
{
    for (size_t i = 0; i < QB_PIXEL_STORE_VALUES; i++) {
        if (saved->names[i]) {
            qb_gl.PixelStorei(saved->names[i], saved->values[i]);
        }
    }
    if (saved->buffer) {
        qb_gl.BindBuffer(buffer_target(saved->packs), saved->buffer);
    }
}
