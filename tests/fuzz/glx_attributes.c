/* GLX's attribute lists. The first byte picks the screen, and the rest are the ints of a list. */
#include "core/base/util.h"
#include "glx/choice.h"
#include "glx/context.h"
#include "glx/drawable.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check(bool holds)
{
    if (!holds) {
        abort();
    }
}

static struct glx_screen *screen_for(uint8_t number)
{
    static const struct glx_visual visuals[] = {
        {.id = 33, .is_default = true}, {.id = 34, .kind = GLX_VISUALS_ALPHA}, {.id = 35, .kind = GLX_VISUALS_DIRECT}};
    static const int sample_counts[QB_MAX_SAMPLE_COUNTS] = {4};
    static struct glx_screen *screens[8];
    struct glx_screen **screen = &screens[number % QB_COUNT(screens)];

    if (!*screen) {
        const struct glx_config_options options = {
            .sample_counts = sample_counts, .has_depth32 = true, .force_stereo = number & 4};

        *screen = glx_screen_create(0, visuals, number % 4, &options);
    }
    return *screen;
}

static void choose(struct glx_screen *screen, const int *list, bool for_visual)
{
    struct glx_config **matches = calloc((size_t)screen->config_count, sizeof(void *));
    int count = glx_choose(screen, &(struct glx_choice){.attributes = list, .for_visual = for_visual}, matches);

    for (int i = 0; i < count; i++) {
        check(matches[i] == &screen->configs[matches[i]->id - 1] && (i == 0 || matches[i] != matches[i - 1]));
    }
    free(matches);
}

static void request_objects(const int *list)
{
    struct glx_context_request context;
    struct glx_pbuffer_request pbuffer;
    struct glx_texture_request texture;
    EGLint for_egl[GLX_EGL_ATTRIBUTE_ROOM];

    if (glx_context_request_init(&context, list) == Success) {
        glx_context_request_to_egl(&context, for_egl);
        check(context.major >= 1 && context.major <= 4 && context.minor >= 0 && context.minor <= 6);
    }
    check(glx_pbuffer_request_init(&pbuffer, list) != Success || (pbuffer.width >= 0 && pbuffer.height >= 0));
    check(glx_texture_request_init(&texture, list) != Success || texture.target == GLX_TEXTURE_2D_EXT ||
          texture.target == GLX_TEXTURE_RECTANGLE_EXT);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    size_t count = (size - 1) / sizeof(int);
    int *list = calloc(count + 2, sizeof(int)); /* the last attribute's value, and None */

    memcpy(list, data + 1, count * sizeof(int));
    choose(screen_for(data[0]), list, false);
    choose(screen_for(data[0]), list, true);
    request_objects(list);
    free(list);
    return 0;
}
