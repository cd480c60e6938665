/* Any EGL attribute list is either refused with an error of the spec, or gives something that can be built. */
#include "egl/choice.h"
#include "egl/context.h"
#include "egl/surface.h"

#include <EGL/eglext_quadbuf.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void expect(bool condition)
{
    if (!condition) {
        abort();
    }
}

static void try_choosing(const struct egl_config_list *list, const EGLint *attributes)
{
    struct egl_choice choice;
    bool seen[EGL_CONFIG_CAPACITY] = {false};
    EGLint error = egl_choose(list, attributes, &choice);

    expect(error == EGL_SUCCESS || error == EGL_BAD_ATTRIBUTE);
    for (int i = 0; error == EGL_SUCCESS && i < choice.count; i++) {
        expect(!seen[choice.indices[i]]);
        seen[choice.indices[i]] = true;
    }
}

/* The list for the driver means the same as the program's, so reading it again changes nothing. */
static void try_context(EGLenum api, const EGLint *list)
{
    struct egl_context_attributes first, second;

    if (egl_context_attributes_parse(&first, api, list) == EGL_SUCCESS) {
        expect(egl_context_attributes_parse(&second, api, first.list) == EGL_SUCCESS);
        expect(first.major_version == second.major_version && memcmp(first.list, second.list, sizeof(first.list)) == 0);
    }
}

static void try_surface(enum qb_surface_kind kind, const struct egl_config *config, struct egl_attribute_list list)
{
    struct egl_surface_attributes surface;
    EGLint error = egl_surface_attributes_parse(&surface, kind, config, list, &(struct egl_attribute){0});
    EGLAttrib name, value;

    expect(error == EGL_SUCCESS || error == EGL_BAD_ATTRIBUTE || error == EGL_BAD_PARAMETER || error == EGL_BAD_MATCH);
    while (egl_attribute_list_next(&list, &name, &value)) {
        EGLint result = 0;

        egl_surface_attributes_set(&surface, (EGLint)name, (EGLint)value);
        egl_surface_attributes_get(&surface, kind, (EGLint)name, &result);
    }
    expect(surface.width >= 0 && surface.height >= 0 && surface.aux_count >= 0 && surface.aux_count <= QB_MAX_AUX);
    expect(kind != QB_SURFACE_PIXMAP || (surface.aux_count == 0 && surface.view_count == 0));
}

/* Names that are known are too rare by chance, so most are drawn from the ranges where EGL's tokens lie. */
static EGLAttrib token(const uint8_t *bytes)
{
    static const EGLAttrib bases[] = {0,    0x3000,         0x3100, 0x2000, 0x3300, EGL_AUX_BUFFERS_QUADBUF,
                                      -128, INT32_MAX - 255};
    uint64_t wide = (uint64_t)bytes[1] << (bytes[0] / 9 * 2);

    return bytes[0] % 9 < QB_COUNT(bases) ? bases[bytes[0] % 9] + bytes[1] : (EGLAttrib)wide;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct egl_config_list list;
    size_t count = size / 4 * 2;
    EGLAttrib *wide = calloc(count + 1, sizeof(*wide));
    EGLint *narrow = NULL;

    if (list.count == 0) {
        egl_config_list_init(&list, &(struct egl_features){.surface_types = EGL_WINDOW_BIT | EGL_PIXMAP_BIT,
                                                           .visual = 33,
                                                           .alpha_visual = 34,
                                                           .apis = EGL_OPENGL_BIT | EGL_OPENGL_ES_BIT,
                                                           .sample_counts = {2, 4, 8, 16},
                                                           .has_depth32 = true});
    }
    expect(wide != NULL);
    for (size_t i = 0; i < count; i++) {
        wide[i] = token(data + i * 2);
    }
    wide[count] = EGL_NONE;

    const struct egl_config *config = &list.configs[(size ? data[size - 1] : 0) % list.count];
    bool fits = egl_attribute_list_narrow((struct egl_attribute_list){.wide = wide}, &narrow) == EGL_SUCCESS;
    for (enum qb_surface_kind kind = QB_SURFACE_WINDOW; kind <= QB_SURFACE_PIXMAP; kind++) {
        try_surface(kind, config, (struct egl_attribute_list){.wide = wide});
        try_surface(kind, config, (struct egl_attribute_list){.narrow = narrow});
    }
    if (fits) {
        try_choosing(&list, narrow);
        try_context(EGL_OPENGL_API, narrow);
        try_context(EGL_OPENGL_ES_API, narrow);
    }
    free(narrow);
    free(wide);
    return 0;
}
