/* GLX 1.4 tables 3.1 and 3.7, and the extensions' additions. */
#include "glx/config.h"

#include "core/base/util.h"

#include <limits.h>

static bool has_byte_channels(const struct qb_config *buffers)
{
    return buffers->color == QB_COLOR_RGB8 || buffers->color == QB_COLOR_RGBA8;
}

static bool draws_to_pixmaps(const struct glx_config *config)
{
    return has_byte_channels(&config->buffers) && config->has_visual;
}

static int visual_type(const struct glx_config *config)
{
    if (!config->has_visual) {
        return GLX_NONE;
    }
    return config->visual_kind == GLX_VISUALS_DIRECT ? GLX_DIRECT_COLOR : GLX_TRUE_COLOR;
}

/* Not a value of any attribute. */
enum { UNKNOWN = INT_MIN };

static int color_size(const struct qb_config *buffers, int attribute)
{
    struct qb_color_bits bits = qb_config_color_bits(buffers);

    switch (attribute) {
    case GLX_RED_SIZE:
        return bits.red;
    case GLX_GREEN_SIZE:
        return bits.green;
    case GLX_BLUE_SIZE:
        return bits.blue;
    case GLX_ALPHA_SIZE:
        return bits.alpha;
    default:
        return bits.red + bits.green + bits.blue + bits.alpha;
    }
}

/* GLX_EXT_texture_from_pixmap. */
static int texture_value(const struct glx_config *config, int attribute)
{
    bool pixmaps = draws_to_pixmaps(config);

    switch (attribute) {
    case GLX_BIND_TO_TEXTURE_RGB_EXT:
    case GLX_BIND_TO_MIPMAP_TEXTURE_EXT:
        return pixmaps;
    case GLX_BIND_TO_TEXTURE_RGBA_EXT:
        return pixmaps && config->buffers.color == QB_COLOR_RGBA8;
    case GLX_BIND_TO_TEXTURE_TARGETS_EXT:
        return pixmaps ? GLX_TEXTURE_2D_BIT_EXT | GLX_TEXTURE_RECTANGLE_BIT_EXT : 0;
    default:
        return UNKNOWN;
    }
}

/* Those that are the same in every config. */
static int fixed_value(int attribute)
{
    switch (attribute) {
    case GLX_USE_GL:
    case GLX_RGBA:
    case GLX_Y_INVERTED_EXT:
        return True;
    case GLX_TRANSPARENT_TYPE:
        return GLX_NONE;
    case GLX_LEVEL:
    case GLX_TRANSPARENT_INDEX_VALUE:
    case GLX_TRANSPARENT_RED_VALUE:
    case GLX_TRANSPARENT_GREEN_VALUE:
    case GLX_TRANSPARENT_BLUE_VALUE:
    case GLX_TRANSPARENT_ALPHA_VALUE:
    case GLX_OPTIMAL_PBUFFER_WIDTH_SGIX:
    case GLX_OPTIMAL_PBUFFER_HEIGHT_SGIX:
    case GLX_VISUAL_SELECT_GROUP_SGIX:
    case GLX_FLOAT_COMPONENTS_NV:
        return 0;
    default:
        return UNKNOWN;
    }
}

int glx_config_value(const struct glx_config *config, int attribute)
{
    const struct qb_config *buffers = &config->buffers;

    switch (attribute) {
    case GLX_RED_SIZE:
    case GLX_GREEN_SIZE:
    case GLX_BLUE_SIZE:
    case GLX_ALPHA_SIZE:
    case GLX_BUFFER_SIZE:
        return color_size(buffers, attribute);
    case GLX_ACCUM_RED_SIZE:
    case GLX_ACCUM_GREEN_SIZE:
    case GLX_ACCUM_BLUE_SIZE:
    case GLX_ACCUM_ALPHA_SIZE:
        return buffers->accum ? QB_ACCUM_BITS : 0;
    case GLX_DOUBLEBUFFER:
        return buffers->double_buffered;
    case GLX_STEREO:
        return buffers->stereo;
    case GLX_AUX_BUFFERS:
        return buffers->aux_count;
    case GLX_DEPTH_SIZE:
        return buffers->depth_bits;
    case GLX_STENCIL_SIZE:
        return buffers->stencil_bits;
    case GLX_SAMPLE_BUFFERS:
        return buffers->samples > 0;
    case GLX_SAMPLES:
        return buffers->samples;
    case GLX_CONFIG_CAVEAT:
        /* More bits of colour or depth sort first, so only the caveat keeps them from programs that did not ask. */
        return has_byte_channels(buffers) && buffers->depth_bits <= 24 ? GLX_NONE : GLX_SLOW_CONFIG;
    case GLX_RENDER_TYPE:
        return buffers->color == QB_COLOR_RGBA16F ? GLX_RGBA_FLOAT_BIT_ARB : GLX_RGBA_BIT;
    case GLX_DRAWABLE_TYPE:
        return (config->has_visual ? GLX_WINDOW_BIT : 0) | (draws_to_pixmaps(config) ? GLX_PIXMAP_BIT : 0) |
               GLX_PBUFFER_BIT;
    case GLX_X_VISUAL_TYPE:
        return visual_type(config);
    case GLX_X_RENDERABLE:
        return config->has_visual;
    case GLX_FBCONFIG_ID:
        return config->id;
    case GLX_SCREEN:
        return config->screen;
    case GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB:
        return buffers->encoding != QB_ENCODING_LINEAR;
    case GLX_SWAP_METHOD_OML:
        return buffers->double_buffered ? GLX_SWAP_COPY_OML : GLX_SWAP_UNDEFINED_OML;
    default:
        return fixed_value(attribute) != UNKNOWN ? fixed_value(attribute) : texture_value(config, attribute);
    }
}

bool glx_config_attribute(const struct glx_config *config, int attribute, int *value)
{
    int found = glx_config_value(config, attribute);

    if (found != UNKNOWN) {
        *value = found;
    }
    return found != UNKNOWN;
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
