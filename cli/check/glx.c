#include "cli/check/glx.h"

#include "cli/check/x11.h"

#include <GL/glx.h>
#include <string.h>

static Display *display;
static GLXWindow drawable;
static GLXContext context;

static bool connect_glx(struct check_outcome *outcome)
{
    display = check_x11_connect(outcome);
    if (!display) {
        return false;
    }
    if (!glXQueryExtension(display, NULL, NULL)) {
        return check_unavailable(outcome, "the X server lacks GLX");
    }
    const char *vendor = glXGetClientString(display, GLX_VENDOR);

    return (vendor && strstr(vendor, "quadbuf")) ||
           check_fail(outcome, "libglvnd gave GLX to %s instead of the layer", vendor ? vendor : "no vendor");
}

static GLXFBConfig choose_config(bool multisample)
{
    static const int full[] = {
        GLX_DOUBLEBUFFER,   True, GLX_STEREO, True, GLX_AUX_BUFFERS, 4, GLX_DEPTH_SIZE, 24, GLX_STENCIL_SIZE, 8,
        GLX_ACCUM_RED_SIZE, 16,   None};
    static const int sampled[] = {GLX_DOUBLEBUFFER, True, GLX_SAMPLES, 2, None};
    int count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display), multisample ? sampled : full, &count);
    GLXFBConfig first = count > 0 ? configs[0] : NULL;

    XFree(configs);
    return first;
}

static bool open_window(struct check_outcome *outcome, bool multisample)
{
    GLXFBConfig config = choose_config(multisample);
    int visual = 0;

    if (!config) {
        return !multisample && check_fail(outcome, "no config has every buffer");
    }
    glXGetFBConfigAttrib(display, config, GLX_VISUAL_ID, &visual);
    drawable = glXCreateWindow(display, config, check_x11_open((VisualID)visual), NULL);
    context = glXCreateNewContext(display, config, GLX_RGBA_TYPE, NULL, True);
    return (context && glXMakeCurrent(display, drawable, context)) ||
           check_fail(outcome, "cannot make a context current on a window");
}

static bool swap(struct check_outcome *outcome)
{
    glXSwapBuffers(display, drawable);
    XSync(display, False);
    return outcome->verdicts[outcome->step] != VERDICT_FAILED;
}

static void close_window(void)
{
    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, context);
    glXDestroyWindow(display, drawable);
    check_x11_close();
}

const struct check_target check_glx = {
    .name = "GLX",
    .has_window = true,
    .has_accum = true,
    .connect = connect_glx,
    .open = open_window,
    .swap = swap,
    .look = check_x11_look,
    .close = close_window,
};
