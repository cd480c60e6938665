/*
 * Processor time on real GPU drivers, over mesa-drm-shim, with a Weston that is on the same driver. The differences are
 * smaller than a virtual machine's drift, so both contenders stay alive and take turns of a few milliseconds.
 */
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
#include <sys/socket.h>
#include <unistd.h>

enum { MESA, LAYER };
enum { WIDTH = 800, HEIGHT = 600, FRAMES = 50, READS = 3, TURNS = 31, ROUNDS = 9, MANY_DRAWS = 100 };

static const struct {
    const char *name, *shim;
} drivers[] = {{"radeonsi", "amdgpu"}, {"nouveau", "nouveau"}, {"freedreno", "freedreno"}};

/* In the order of the probe's figures. */
static const char *const works[] = {
    "a window's frame of one draw",
    "a window's frame of 100 draws",
    "a window's frame of 100 draws and no colour clear",
    "a window's BGRA8 read",
    "a pbuffer's frame of one draw",
    "a pbuffer's frame of 100 draws",
    "a pbuffer's BGRA8 read",
};

/* ---- The probe ---- */

static int referee; /* a socket: it sends a byte for each turn, and gets the time */
static EGLDisplay display;
static EGLSurface window;
static int draws;
static GLbitfield cleared;

static void draw_frame(void)
{
    glClear(cleared);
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

static void take_turns(void (*work)(void), int count)
{
    for (int turn = 0; turn < TURNS; turn++) {
        REQUIRE(read(referee, &(char){0}, 1) == 1, "the benchmark has gone");
        double start = processor_milliseconds();

        for (int done = 0; done < count; done++) {
            work();
        }
        glFinish();
        double microseconds = (processor_milliseconds() - start) * 1e3 / count;

        REQUIRE(write(referee, &microseconds, sizeof(microseconds)) > 0, "the benchmark has gone");
    }
}

static void time_frames(void)
{
    glEnable(GL_DEPTH_TEST);
    cleared = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT;
    for (draws = 1; draws <= MANY_DRAWS; draws *= MANY_DRAWS) {
        take_turns(draw_frame, FRAMES);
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

int gpu_probe_main(const char *vendor, const char *socket)
{
    static const EGLint size[] = {EGL_WIDTH, WIDTH, EGL_HEIGHT, HEIGHT, EGL_NONE};
    static struct wayland_window native;
    EGLConfig config = open_display(EGL_PLATFORM_WAYLAND_KHR, wayland_connection()->display, EGL_WINDOW_BIT, vendor);

    referee = (int)strtol(socket, NULL, 10);
    REQUIRE(wayland_window_open(&native, wayland_connection(), "bench", WIDTH, HEIGHT), "no window");
    window = eglCreatePlatformWindowSurface(display, config, native.native, NULL);
    make_current(config, window);
    eglSwapInterval(display, 0);
    time_frames();
    draws = MANY_DRAWS;
    cleared = GL_DEPTH_BUFFER_BIT;
    take_turns(draw_frame, FRAMES);
    take_turns(read_frame, READS);

    config = open_display(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, EGL_PBUFFER_BIT, vendor);
    make_current(config, eglCreatePbufferSurface(display, config, size));
    time_frames();
    take_turns(read_frame, READS);
    return EXIT_SUCCESS;
}

/* ---- The referee ---- */

struct contender {
    struct child child;
    int socket;
};

static struct contender start_probe(const char *shim, bool on_layer)
{
    struct path launcher = build_path("bin/quadbuf"), build = build_path(""), self = build_path("tests/bench");
    int ends[2];

    REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0, "no socket");
    int inherited = dup(ends[1]);
    struct path number = path_format("%d", inherited);
    const char *const *words =
        WORDS(launcher.text, "run", "--present=dmabuf", "--", "tests/drivers/on-shim", build.text, shim, self.text,
              "--gpu-probe", on_layer ? "quadbuf" : "Mesa", number.text);
    struct child child = child_start(&(struct child_spec){.arguments = on_layer ? words : words + 4});

    close(inherited);
    close(ends[1]);
    return (struct contender){child, ends[0]};
}

/* The layer reports a window that falls back to shared memory, since dma-bufs were asked for. */
static void end_probe(struct contender *contender)
{
    close(contender->socket);
    wait_for_success(&contender->child);
    REQUIRE(!strstr(contender->child.err, "quadbuf:"), "%s", contender->child.err);
    child_finish(&contender->child);
}

static double give_turn(struct contender *contender)
{
    double time = 0;

    if (send(contender->socket, "", 1, MSG_NOSIGNAL) != 1 || read(contender->socket, &time, sizeof(time)) <= 0) {
        end_probe(contender);
    }
    return time;
}

/* Of the layer's times, only the ratio to Mesa's in the same turn counts. */
static void run_round(const char *shim, struct series figures[][2])
{
    struct contender contenders[] = {[MESA] = start_probe(shim, false), [LAYER] = start_probe(shim, true)};

    for (size_t work = 0; work < QB_COUNT(works); work++) {
        double times[TURNS], ratios[TURNS];

        for (int turn = 0; turn < TURNS; turn++) {
            times[turn] = give_turn(&contenders[MESA]);
            ratios[turn] = give_turn(&contenders[LAYER]) / times[turn];
        }
        struct series *mesa = &figures[work][MESA], *layer = &figures[work][LAYER];

        mesa->values[mesa->count++] = median(times, TURNS);
        layer->values[layer->count++] = median(times, TURNS) * median(ratios, TURNS);
    }
    end_probe(&contenders[MESA]);
    end_probe(&contenders[LAYER]);
}

void bench_gpus(void)
{
    static char labels[QB_COUNT(drivers)][QB_COUNT(works)][80];

    if (access("/usr/lib/x86_64-linux-gnu/libamdgpu_noop_drm_shim.so", F_OK) != 0) {
        fprintf(stderr, "bench: gpus is left out, since mesa-drm-shim is not installed\n");
        return;
    }
    for (size_t i = 0; i < QB_COUNT(drivers); i++) {
        struct series figures[QB_COUNT(works)][2] = {0};

        for (size_t round = race_rounds(ROUNDS); round > 0; round--) {
            run_round(drivers[i].shim, figures);
        }
        for (size_t work = 0; work < QB_COUNT(works); work++) {
            snprintf(labels[i][work], sizeof(labels[i][work]), "%s on %s", works[work], drivers[i].name);
            report_add((struct result){labels[i][work], "µs", COST, figures[work][MESA], figures[work][LAYER], NULL});
        }
    }
}
