/*
 * The stereo scene with no display server at all: it is drawn into a pbuffer that has two eyes and four aux buffers,
 * and each of the six is read back.
 *
 *     quadbuf run -- build/examples/pbuffer --save FOLDER
 */
#include "examples/common/egl_context.h"
#include "examples/common/example.h"
#include "examples/common/scene.h"

#include <stdlib.h>

static bool run(const struct egl_context *context, const struct options *options)
{
    const EGLint attributes[][2] = {
        {EGL_WIDTH, options->width},
        {EGL_HEIGHT, options->height},
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, 2},
        {EGL_AUX_BUFFERS_QUADBUF, 4},
        {EGL_NONE},
    };
    EGLSurface surface = eglCreatePbufferSurface(context->display, context->config, (const EGLint *)attributes);
    struct scene scene;

    if (!egl_context_bind(context, surface) || !scene_init(&scene)) {
        return false;
    }
    for (int i = 0; i < (options->frames ? options->frames : 1); i++) {
        scene_draw(&scene, options->first + i, options->width, options->height);

        /* A pbuffer has nothing to swap, but this ends the frame for `quadbuf run --capture`. */
        eglSwapBuffers(context->display, surface);
    }
    scene_finish(&scene);
    return read_back_buffers(options->width, options->height, options->folder);
}

int main(int argc, char **argv)
{
    struct options options;
    struct egl_context context;

    if (!options_parse(argc, argv, &options)) {
        return EXIT_USAGE;
    }
    bool good = egl_context_open(&context, EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, EGL_PBUFFER_BIT) &&
                run(&context, &options);

    egl_context_close(&context);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
