/* quadbuf-info, which `quadbuf info` runs on the layer. With --check it only tests the driver. */
#include "cli/info/sections.h"
#include "cli/request.h"
#include "core/driver/driver.h"
#include "core/driver/mapped.h"
#include "core/driver/renderer.h"

#include <stdio.h>
#include <string.h>

static void print_storage(void)
{
    const char *for_color = qb_mapped_obstacle(QB_FORMAT_RGB8, false);
    const char *for_depth = qb_mapped_obstacle(QB_FORMAT_DEPTH24, false);

    if (for_color) {
        printf("Storage:  portable\nReason:   %s\n", for_color);
    } else if (for_depth) {
        printf("Storage:  mapped for linear 8-bit colour, portable for the rest\nReason:   %s\n", for_depth);
    } else {
        printf("Storage:  mapped\n");
    }
}

static void print_driver(const struct qb_driver *driver, const struct qb_renderer *renderer)
{
    printf("quadbuf " QB_VERSION "\n");
    printf("Driver:   %s (%s)\n", driver->library, renderer->vendor);
    printf("Renderer: %s\n", renderer->name);
    printf("OpenGL:   %s\n", renderer->version);
    print_storage();
    printf("Largest:  %dx%d\n", renderer->max_size, renderer->max_size);
    printf("Stereo:   %s\n", qb_stereo_names[qb_settings_get()->stereo]);
}

int main(int argc, char **argv)
{
    bool only_checks = argc > 1 && strcmp(argv[1], "--check") == 0;

    if (!only_checks) {
        /* The display's GPU is chosen only if a display is named before the driver loads. */
        eglInitialize(eglGetDisplay(EGL_DEFAULT_DISPLAY), NULL, NULL);
    }
    const struct qb_renderer *renderer = qb_renderer_get();
    if (!renderer) {
        return STATUS_NO_LAYER;
    }
    if (only_checks) {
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
