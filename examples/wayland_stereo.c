/*
 * The stereo scene in a Wayland window. With --save it also draws into four aux buffers and straight into the front
 * buffers, and reads all eight back.
 *
 *     quadbuf run -- build/examples/wayland_stereo
 */
#include "examples/common/egl_context.h"
#include "examples/common/example.h"
#include "examples/common/scene.h"
#include "examples/common/wayland_window.h"

#include <err.h>
#include <stdlib.h>

struct program {
    struct options options;
    struct wayland_connection wayland;
    struct wayland_window window;
    struct egl_context context;
    EGLSurface surface;
    int width, height;
};

/* In EGL, stereo and aux buffers are attributes of the surface, and any config can have them. */
static bool create_surface(struct program *program)
{
    const EGLAttrib attributes[] = {EGL_MULTIVIEW_VIEW_COUNT_EXT, 2, EGL_AUX_BUFFERS_QUADBUF,
                                    program->options.folder ? 4 : 0, EGL_NONE};

    program->surface = eglCreatePlatformWindowSurface(program->context.display, program->context.config,
                                                      program->window.native, attributes);
    return egl_context_bind(&program->context, program->surface);
}

/* False once the window is closed. A resize belongs here, between a swap and the next drawing. */
static bool handle_events(struct program *program)
{
    const struct wayland_window *window = &program->window;

    /* The swap reads the socket while it waits for the compositor, so the events are here already. */
    if (wl_display_dispatch_pending(program->wayland.display) < 0 || window->closed) {
        return false;
    }
    program->width = window->wanted_width > 0 ? window->wanted_width : program->options.width;
    program->height = window->wanted_height > 0 ? window->wanted_height : program->options.height;
    wl_egl_window_resize(window->native, program->width, program->height, 0, 0);
    return true;
}

static bool run(struct program *program)
{
    const struct options *options = &program->options;
    struct scene scene;
    int count = options->frames ? options->frames : MAX_FRAME;
    bool good = scene_init(&scene);

    for (int i = 0; good && i < count && handle_events(program); i++) {
        scene_draw(&scene, options->first + i, program->width, program->height);
        good = eglSwapBuffers(program->context.display, program->surface);
        if (!good) {
            warnx("cannot show a frame: EGL error %#x", (unsigned)eglGetError());
        }
    }
    scene_finish(&scene);
    if (!good || !options->folder) {
        return good;
    }
    scene_draw_caption(program->width, program->height);
    return read_back_buffers(program->width, program->height, options->folder);
}

int main(int argc, char **argv)
{
    struct program program = {0};

    if (!options_parse(argc, argv, &program.options)) {
        return EXIT_USAGE;
    }
    bool good =
        wayland_connect(&program.wayland) && wayland_window_open(&program.window, &program.wayland, "quadbuf stereo",
                                                                 program.options.width, program.options.height);
    if (!good) {
        warnx("cannot open a Wayland window; `quadbuf run --headless=wayland --` starts a compositor");
    }
    good = good &&
           egl_context_open(&program.context, EGL_PLATFORM_WAYLAND_KHR, program.wayland.display, EGL_WINDOW_BIT) &&
           create_surface(&program) && run(&program);

    egl_context_close(&program.context);
    wayland_window_close(&program.window);
    wayland_disconnect(&program.wayland);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
