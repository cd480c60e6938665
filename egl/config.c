#include "egl/config.h"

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

/* ---- Configs ---- */

static bool is_8_bit(const struct qb_config *buffers)
{
    return buffers->color == QB_COLOR_RGB8 || buffers->color == QB_COLOR_RGBA8;
}

static void add(struct egl_config_list *list, const struct egl_features *features, struct qb_config buffers,
                EGLint visual)
{
    struct egl_config *config = &list->configs[list->count++];

    *config = (struct egl_config){
        .buffers = buffers,
        .id = list->count,
        .surface_types = features->surface_types | EGL_PBUFFER_BIT | EGL_SWAP_BEHAVIOR_PRESERVED_BIT,
        .apis = features->apis,
        .visual = visual,
        .visual_type = features->visual_type,
        .max_swap_interval = features->max_swap_interval,
    };
    if (!is_8_bit(&buffers)) {
        config->surface_types &= ~EGL_PIXMAP_BIT;
    }
}

/* Each has a config for every size of depth and stencil, and every sample count. */
static const struct {
    enum qb_color_format color;
    bool translucent; /* sorts after its opaque twin: only a program that looks for one gets a translucent X window */
} variants[] = {{QB_COLOR_RGB8, false},
                {QB_COLOR_RGBA8, false},
                {QB_COLOR_RGBA8, true},
                {QB_COLOR_RGB10_A2, false},
                {QB_COLOR_RGBA16F, false}};

static const struct depth_stencil {
    int depth, stencil;
} usual_sizes[] = {{0, 0}, {16, 0}, {24, 0}, {24, 8}, {16, 8}, {0, 8}}, depth32 = {32, 0};

_Static_assert(QB_COUNT(variants) * (QB_COUNT(usual_sizes) + 1) * (1 + QB_MAX_SAMPLE_COUNTS) <= EGL_CONFIG_CAPACITY,
               "every config needs a place in the list");

static void add_variants(struct egl_config_list *list, const struct egl_features *features,
                         const struct depth_stencil *sizes, size_t size_count)
{
    for (size_t v = 0; v < QB_COUNT(variants); v++) {
        if (variants[v].translucent && !features->alpha_visual) {
            continue;
        }
        for (int i = -1; i < QB_MAX_SAMPLE_COUNTS && (i < 0 || features->sample_counts[i]); i++) {
            for (size_t j = 0; j < size_count; j++) {
                struct qb_config buffers = {.color = variants[v].color,
                                            .depth_bits = sizes[j].depth,
                                            .stencil_bits = sizes[j].stencil,
                                            .samples = i < 0 ? 0 : features->sample_counts[i]};

                add(list, features, buffers, variants[v].translucent ? features->alpha_visual : features->visual);
            }
        }
    }
}

void egl_config_list_init(struct egl_config_list *list, const struct egl_features *features)
{
    list->count = 0;
    add_variants(list, features, usual_sizes, QB_COUNT(usual_sizes));
    /* Last, so that the other configs have the same IDs on a driver that lacks these. */
    if (features->has_depth32) {
        add_variants(list, features, &depth32, 1);
    }
}

EGLint egl_config_value(const struct egl_config *config, EGLint attribute)
{
    const struct qb_config *buffers = &config->buffers;
    struct qb_color_bits bits = qb_config_color_bits(buffers);
    bool is_float = buffers->color == QB_COLOR_RGBA16F;
    const EGLint values[][2] = {
        {EGL_CONFIG_ID, config->id},
        {EGL_RED_SIZE, bits.red},
        {EGL_GREEN_SIZE, bits.green},
        {EGL_BLUE_SIZE, bits.blue},
        {EGL_ALPHA_SIZE, bits.alpha},
        {EGL_BUFFER_SIZE, bits.red + bits.green + bits.blue + bits.alpha},
        {EGL_DEPTH_SIZE, buffers->depth_bits},
        {EGL_STENCIL_SIZE, buffers->stencil_bits},
        {EGL_SAMPLES, buffers->samples},
        {EGL_SAMPLE_BUFFERS, buffers->samples > 0},
        /*
         * Deep colour is converted to be shown or read. The caveat also sorts it last: otherwise a program that asks
         * for 8 bits and takes the first config would get 10 bits, and 2 bits of alpha that it never meant to show.
         */
        {EGL_CONFIG_CAVEAT, is_8_bit(buffers) ? EGL_NONE : EGL_SLOW_CONFIG},
        {EGL_COLOR_COMPONENT_TYPE_EXT,
         is_float ? EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT : EGL_COLOR_COMPONENT_TYPE_FIXED_EXT},
        {EGL_SURFACE_TYPE, config->surface_types},
        {EGL_RENDERABLE_TYPE, config->apis},
        {EGL_CONFORMANT, config->apis},
        {EGL_NATIVE_RENDERABLE, EGL_TRUE},
        {EGL_NATIVE_VISUAL_ID, config->visual},
        {EGL_NATIVE_VISUAL_TYPE, config->visual_type},
        {EGL_BIND_TO_TEXTURE_RGB, is_8_bit(buffers)},
        {EGL_BIND_TO_TEXTURE_RGBA, is_8_bit(buffers)},
        {EGL_MIN_SWAP_INTERVAL, 0},
        {EGL_MAX_SWAP_INTERVAL, config->max_swap_interval},
        {EGL_COLOR_BUFFER_TYPE, EGL_RGB_BUFFER},
        {EGL_LUMINANCE_SIZE, 0},
        {EGL_ALPHA_MASK_SIZE, 0},
        {EGL_LEVEL, 0},
        {EGL_TRANSPARENT_TYPE, EGL_NONE},
        {EGL_TRANSPARENT_RED_VALUE, 0},
        {EGL_TRANSPARENT_GREEN_VALUE, 0},
        {EGL_TRANSPARENT_BLUE_VALUE, 0},
    };

    for (size_t i = 0; i < QB_COUNT(values); i++) {
        if (values[i][0] == attribute) {
            return values[i][1];
        }
    }
    return EGL_NO_SUCH_ATTRIBUTE;
}

bool egl_configs_compatible(const struct egl_config *a, const struct egl_config *b)
{
    return a->buffers.color == b->buffers.color && a->buffers.depth_bits == b->buffers.depth_bits &&
           a->buffers.stencil_bits == b->buffers.stencil_bits && a->buffers.samples == b->buffers.samples;
}
