#include "tests/swapchain/rig.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

enum { MARK_WIDTH = 5, MARK_HEIGHT = 3, WHITE = 0xffffff };

const struct platform *const platforms[PLATFORM_COUNT] = {&glx_platform, &egl_x11_platform, &egl_wayland_platform};

void *core_symbol(const char *name)
{
    void *core = dlopen("libquadbuf-core.so.0", RTLD_LAZY | RTLD_NOLOAD);
    void *symbol = core ? dlsym(core, name) : NULL;

    REQUIRE(symbol, "the core is not loaded, or has no %s", name);
    return symbol;
}

struct fixture open_window(int platform, struct qb_config config, int width, int height)
{
    config.double_buffered = true;
    require_context("%s", platforms[platform]->name);
    return fixture_open(platforms[platform],
                        &(struct drawable_spec){.config = config, .width = width, .height = height}, API_COMPAT);
}

bool is_on_gpu(void)
{
    return strstr((const char *)glGetString(GL_RENDERER), "virgl") != NULL;
}

void clear_to(uint32_t color)
{
    glClearColor((float)(color >> 16 & 0xff) / 255, (float)(color >> 8 & 0xff) / 255, (float)(color & 0xff) / 255, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

void draw_marked(const struct fixture *fixture, uint32_t color)
{
    clear_to(color);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, fixture->drawable->spec.height - MARK_HEIGHT, MARK_WIDTH, MARK_HEIGHT);
    clear_to(color ^ WHITE);
    glDisable(GL_SCISSOR_TEST);
}

void expect_marked(const struct fixture *fixture, uint32_t color)
{
    struct picture picture = fixture->platform->shown(fixture->drawable);

    for (int y = 0; y < picture.height; y++) {
        for (int x = 0; x < picture.width; x++) {
            uint32_t expected = x < MARK_WIDTH && y < MARK_HEIGHT ? color ^ WHITE : color;

            REQUIRE(picture_at(&picture, x, y) == expected, "the server shows %06x at %d,%d, not %06x",
                    picture_at(&picture, x, y), x, y, expected);
        }
    }
    free(picture.pixels);
}
