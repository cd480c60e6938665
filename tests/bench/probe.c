#include "tests/bench/probe.h"

#include "tests/bench/probe_calls.h"
#include "tests/bench/sections.h"
#include "tests/bench/statistics.h"
#include "tests/support/require.h"
#include "tests/support/x11.h"

#include <GL/glx.h>
#include <libyuv/convert_argb.h>
#include <libyuv/convert_from_argb.h>
#include <libyuv/planar_functions.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WARM_UPS = 2, REPEATS = 7, LARGEST_PIXEL = 16 };

static int to_rgba16(const uint8_t *source, int source_stride, uint8_t *target, int target_stride, int width,
                     int height)
{
    return ARGBToAR64(source, source_stride, (uint16_t *)target, target_stride / 2, width, height);
}

const struct read_kind read_kinds[READ_COUNT] = {
    {"BGRA8", GL_BGRA, GL_UNSIGNED_BYTE, 4, ARGBCopy},
    [READ_RGBA8] = {"RGBA8", GL_RGBA, GL_UNSIGNED_BYTE, 4, ARGBToABGR},
    [READ_RGB8] = {"RGB8", GL_RGB, GL_UNSIGNED_BYTE, 3, ARGBToRAW},
    {"BGR8", GL_BGR, GL_UNSIGNED_BYTE, 3, ARGBToRGB24},
    {"RED8", GL_RED, GL_UNSIGNED_BYTE, 1, ARGBExtractAlpha},
    {"LUMINANCE8", GL_LUMINANCE, GL_UNSIGNED_BYTE, 1, ARGBToJ400},
    {"RGB565", GL_RGB, GL_UNSIGNED_SHORT_5_6_5, 2, ARGBToRGB565},
    {"RGBA16", GL_RGBA, GL_UNSIGNED_SHORT, 8, to_rgba16},
    {"RGBA16F", GL_RGBA, GL_HALF_FLOAT, 8, NULL},
    {"RGB32F", GL_RGB, GL_FLOAT, 12, NULL},
    {"RGBA32F", GL_RGBA, GL_FLOAT, 16, NULL},
    {"depth as float", GL_DEPTH_COMPONENT, GL_FLOAT, 4, NULL},
};

static Display *display;
static Window window;
static int width, height;
static bool stereo;
static uint8_t *frame_copy, *destination;

static void open_window(const char *vendor, const char *buffers)
{
    stereo = strcmp(buffers, "stereo") == 0;
    int attributes[] = {GLX_RGBA,
                        GLX_DOUBLEBUFFER,
                        GLX_RED_SIZE,
                        8,
                        GLX_ALPHA_SIZE,
                        8,
                        GLX_DEPTH_SIZE,
                        24,
                        GLX_AUX_BUFFERS,
                        strcmp(buffers, "aux") == 0 ? 4 : 0,
                        stereo ? GLX_STEREO : None,
                        None};

    display = x11_display();
    XVisualInfo *visual = glXChooseVisual(display, DefaultScreen(display), attributes);
    const char *found = glXGetClientString(display, GLX_VENDOR);

    REQUIRE(visual, "no %s visual", buffers);
    REQUIRE(!strstr(found, "quadbuf") == !strstr(vendor, "quadbuf"), "the GLX vendor is %s, not %s", found, vendor);
    window = x11_create_window(display, visual, 0, 0, width, height);
    REQUIRE(glXMakeCurrent(display, window, glXCreateContext(display, visual, NULL, True)), "no context");
    XFree(visual);
    glEnable(GL_DEPTH_TEST);
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
}

/* No two calls draw the same picture, so nothing can be kept from one read to the next. */
static void draw_eye(GLenum buffer)
{
    static unsigned count;
    float phase = (float)(count++ % 100) / 100;

    glDrawBuffer(buffer);
    glClearColor(0.1F, 0.3F * phase, 0.2F, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glBegin(GL_TRIANGLES);
    glColor3f(1, phase, 0);
    glVertex3f(-0.9F, -0.9F, phase);
    glColor3f(0, 1, phase);
    glVertex3f(0.9F, -0.9F, 0);
    glColor3f(phase, 0, 1);
    glVertex3f(phase - 0.5F, 0.9F, -phase);
    glEnd();
}

static void draw_frame(void)
{
    draw_eye(GL_BACK_LEFT);
    if (stereo) {
        draw_eye(GL_BACK_RIGHT);
    }
    glFinish();
}

/* The median time of an action, each time after an untimed `prepare`. */
static double time_of(void (*prepare)(void), void (*action)(const struct read_kind *), const struct read_kind *kind)
{
    double times[WARM_UPS + REPEATS];

    for (size_t i = 0; i < QB_COUNT(times); i++) {
        prepare();
        double start = milliseconds();

        action(kind);
        times[i] = milliseconds() - start;
    }
    return median(times + WARM_UPS, REPEATS);
}

static void read_frame(const struct read_kind *kind)
{
    glReadPixels(0, 0, width, height, kind->format, kind->type, destination);
}

/* A yardstick cannot read the window, so it gets a frame that has just been written to ordinary memory. */
static void draw_and_copy_frame(void)
{
    draw_frame();
    glReadPixels(0, 0, width, height, GL_BGRA, GL_UNSIGNED_BYTE, frame_copy);
}

static void run_libyuv(const struct read_kind *kind)
{
    kind->yardstick(frame_copy, 4 * width, destination, kind->pixel_size * width, width, -height);
}

static void run_memcpy(const struct read_kind *kind)
{
    memcpy(destination, frame_copy, (size_t)width * (size_t)height * (size_t)kind->pixel_size);
}

static void read_pixels(const struct read_kind *kind)
{
    for (int i = 0; i < 1000; i++) {
        glReadPixels(i % width, i % height, 1, 1, kind->format, kind->type, destination);
    }
}

static void draw_and_read_pixels(const struct read_kind *kind)
{
    for (int i = 0; i < 100; i++) {
        draw_eye(GL_BACK_LEFT);
        glReadPixels(i % width, i % height, 1, 1, kind->format, kind->type, destination);
    }
}

static void present(const struct read_kind *unused)
{
    (void)unused;
    glXSwapBuffers(display, window);
    glXWaitGL();
    XSync(display, False);
}

static void print(double value)
{
    printf("%.6f\n", value);
}

static void task_read(void)
{
    for (int i = 0; i < READ_COUNT; i++) {
        print(time_of(draw_frame, read_frame, &read_kinds[i]));
    }
}

static void task_yardsticks(void)
{
    for (int i = 0; i < READ_COUNT; i++) {
        print(read_kinds[i].yardstick ? time_of(draw_and_copy_frame, run_libyuv, &read_kinds[i]) : 0);
    }
    print(time_of(draw_and_copy_frame, run_memcpy, &read_kinds[READ_RGBA8]));
}

static void task_scale(void)
{
    double megapixels = 1e-6 * width * height;

    print(time_of(draw_frame, read_frame, &read_kinds[READ_RGBA8]) / megapixels);
    print(time_of(draw_and_copy_frame, run_memcpy, &read_kinds[READ_RGBA8]) / megapixels);
}

static void task_pixel(void)
{
    print(time_of(draw_frame, read_pixels, &read_kinds[READ_RGBA8]));
    print(time_of(draw_frame, draw_and_read_pixels, &read_kinds[READ_RGBA8]) * 10);
}

static void task_present(void)
{
    print(time_of(draw_frame, present, NULL));
}

static void task_start(void)
{
    draw_frame();
    present(NULL);
    print(milliseconds());
}

static void task_memory(void)
{
    char line[256];

    for (int frame = 0; frame < 20; frame++) {
        draw_frame();
        glXSwapBuffers(display, window);
    }
    FILE *status = fopen("/proc/self/status", "re");

    REQUIRE(status, "cannot read /proc/self/status");
    while (fgets(line, sizeof(line), status)) {
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0) {
            print(strtod(line + strlen("VmHWM:"), NULL) * 1024e-6);
        }
    }
    fclose(status);
}

static void task_driver(void)
{
    const char *version = (const char *)glGetString(GL_VERSION);
    const char *mesa = strstr(version, "Mesa");

    printf("### %s, %s\n\n", mesa ? mesa : version, glGetString(GL_RENDERER));
}

int probe_main(char *const arguments[4])
{
    static const struct {
        const char *name;
        void (*run)(void);
    } tasks[] = {{"read", task_read},          {"yardsticks", task_yardsticks}, {"scale", task_scale},
                 {"pixel", task_pixel},        {"present", task_present},       {"start", task_start},
                 {"memory", task_memory},      {"calls", task_calls},           {"list", task_list},
                 {"draws", task_draws},        {"objects", task_objects},       {"driver", task_driver},
                 {"lifetimes", task_lifetimes}};
    size_t task = 0;

    while (task < QB_COUNT(tasks) && strcmp(tasks[task].name, arguments[1]) != 0) {
        task++;
    }
    REQUIRE(task < QB_COUNT(tasks), "no task %s", arguments[1]);
    REQUIRE(sscanf(arguments[2], "%5dx%5d", &width, &height) == 2 && width > 0 && height > 0, "%s is no size",
            arguments[2]);
    /* These pages cost nothing until a task writes to them. */
    frame_copy = require_memory((size_t)width * (size_t)height, 4);
    destination = require_memory((size_t)width * (size_t)height, LARGEST_PIXEL);
    open_window(arguments[0], arguments[3]);
    tasks[task].run();
    REQUIRE(glGetError() == GL_NO_ERROR, "a GL call failed");
    return EXIT_SUCCESS;
}
