#include "tests/swapchain/gpu_rig.h"

#include "tests/support/files.h"

#include <dlfcn.h>
#include <stdlib.h>

struct watched_driver *driver;

void watch_driver(void)
{
    struct path path = build_path("tests/shims/watched_driver.so");

    setenv("QUADBUF_DRIVER", path.text, true);
    driver = dlsym(dlopen(path.text, RTLD_LAZY), "watched_driver");
    ck_assert(driver);
}

struct fixture open_on_gpu(int platform, enum qb_color_format color)
{
    struct fixture fixture = open_window(platform, (struct qb_config){.color = color}, WIDTH, HEIGHT);

    if (!is_on_gpu()) {
        fixture_close(&fixture);
        SKIP("only a GPU presents dma-bufs");
    }
    return fixture;
}

uint32_t frame;

void draw_next_frame(const struct fixture *fixture)
{
    draw_marked(fixture, AMBER + ++frame);
    fixture->platform->swap(fixture->drawable);
}
