#include "egl/attributes.h"

#include "core/base/util.h"
#include "core/settings/text.h"

#include <EGL/eglext_quadbuf.h>
#include <stdlib.h>

bool egl_attribute_list_next(struct egl_attribute_list *list, EGLAttrib *name, EGLAttrib *value)
{
    if (list->narrow && list->narrow[0] != EGL_NONE) {
        *name = *list->narrow++;
        *value = *list->narrow++;
        return true;
    }
    if (list->wide && list->wide[0] != EGL_NONE) {
        *name = *list->wide++;
        *value = *list->wide++;
        return true;
    }
    return false;
}

/* Half of a dma-buf modifier, for one, may be given as unsigned. */
static bool fits_32_bits(int64_t value)
{
    return value >= INT32_MIN && value <= UINT32_MAX;
}

EGLint egl_attribute_list_narrow(struct egl_attribute_list list, EGLint **copy)
{
    EGLAttrib name, value;
    size_t length = 0;

    for (struct egl_attribute_list rest = list; egl_attribute_list_next(&rest, &name, &value); length += 2) {
        if (!fits_32_bits(name) || !fits_32_bits(value)) {
            return EGL_BAD_PARAMETER;
        }
    }
    EGLint *end = *copy = calloc(length + 1, sizeof(EGLint));
    if (!end) {
        return EGL_BAD_ALLOC;
    }
    while (egl_attribute_list_next(&list, &name, &value)) {
        *end++ = (EGLint)name;
        *end++ = (EGLint)value;
    }
    *end = EGL_NONE;
    return EGL_SUCCESS;
}

/* Those that the layer takes, and those of the extensions that programs try without asking. */
/* clang-format off */
#define N(name) {EGL_##name, #name}
static const struct {
    EGLint token;
    const char *name;
} names[] = {
    N(ALPHA_MASK_SIZE), N(ALPHA_SIZE), N(AUX_BUFFERS_QUADBUF), N(BIND_TO_TEXTURE_RGB), N(BIND_TO_TEXTURE_RGBA),
    N(BLUE_SIZE), N(BUFFER_AGE_EXT), N(BUFFER_SIZE), N(COLOR_BUFFER_TYPE), N(COLOR_COMPONENT_TYPE_EXT),
    N(CONFIG_CAVEAT), N(CONFIG_ID), N(CONFORMANT), N(CONTEXT_FLAGS_KHR), N(CONTEXT_MAJOR_VERSION),
    N(CONTEXT_MINOR_VERSION), N(CONTEXT_OPENGL_DEBUG), N(CONTEXT_OPENGL_FORWARD_COMPATIBLE),
    N(CONTEXT_OPENGL_NO_ERROR_KHR), N(CONTEXT_OPENGL_PROFILE_MASK), N(CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY),
    N(CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT), N(CONTEXT_OPENGL_ROBUST_ACCESS),
    N(CONTEXT_OPENGL_ROBUST_ACCESS_EXT), N(CONTEXT_PRIORITY_LEVEL_IMG), N(CONTEXT_RELEASE_BEHAVIOR_KHR), N(DEPTH_SIZE),
    N(DEVICE_EXT), N(DRM_MASTER_FD_EXT), N(GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV), N(GL_COLORSPACE), N(GREEN_SIZE),
    N(HEIGHT), N(IMAGE_PRESERVED), N(LARGEST_PBUFFER), N(LEVEL), N(LUMINANCE_SIZE), N(MATCH_NATIVE_PIXMAP),
    N(MAX_SWAP_INTERVAL), N(MIN_SWAP_INTERVAL), N(MIPMAP_LEVEL), N(MIPMAP_TEXTURE), N(MULTISAMPLE_RESOLVE),
    N(MULTIVIEW_VIEW_COUNT_EXT), N(NATIVE_RENDERABLE), N(NATIVE_VISUAL_ID), N(NATIVE_VISUAL_TYPE),
    N(PLATFORM_X11_SCREEN_KHR), N(PLATFORM_XCB_SCREEN_EXT), N(POST_SUB_BUFFER_SUPPORTED_NV), N(PRESENT_OPAQUE_EXT),
    N(PROTECTED_CONTENT_EXT), N(RECORDABLE_ANDROID), N(RED_SIZE), N(RENDER_BUFFER), N(RENDERABLE_TYPE),
    N(SAMPLE_BUFFERS), N(SAMPLES), N(STENCIL_SIZE), N(SURFACE_TYPE), N(SWAP_BEHAVIOR), N(TEXTURE_FORMAT),
    N(TEXTURE_TARGET), N(TRACK_REFERENCES_KHR), N(TRANSPARENT_TYPE), N(VG_ALPHA_FORMAT), N(VG_COLORSPACE), N(WIDTH),
    N(Y_INVERTED_NOK),
};
/* clang-format on */

void egl_append_attribute_name(char *text, size_t size, EGLAttrib name)
{
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        if (names[i].token == name) {
            qb_text_append(text, size, "EGL_%s", names[i].name);
            return;
        }
    }
    qb_text_append(text, size, "%#lx", (unsigned long)name);
}

void egl_append_attribute(char *text, size_t size, struct egl_attribute attribute)
{
    egl_append_attribute_name(text, size, attribute.name);
    if (attribute.value >= 0x3000 && attribute.value < 0x3600) { /* probably a token */
        qb_text_append(text, size, " = %#lx", (unsigned long)attribute.value);
    } else {
        qb_text_append(text, size, " = %ld", (long)attribute.value);
    }
}
