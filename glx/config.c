#include "glx/config.h"

#include "core/base/util.h"
#include "core/buffers/config.h"

bool glx_buffers_cover(const struct qb_config *buffers, const struct qb_config *other)
{
    struct qb_config both = qb_config_union(buffers, other);

    return qb_config_equal(&both, buffers) && buffers->depth_bits >= other->depth_bits &&
           qb_config_color_bits(buffers).alpha >= qb_config_color_bits(other).alpha;
}

bool glx_visual_fits(const struct glx_visual *visual, const struct qb_config *buffers)
{
    const struct qb_config *minimum = &visual->minimum;

    if (!visual->has_minimum) {
        return true;
    }
    /*
     * A program that takes a visual for single buffered never swaps, so a back buffer would hide its drawing. But
     * toolkits take any default or translucent visual for double buffered.
     */
    bool may_add_back = visual->is_default || visual->kind == GLX_VISUALS_ALPHA;

    return glx_buffers_cover(buffers, minimum) &&
           (may_add_back || buffers->double_buffered == minimum->double_buffered) &&
           (buffers->encoding != QB_ENCODING_LINEAR || minimum->encoding == QB_ENCODING_LINEAR);
}

/* ---- Attributes: GLX 1.4 tables 3.1 and 3.7, and the extensions' additions ---- */

static bool has_byte_channels(const struct qb_config *buffers)
{
    return buffers->color == QB_COLOR_RGB8 || buffers->color == QB_COLOR_RGBA8;
}

static bool draws_to_pixmaps(const struct glx_config *config)
{
    return has_byte_channels(&config->buffers) && config->has_visual;
}

/* GLX_EXT_texture_from_pixmap, and the attributes that are the same in every config. */
static int other_value(const struct glx_config *config, int attribute)
{
    switch (attribute) {
    case GLX_BIND_TO_TEXTURE_RGB_EXT:
    case GLX_BIND_TO_MIPMAP_TEXTURE_EXT:
        return draws_to_pixmaps(config);
    case GLX_BIND_TO_TEXTURE_RGBA_EXT:
        return draws_to_pixmaps(config) && config->buffers.color == QB_COLOR_RGBA8;
    case GLX_BIND_TO_TEXTURE_TARGETS_EXT:
        return draws_to_pixmaps(config) ? GLX_TEXTURE_2D_BIT_EXT | GLX_TEXTURE_RECTANGLE_BIT_EXT : 0;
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
        return GLX_NO_SUCH_ATTRIBUTE;
    }
}

int glx_config_value(const struct glx_config *config, int attribute)
{
    const struct qb_config *buffers = &config->buffers;
    struct qb_color_bits bits = qb_config_color_bits(buffers);
    int visual_type = config->visual_kind == GLX_VISUALS_DIRECT ? GLX_DIRECT_COLOR : GLX_TRUE_COLOR;

    switch (attribute) {
    case GLX_RED_SIZE:
        return bits.red;
    case GLX_GREEN_SIZE:
        return bits.green;
    case GLX_BLUE_SIZE:
        return bits.blue;
    case GLX_ALPHA_SIZE:
        return bits.alpha;
    case GLX_BUFFER_SIZE:
        return bits.red + bits.green + bits.blue + bits.alpha;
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
        return config->has_visual ? visual_type : GLX_NONE;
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
        return other_value(config, attribute);
    }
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
