#include "core/context/encoding.h"

bool qb_context_sees_srgb(const struct qb_context *context, const struct qb_surface *surface)
{
    if (!surface) {
        return false;
    }
    const struct qb_config *config = surface->gains_buffers && context->has_config ? &context->config : surface->config;

    return qb_image_formats[qb_color_format_for(surface->config->color, true)].srgb &&
           (config->encoding == QB_ENCODING_SRGB ||
            (config->encoding == QB_ENCODING_SRGB_ON_DESKTOP && !qb_api_is_es(context->rules.api)));
}

enum qb_image_format qb_context_color_format(const struct qb_context *context, const struct qb_surface *surface)
{
    return context->uses_srgb ? qb_color_format_for(surface->config->color, qb_context_sees_srgb(context, surface))
                              : surface->shape.format;
}
