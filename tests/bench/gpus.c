/* Processor time for a frame on real GPU drivers, over mesa-drm-shim. They cannot present there, so it is a pbuffer's.
 */
#include "core/base/util.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MESA, LAYER };
enum { FRAMES = 300, REPEATS = 7, MANY_DRAWS = 100 };

#define DRIVER(name, shim)                                                                                             \
    {                                                                                                                  \
        "LD_PRELOAD=" SHIM(shim),                                                                                      \
        {                                                                                                              \
            "a frame of one draw on " name, "a frame of 100 draws on " name                                            \
        }                                                                                                              \
    }
#define SHIM(name) "/usr/lib/x86_64-linux-gnu/lib" name "_noop_drm_shim.so"

static const struct {
    const char *variable, *rows[2];
} drivers[] = {DRIVER("radeonsi", "amdgpu"), DRIVER("nouveau", "nouveau"), DRIVER("freedreno", "freedreno")};

static void print_frame_cost(int draws)
{
    double times[REPEATS];

    for (size_t i = 0; i < REPEATS; i++) {
        double start = processor_milliseconds();

        for (int frame = 0; frame < FRAMES; frame++) {
            glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
            for (int draw = 0; draw < draws; draw++) {
                glRotatef(1, 0, 0, 1);
                glRectf(0, 0, 0.1F, 0.1F);
            }
            glFlush();
        }
        glFinish();
        times[i] = processor_milliseconds() - start;
    }
    printf("%.6f\n", median(times, REPEATS) * 1e3 / FRAMES);
}

int gpu_probe_main(const char *vendor)
{
    static const EGLint wanted[][2] = {{EGL_SURFACE_TYPE, EGL_PBUFFER_BIT},
                                       {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
                                       {EGL_ALPHA_SIZE, 8},
                                       {EGL_DEPTH_SIZE, 24},
                                       {EGL_NONE}};
    static const EGLint size[] = {EGL_WIDTH, 800, EGL_HEIGHT, 600, EGL_NONE};
    EGLConfig config = NULL;

    unsetenv("LIBGL_ALWAYS_SOFTWARE");
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);

    REQUIRE(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API) &&
                eglChooseConfig(display, (const EGLint *)wanted, &config, 1, &(EGLint){0}),
            "no config");
    EGLSurface surface = eglCreatePbufferSurface(display, config, size);

    REQUIRE(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)), "no context");
    REQUIRE(strstr(eglQueryString(display, EGL_VENDOR), vendor), "the EGL vendor is not %s", vendor);
    REQUIRE(!strstr((const char *)glGetString(GL_RENDERER), "llvmpipe"), "the GPU's driver did not start");
    glEnable(GL_DEPTH_TEST);
    print_frame_cost(1);
    print_frame_cost(MANY_DRAWS);
    return EXIT_SUCCESS;
}

void bench_gpus(void)
{
    struct path self = build_path("tests/bench");

    if (access(SHIM("amdgpu"), F_OK) != 0) {
        fprintf(stderr, "bench: gpus is left out, since mesa-drm-shim is not installed\n");
        return;
    }
    for (size_t i = 0; i < QB_COUNT(drivers); i++) {
        struct runner runners[] = {
            [MESA] = {false, .arguments = {"env", drivers[i].variable, self.text, "--gpu-probe", "Mesa"},
                      collect_numbers},
            [LAYER] = {true, .arguments = {"env", drivers[i].variable, self.text, "--gpu-probe", "quadbuf"},
                       collect_numbers}};

        race(runners, QB_COUNT(runners), 9);
        for (size_t row = 0; row < QB_COUNT(drivers[i].rows); row++) {
            report_add((struct result){drivers[i].rows[row], "µs", COST, runners[MESA].figures[row],
                                       runners[LAYER].figures[row], NULL});
        }
    }
}
