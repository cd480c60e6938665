/* GLX 1.4 tables 3.1 and 3.7, and the extensions' additions. */
#include "glx/config.h"

#include "core/base/util.h"

static bool has_byte_channels(const struct qb_config *buffers)
{
    return buffers->color == QB_COLOR_RGB8 || buffers->color == QB_COLOR_RGBA8;
}

static bool draws_to_pixmaps(const struct glx_config *config)
{
    return has_byte_channels(&config->buffers) && config->buffers.samples == 0 && config->has_visual &&
           config->visual_kind != GLX_VISUALS_DIRECT;
}

static int visual_type(const struct glx_config *config)
{
    if (!config->has_visual) {
        return GLX_NONE;
    }
    return config->visual_kind == GLX_VISUALS_DIRECT ? GLX_DIRECT_COLOR : GLX_TRUE_COLOR;
}

static bool color_attribute(const struct qb_config *buffers, int attribute, int *value)
{
    struct qb_color_bits bits = qb_config_color_bits(buffers);

    switch (attribute) {
    case GLX_RED_SIZE:
        *value = bits.red;
        return true;
    case GLX_GREEN_SIZE:
        *value = bits.green;
        return true;
    case GLX_BLUE_SIZE:
        *value = bits.blue;
        return true;
    case GLX_ALPHA_SIZE:
        *value = bits.alpha;
        return true;
    case GLX_BUFFER_SIZE:
        *value = bits.red + bits.green + bits.blue + bits.alpha;
        return true;
    case GLX_ACCUM_RED_SIZE:
    case GLX_ACCUM_GREEN_SIZE:
    case GLX_ACCUM_BLUE_SIZE:
    case GLX_ACCUM_ALPHA_SIZE:
        *value = buffers->accum ? QB_ACCUM_BITS : 0;
        return true;
    default:
        return false;
    }
}

bool glx_config_attribute(const struct glx_config *config, int attribute, int *value)
{
    const struct qb_config *buffers = &config->buffers;
    bool pixmaps = draws_to_pixmaps(config);
    const struct {
        int attribute, value;
    } rows[] = {
        {GLX_DOUBLEBUFFER, buffers->double_buffered},
        {GLX_STEREO, buffers->stereo},
        {GLX_AUX_BUFFERS, buffers->aux_count},
        {GLX_DEPTH_SIZE, buffers->depth_bits},
        {GLX_STENCIL_SIZE, buffers->stencil_bits},
        {GLX_SAMPLE_BUFFERS, buffers->samples > 0},
        {GLX_SAMPLES, buffers->samples},
        /* More colour bits sort first, so only the caveat keeps deep colour from programs that did not ask for it. */
        {GLX_CONFIG_CAVEAT, has_byte_channels(buffers) ? GLX_NONE : GLX_SLOW_CONFIG},
        {GLX_RENDER_TYPE, buffers->color == QB_COLOR_RGBA16F ? GLX_RGBA_FLOAT_BIT_ARB : GLX_RGBA_BIT},
        {GLX_DRAWABLE_TYPE,
         (config->has_visual ? GLX_WINDOW_BIT : 0) | (pixmaps ? GLX_PIXMAP_BIT : 0) | GLX_PBUFFER_BIT},
        {GLX_X_VISUAL_TYPE, visual_type(config)},
        {GLX_X_RENDERABLE, config->has_visual},
        {GLX_FBCONFIG_ID, config->id},
        {GLX_SCREEN, config->screen},
        {GLX_USE_GL, True},
        {GLX_RGBA, True},
        {GLX_LEVEL, 0},
        {GLX_TRANSPARENT_TYPE, GLX_NONE},
        {GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, buffers->encoding != QB_ENCODING_LINEAR},
        {GLX_SWAP_METHOD_OML, buffers->double_buffered ? GLX_SWAP_COPY_OML : GLX_SWAP_UNDEFINED_OML},
        {GLX_BIND_TO_TEXTURE_RGB_EXT, pixmaps},
        {GLX_BIND_TO_TEXTURE_RGBA_EXT, pixmaps && buffers->color == QB_COLOR_RGBA8},
        {GLX_BIND_TO_MIPMAP_TEXTURE_EXT, False},
        {GLX_BIND_TO_TEXTURE_TARGETS_EXT, pixmaps ? GLX_TEXTURE_2D_BIT_EXT | GLX_TEXTURE_RECTANGLE_BIT_EXT : 0},
        {GLX_Y_INVERTED_EXT, True},
        {GLX_TRANSPARENT_INDEX_VALUE, 0},
        {GLX_TRANSPARENT_RED_VALUE, 0},
        {GLX_TRANSPARENT_GREEN_VALUE, 0},
        {GLX_TRANSPARENT_BLUE_VALUE, 0},
        {GLX_TRANSPARENT_ALPHA_VALUE, 0},
        {GLX_OPTIMAL_PBUFFER_WIDTH_SGIX, 0},
        {GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX, 0},
        {GLX_VISUAL_SELECT_GROUP_SGIX, 0},
        {GLX_FLOAT_COMPONENTS_NV, False},
    };

    if (color_attribute(buffers, attribute, value)) {
        return true;
    }
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (rows[i].attribute == attribute) {
            *value = rows[i].value;
            return true;
        }
    }
    return false;
}

int glx_config_value(const struct glx_config *config, int attribute)
{
    int value = 0;

    glx_config_attribute(config, attribute, &value);
    return value;
}

bool glx_configs_compatible(const struct glx_config *a, const struct glx_config *b)
{
    /* A buffer that only one of them has does not count. */
    static const int must_agree[] = {GLX_RENDER_TYPE, GLX_RED_SIZE, GLX_ALPHA_SIZE, GLX_DEPTH_SIZE, GLX_STENCIL_SIZE};

    for (size_t i = 0; a != b && i < QB_COUNT(must_agree); i++) {
        int in_a = glx_config_value(a, must_agree[i]);
        int in_b = glx_config_value(b, must_agree[i]);

        if (in_a != 0 && in_b != 0 && in_a != in_b) {
            return false;
        }
    }
    return a->screen == b->screen;
}
