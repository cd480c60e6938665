#include "core/surface/gain.h"

#include "core/buffers/union.h"
#include "core/settings/log.h"
#include "core/surface/images.h"
#include "core/surface/size.h"

#include <stdlib.h>

static void log_gain(const struct qb_surface *surface)
{
    char config[160];

    qb_config_describe(surface->config, config, sizeof(config));
    qb_log("a %dx%d window gains buffers for a new context: %s", surface->width, surface->height, config);
}

bool qb_surface_gain(struct qb_surface *surface, const struct qb_config *config)
{
    struct qb_config wanted = qb_config_union(surface->config, config);

    if (qb_config_equal(&wanted, surface->config)) {
        return true;
    }
    struct qb_config_version *version = malloc(sizeof(*version));
    struct qb_image_shape shape = surface->shape;

    shape.format = qb_color_format_for(wanted.color, qb_image_formats[shape.format].srgb);
    shape.samples = wanted.samples;
    qb_images_leave_present_buffer(surface);
    if (!version || !qb_surface_reshape(surface, &shape, qb_depth_format_for(&wanted))) {
        free(version);
        return false;
    }
    *version = (struct qb_config_version){wanted, surface->first_config.next};
    surface->first_config.next = version;
    surface->config = &version->config;
    surface->buffers = qb_config_buffers(&wanted);
    surface->image_count = qb_max(surface->image_count, qb_images_count_for(surface->kind, surface->buffers));
    log_gain(surface);
    return true;
}
