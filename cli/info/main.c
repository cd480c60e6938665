/* quadbuf-info, which `quadbuf info` runs on the layer. With --check it only tests the driver. */
#include "cli/info/sections.h"
#include "cli/request.h"
#include "core/driver/driver.h"

#include <stdio.h>
#include <string.h>

static void print_driver(const struct qb_driver *driver, const struct qb_renderer *renderer)
{
    printf("quadbuf " QB_VERSION "\n");
    printf("Driver:   %s (%s)\n", driver->library, renderer->vendor);
    printf("Renderer: %s\n", renderer->name);
    printf("OpenGL:   %s\n", renderer->version);
    printf("Storage:  %s\n", renderer->mapped ? "mapped" : "portable");
    printf("Largest:  %dx%d\n", renderer->max_size, renderer->max_size);
    printf("Stereo:   %s\n", qb_stereo_names[qb_settings_get()->stereo]);
}

int main(int argc, char **argv)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    if (!renderer) {
        return STATUS_NO_LAYER;
    }
    if (argc > 1 && strcmp(argv[1], "--check") == 0) {
        return 0;
    }
    print_driver(qb_driver_get(), renderer);
    bool glx = print_glx_section();
    bool egl = print_egl_section();
    if (fflush(stdout) != 0) {
        perror("quadbuf: cannot write to standard output");
        return STATUS_TROUBLE;
    }
    return glx && egl ? 0 : STATUS_NO_LAYER;
}
