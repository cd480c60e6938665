#include "egl/surface_attributes.h"

#include <EGL/eglext_quadbuf.h>

enum {
    WINDOW = 1 << QB_SURFACE_WINDOW,
    PBUFFER = 1 << QB_SURFACE_PBUFFER,
    PIXMAP = 1 << QB_SURFACE_PIXMAP,
    ANY = WINDOW | PBUFFER | PIXMAP,
    LATER = 0, /* not at creation, but with eglSurfaceAttrib */
};

#define MEMBER(name) offsetof(struct egl_surface_attributes, name)
#define RANGE(low, high)                                                                                               \
    false,                                                                                                             \
    {                                                                                                                  \
        low, high                                                                                                      \
    }
#define ONE_OF(...)                                                                                                    \
    true,                                                                                                              \
    {                                                                                                                  \
        __VA_ARGS__                                                                                                    \
    }
#define BOOLEAN RANGE(EGL_FALSE, EGL_TRUE)

/* EGL 1.5 sections 3.5.1 to 3.5.6, and the extensions. */
static const struct attribute_rule {
    size_t member;
    EGLint name;
    unsigned given_for, reported_for;
    EGLint initial;
    EGLint error; /* for a value that is not allowed */
    bool listed;
    EGLint allowed[3];
} rules[] = {
    {MEMBER(width), EGL_WIDTH, PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, INT32_MAX)},
    {MEMBER(height), EGL_HEIGHT, PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, INT32_MAX)},
    {MEMBER(largest), EGL_LARGEST_PBUFFER, PBUFFER, PBUFFER, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(texture_format), EGL_TEXTURE_FORMAT, PBUFFER, PBUFFER, EGL_NO_TEXTURE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_NO_TEXTURE, EGL_TEXTURE_RGB, EGL_TEXTURE_RGBA)},
    {MEMBER(texture_target), EGL_TEXTURE_TARGET, PBUFFER, PBUFFER, EGL_NO_TEXTURE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_NO_TEXTURE, EGL_TEXTURE_2D)},
    {MEMBER(mipmap_texture), EGL_MIPMAP_TEXTURE, PBUFFER, PBUFFER, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(mipmap_level), EGL_MIPMAP_LEVEL, LATER, PBUFFER, 0, EGL_BAD_PARAMETER, RANGE(INT32_MIN, INT32_MAX)},
    {MEMBER(render_buffer), EGL_RENDER_BUFFER, WINDOW, ANY, EGL_BACK_BUFFER, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_BACK_BUFFER, EGL_SINGLE_BUFFER)},
    {MEMBER(colorspace), EGL_GL_COLORSPACE, ANY, ANY, EGL_GL_COLORSPACE_LINEAR, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_GL_COLORSPACE_LINEAR, EGL_GL_COLORSPACE_SRGB)},
    {MEMBER(present_opaque), EGL_PRESENT_OPAQUE_EXT, WINDOW, ANY, EGL_FALSE, EGL_BAD_ATTRIBUTE, BOOLEAN},
    {MEMBER(view_count), EGL_MULTIVIEW_VIEW_COUNT_EXT, WINDOW | PBUFFER, WINDOW | PBUFFER, 0, EGL_BAD_PARAMETER,
     RANGE(1, INT32_MAX)},
    {MEMBER(aux_count), EGL_AUX_BUFFERS_QUADBUF, WINDOW | PBUFFER, ANY, 0, EGL_BAD_PARAMETER, RANGE(0, QB_MAX_AUX)},
    {MEMBER(swap_behavior), EGL_SWAP_BEHAVIOR, LATER, ANY, EGL_BUFFER_PRESERVED, EGL_BAD_PARAMETER,
     ONE_OF(EGL_BUFFER_PRESERVED, EGL_BUFFER_DESTROYED)},
    {MEMBER(multisample_resolve), EGL_MULTISAMPLE_RESOLVE, LATER, ANY, EGL_MULTISAMPLE_RESOLVE_DEFAULT,
     EGL_BAD_PARAMETER, ONE_OF(EGL_MULTISAMPLE_RESOLVE_DEFAULT, EGL_MULTISAMPLE_RESOLVE_BOX)},
    /* Only OpenVG would heed these. Mesa takes them with any config. */
    {MEMBER(vg_colorspace), EGL_VG_COLORSPACE, ANY, ANY, EGL_VG_COLORSPACE_sRGB, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_VG_COLORSPACE_sRGB, EGL_VG_COLORSPACE_LINEAR)},
    {MEMBER(vg_alpha_format), EGL_VG_ALPHA_FORMAT, ANY, ANY, EGL_VG_ALPHA_FORMAT_NONPRE, EGL_BAD_ATTRIBUTE,
     ONE_OF(EGL_VG_ALPHA_FORMAT_NONPRE, EGL_VG_ALPHA_FORMAT_PRE)},
};

static const struct attribute_rule *find_rule(EGLAttrib name)
{
    for (size_t i = 0; i < QB_COUNT(rules); i++) {
        if (rules[i].name == name) {
            return &rules[i];
        }
    }
    return NULL;
}

static EGLint *member(struct egl_surface_attributes *attributes, const struct attribute_rule *rule)
{
    return (EGLint *)((char *)attributes + rule->member);
}

static EGLint store(struct egl_surface_attributes *attributes, const struct attribute_rule *rule, EGLAttrib value)
{
    const EGLint *allowed = rule->allowed;

    if (rule->name == EGL_LARGEST_PBUFFER || rule->name == EGL_MIPMAP_TEXTURE) {
        value = value != 0; /* as on Mesa */
    }
    bool valid = rule->listed ? value != 0 && (value == allowed[0] || value == allowed[1] || value == allowed[2])
                              : value >= allowed[0] && value <= allowed[1];

    if (!valid) {
        return rule->error;
    }
    *member(attributes, rule) = (EGLint)value;
    return EGL_SUCCESS;
}

static EGLint check_against_config(const struct egl_surface_attributes *attributes, const struct egl_config *config,
                                   struct egl_attribute *refused)
{
    bool textured = attributes->texture_format != EGL_NO_TEXTURE;

    if (textured != (attributes->texture_target != EGL_NO_TEXTURE)) {
        *refused = (struct egl_attribute){EGL_TEXTURE_TARGET, attributes->texture_target};
        return EGL_BAD_MATCH;
    }
    if (attributes->colorspace == EGL_GL_COLORSPACE_SRGB && egl_config_value(config, EGL_RED_SIZE) != 8) {
        *refused = (struct egl_attribute){EGL_GL_COLORSPACE, attributes->colorspace};
        return EGL_BAD_MATCH;
    }
    *refused = (struct egl_attribute){EGL_TEXTURE_FORMAT, attributes->texture_format};
    return textured && !egl_config_value(config, EGL_BIND_TO_TEXTURE_RGB) ? EGL_BAD_ATTRIBUTE : EGL_SUCCESS;
}

EGLint egl_surface_attributes_parse(struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                    const struct egl_config *config, struct egl_attribute_list list,
                                    struct egl_attribute *refused)
{
    EGLAttrib name, value;

    for (size_t i = 0; i < QB_COUNT(rules); i++) {
        *member(attributes, &rules[i]) = rules[i].initial;
    }
    attributes->view_count = kind == QB_SURFACE_WINDOW;
    attributes->render_buffer = kind == QB_SURFACE_PIXMAP ? EGL_SINGLE_BUFFER : EGL_BACK_BUFFER;
    while (egl_attribute_list_next(&list, &name, &value)) {
        const struct attribute_rule *rule = find_rule(name);
        EGLint error = rule && rule->given_for & 1U << kind ? store(attributes, rule, value) : EGL_BAD_ATTRIBUTE;

        if (error != EGL_SUCCESS) {
            *refused = (struct egl_attribute){name, value};
            return error;
        }
    }
    return check_against_config(attributes, config, refused);
}

EGLint egl_surface_attributes_set(struct egl_surface_attributes *attributes, EGLint name, EGLint value)
{
    const struct attribute_rule *rule = find_rule(name);

    if (!rule || rule->given_for != LATER) {
        return EGL_BAD_ATTRIBUTE;
    }
    /* No config has EGL_MULTISAMPLE_RESOLVE_BOX_BIT. */
    if (name == EGL_MULTISAMPLE_RESOLVE && value == EGL_MULTISAMPLE_RESOLVE_BOX) {
        return EGL_BAD_MATCH;
    }
    return store(attributes, rule, value);
}

EGLint egl_surface_attributes_get(const struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                  EGLint name, EGLint *value)
{
    const struct attribute_rule *rule = find_rule(name);

    if (!rule) {
        return EGL_BAD_ATTRIBUTE;
    }
    if (rule->reported_for & 1U << kind && (name != EGL_MULTIVIEW_VIEW_COUNT_EXT || attributes->view_count)) {
        *value = *(const EGLint *)((const char *)attributes + rule->member);
    }
    return EGL_SUCCESS;
}
