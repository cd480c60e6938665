#include "glx/attribute_names.h"

#include "core/base/util.h"
#include "glx/glx.h"

#include <stdio.h>

#define NAMED(attribute) attribute, #attribute

static const struct {
    int attribute;
    const char *name;
} names[] = {
    {NAMED(GLX_ACCUM_ALPHA_SIZE)},
    {NAMED(GLX_ACCUM_BLUE_SIZE)},
    {NAMED(GLX_ACCUM_GREEN_SIZE)},
    {NAMED(GLX_ACCUM_RED_SIZE)},
    {NAMED(GLX_ALPHA_SIZE)},
    {NAMED(GLX_AUX_BUFFERS)},
    {NAMED(GLX_BIND_TO_MIPMAP_TEXTURE_EXT)},
    {NAMED(GLX_BIND_TO_TEXTURE_RGBA_EXT)},
    {NAMED(GLX_BIND_TO_TEXTURE_RGB_EXT)},
    {NAMED(GLX_BIND_TO_TEXTURE_TARGETS_EXT)},
    {NAMED(GLX_BLUE_SIZE)},
    {NAMED(GLX_BUFFER_SIZE)},
    {NAMED(GLX_CONFIG_CAVEAT)},
    {NAMED(GLX_CONTEXT_FLAGS_ARB)},
    {NAMED(GLX_CONTEXT_MAJOR_VERSION_ARB)},
    {NAMED(GLX_CONTEXT_MINOR_VERSION_ARB)},
    {NAMED(GLX_CONTEXT_OPENGL_NO_ERROR_ARB)},
    {NAMED(GLX_CONTEXT_PROFILE_MASK_ARB)},
    {NAMED(GLX_CONTEXT_RELEASE_BEHAVIOR_ARB)},
    {NAMED(GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB)},
    {NAMED(GLX_DEPTH_SIZE)},
    {NAMED(GLX_DOUBLEBUFFER)},
    {NAMED(GLX_DRAWABLE_TYPE)},
    {NAMED(GLX_FBCONFIG_ID)},
    {NAMED(GLX_FLOAT_COMPONENTS_NV)},
    {NAMED(GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB)},
    {NAMED(GLX_GREEN_SIZE)},
    {NAMED(GLX_LEVEL)},
    {NAMED(GLX_RED_SIZE)},
    {NAMED(GLX_RENDER_TYPE)},
    {NAMED(GLX_SAMPLES)},
    {NAMED(GLX_SAMPLE_BUFFERS)},
    {NAMED(GLX_SCREEN)},
    {NAMED(GLX_STENCIL_SIZE)},
    {NAMED(GLX_STEREO)},
    {NAMED(GLX_SWAP_METHOD_OML)},
    {NAMED(GLX_TRANSPARENT_TYPE)},
    {NAMED(GLX_X_RENDERABLE)},
    {NAMED(GLX_X_VISUAL_TYPE)},
    {NAMED(GLX_Y_INVERTED_EXT)},
};

struct glx_attribute_name glx_name_of_attribute(int attribute)
{
    struct glx_attribute_name name;

    snprintf(name.text, sizeof name.text, "attribute 0x%x", (unsigned)attribute);
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        if (names[i].attribute == attribute) {
            snprintf(name.text, sizeof name.text, "%s", names[i].name);
        }
    }
    return name;
}
