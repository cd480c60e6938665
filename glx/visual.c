#include "glx/visual.h"

#include "core/buffers/union.h"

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
