/* Processor time on real GPU drivers, over mesa-drm-shim, with a Weston that is on the same driver. */
#include "core/base/util.h"
#include "tests/bench/race.h"
#include "tests/bench/report.h"
#include "tests/bench/sections.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/wayland.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MESA, LAYER };
enum { WIDTH = 800, HEIGHT = 600, FRAMES = 100, READS = 10, REPEATS = 15, MANY_DRAWS = 100 };

static const struct {
    const char *name, *shim;
} drivers[] = {{"radeonsi", "amdgpu"}, {"nouveau", "nouveau"}, {"freedreno", "freedreno"}};

/* In the order of the probe's figures. */
static const char *const works[] = {"a window's frame of one draw", "a window's frame of 100 draws",
                                    "a pbuffer's frame of one draw", "a pbuffer's frame of 100 draws",
                                    "a BGRA8 read"};

static EGLDisplay display;
static EGLSurface window;
static int draws;

static void draw_frame(void)
{
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    for (int draw = 0; draw < draws; draw++) {
        glRotatef(1, 0, 0, 1);
        glRectf(0, 0, 0.1F, 0.1F);
    }
    if (eglGetCurrentSurface(EGL_DRAW) == window) {
        REQUIRE(eglSwapBuffers(display, window), "the swap failed");
    } else {
        glFlush();
    }
}

static void read_frame(void)
{
    static uint32_t pixels[HEIGHT][WIDTH];

    glClear(GL_COLOR_BUFFER_BIT);
    glReadPixels(0, 0, WIDTH, HEIGHT, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
}

static void print_cost(void (*work)(void), int count)
{
    double times[REPEATS];

    for (size_t i = 0; i < REPEATS; i++) {
        double start = processor_milliseconds();

        for (int done = 0; done < count; done++) {
            work();
        }
        glFinish();
        times[i] = processor_milliseconds() - start;
    }
    printf("%.6f\n", median(times, REPEATS) * 1e3 / count);
}

static void print_frame_costs(void)
{
    glEnable(GL_DEPTH_TEST);
    for (draws = 1; draws <= MANY_DRAWS; draws *= MANY_DRAWS) {
        print_cost(draw_frame, FRAMES);
    }
}

static EGLConfig choose_rgba8(EGLint surface_type)
{
    const EGLint wanted[][2] = {{EGL_SURFACE_TYPE, surface_type},
                                {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
                                {EGL_ALPHA_SIZE, 8},
                                {EGL_DEPTH_SIZE, 24},
                                {EGL_NONE}};
    EGLConfig config = NULL;
    EGLint bits = 0;

    REQUIRE(eglChooseConfig(display, (const EGLint *)wanted, &config, 1, &(EGLint){0}) &&
                eglGetConfigAttrib(display, config, EGL_BUFFER_SIZE, &bits) && bits == 32,
            "no RGBA8 config");
    return config;
}

static EGLConfig open_display(EGLenum platform, void *native, EGLint surface_type, const char *vendor)
{
    display = eglGetPlatformDisplay(platform, native, NULL);
    REQUIRE(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API), "no display");
    REQUIRE(strstr(eglQueryString(display, EGL_VENDOR), vendor), "the EGL vendor is not %s", vendor);
    return choose_rgba8(surface_type);
}

static void make_current(EGLConfig config, EGLSurface surface)
{
    REQUIRE(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)), "no context");
    REQUIRE(!strstr((const char *)glGetString(GL_RENDERER), "llvmpipe"), "the GPU's driver did not start");
}

int gpu_probe_main(const char *vendor)
{
    static const EGLint size[] = {EGL_WIDTH, WIDTH, EGL_HEIGHT, HEIGHT, EGL_NONE};
    static struct wayland_window native;
    EGLConfig config = open_display(EGL_PLATFORM_WAYLAND_KHR, wayland_connection()->display, EGL_WINDOW_BIT, vendor);

    REQUIRE(wayland_window_open(&native, wayland_connection(), "bench", WIDTH, HEIGHT), "no window");
    window = eglCreatePlatformWindowSurface(display, config, native.native, NULL);
    make_current(config, window);
    eglSwapInterval(display, 0);
    print_frame_costs();

    config = open_display(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, EGL_PBUFFER_BIT, vendor);
    make_current(config, eglCreatePbufferSurface(display, config, size));
    print_frame_costs();
    print_cost(read_frame, READS);
    return EXIT_SUCCESS;
}

/* The layer reports a window that falls back to shared memory, as QUADBUF_PRESENT asks for dma-bufs. */
static void collect_without_fallback(struct child *child, double start, double figures[MAX_FIGURES])
{
    collect_numbers(child, start, figures);
    REQUIRE(!strstr(child->err, "quadbuf:"), "%s", child->err);
}

void bench_gpus(void)
{
    static char labels[QB_COUNT(drivers)][QB_COUNT(works)][64];
    struct path self = build_path("tests/bench");

    if (access("/usr/lib/x86_64-linux-gnu/libamdgpu_noop_drm_shim.so", F_OK) != 0) {
        fprintf(stderr, "bench: gpus is left out, since mesa-drm-shim is not installed\n");
        return;
    }
    struct path build = build_path("");

    for (size_t i = 0; i < QB_COUNT(drivers); i++) {
        struct runner runners[2];

        for (int who = MESA; who <= LAYER; who++) {
            runners[who] = (struct runner){
                who == LAYER, "QUADBUF_PRESENT=dmabuf",
                {"tests/drivers/on-shim", build.text, drivers[i].shim, self.text, "--gpu-probe",
                 who == LAYER ? "quadbuf" : "Mesa"},
                .collect = collect_without_fallback};
        }
        race(runners, QB_COUNT(runners), 15);
        for (size_t row = 0; row < QB_COUNT(works); row++) {
            snprintf(labels[i][row], sizeof(labels[i][row]), "%s on %s", works[row], drivers[i].name);
            report_add((struct result){labels[i][row], "µs", COST, runners[MESA].figures[row],
                                       runners[LAYER].figures[row], NULL});
        }
    }
}
