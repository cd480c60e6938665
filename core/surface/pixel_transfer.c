#include "core/surface/pixel_transfer.h"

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
