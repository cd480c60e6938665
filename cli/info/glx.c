#include "cli/info/sections.h"
#include "cli/info/table.h"
#include "core/settings/log.h"

#include <GL/glx.h>
#include <stdio.h>
#include <string.h>

static const char *const buffering[] = {"single", "double"};
static const char *const eyes[] = {"mono", "stereo"};

static const struct column columns[] = {
    {"buffering", GLX_DOUBLEBUFFER, buffering},
    {"eyes", GLX_STEREO, eyes},
    {"aux", GLX_AUX_BUFFERS, NULL},
    {"depth", GLX_DEPTH_SIZE, NULL},
    {"stencil", GLX_STENCIL_SIZE, NULL},
    {"samples", GLX_SAMPLES, NULL},
    {"accum", GLX_ACCUM_RED_SIZE, NULL},
    {0},
};

static int get_attribute(void *display, void *config, int attribute)
{
    int value = 0;

    glXGetFBConfigAttrib(display, config, attribute, &value);
    return value;
}

static bool print_screen(Display *display)
{
    const char *vendor = glXGetClientString(display, GLX_VENDOR);
    struct table table = {columns, {GLX_RED_SIZE, GLX_GREEN_SIZE, GLX_BLUE_SIZE, GLX_ALPHA_SIZE}, .row_count = 0};
    int count = 0;

    if (!vendor || !strstr(vendor, "quadbuf")) {
        qb_say("libglvnd gave GLX to %s instead of the layer", vendor ? vendor : "no vendor");
        return false;
    }
    GLXFBConfig *configs = glXGetFBConfigs(display, DefaultScreen(display), &count);
    for (int i = 0; configs && i < count; i++) {
        table_add(&table, get_attribute, display, configs[i]);
    }
    printf("\nGLX on %s: %s, %d configs\n", DisplayString(display), vendor, count);
    table_print(&table);
    XFree(configs);
    return count > 0;
}

bool print_glx_section(void)
{
    Display *display = XOpenDisplay(NULL);
    bool answered = true;

    if (!display) {
        puts("\nGLX: no X display; --headless starts one");
        return true;
    }
    if (glXQueryExtension(display, NULL, NULL)) {
        answered = print_screen(display);
    } else {
        printf("\nGLX: the X server %s lacks the extension\n", DisplayString(display));
    }
    XCloseDisplay(display);
    return answered;
}
