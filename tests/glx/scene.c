#include "tests/glx/scene.h"

#include <stdatomic.h>
#include <time.h>

static atomic_int error_count;
static XErrorEvent error_event;

static int keep_error(Display *display, XErrorEvent *event)
{
    (void)display;
    if (error_count++ == 0) {
        error_event = *event;
    }
    return 0;
}

Display *connect_to(const char *name)
{
    Display *display = XOpenDisplay(name);

    REQUIRE(display, "cannot open the X display \"%s\"", XDisplayName(name));
    XSetErrorHandler(keep_error);
    glx_require_quadbuf(display);
    return display;
}

int take_error(Display *display)
{
    int first_error = 0;
    int first_event = 0;

    XSync(display, False);
    int count = atomic_exchange(&error_count, 0);
    REQUIRE(count <= 1, "%d X errors, the first with code %d", count, error_event.error_code);
    if (count == 0) {
        return Success;
    }
    bool of_glx = glXQueryExtension(display, &first_error, &first_event) && error_event.error_code >= first_error &&
                  error_event.error_code <= first_error + GLXBadProfileARB;
    return of_glx ? GLX_CODE(error_event.error_code - first_error) : error_event.error_code;
}

const XErrorEvent *last_error(void)
{
    return &error_event;
}

Window scene_add_window(const struct scene *scene, int x)
{
    return x11_create_window(scene->display, scene->visual, x, 0, WIDTH, HEIGHT);
}

GLXContext scene_add_context(const struct scene *scene)
{
    GLXContext context = glXCreateContext(scene->display, scene->visual, NULL, True);

    REQUIRE(context, "glXCreateContext failed");
    return context;
}

struct scene scene_open(Display *display, int *visual_attributes)
{
    struct scene scene = {display, glXChooseVisual(display, DefaultScreen(display), visual_attributes), None, NULL};

    REQUIRE(scene.visual, "no such visual");
    scene.window = scene_add_window(&scene, 0);
    scene.context = scene_add_context(&scene);
    REQUIRE(glXMakeCurrent(display, scene.window, scene.context), "glXMakeCurrent failed");
    return scene;
}

void scene_close(struct scene *scene)
{
    int error = take_error(scene->display);

    REQUIRE(error == Success, "X error %d in request %d.%d", error, error_event.request_code, error_event.minor_code);
    XFree(scene->visual);
    XCloseDisplay(scene->display);
    REQUIRE(error_count == 0, "X error %d while the Display closed", error_event.error_code);
}

bool has_few_visuals(Display *display)
{
    XVisualInfo wanted = {
        .depth = DefaultDepth(display, 0), .class = TrueColor, .red_mask = DefaultVisual(display, 0)->red_mask};
    int count = 0;

    XFree(XGetVisualInfo(display, VisualDepthMask | VisualClassMask | VisualRedMaskMask, &wanted, &count));
    return count < 32;
}

GLXFBConfig choose_config(Display *display, const int *attributes)
{
    int count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display), attributes, &count);

    REQUIRE(count > 0, "no such config");
    GLXFBConfig best = configs[0];
    XFree(configs);
    return best;
}

int config_value(Display *display, GLXFBConfig config, int attribute)
{
    int value = 0;

    REQUIRE(glXGetFBConfigAttrib(display, config, attribute, &value) == Success, "no attribute 0x%x", attribute);
    return value;
}

int visual_value(Display *display, XVisualInfo *visual, int attribute)
{
    int value = -1;

    REQUIRE(glXGetConfig(display, visual, attribute, &value) == Success, "no attribute 0x%x", attribute);
    return value;
}

unsigned drawable_value(Display *display, GLXDrawable drawable, int attribute)
{
    unsigned value = 0xdead;

    glXQueryDrawable(display, drawable, attribute, &value);
    return value;
}

GLXContext create_context(Display *display, GLXFBConfig config, GLXContext share, const int *attributes)
{
    PFNGLXCREATECONTEXTATTRIBSARBPROC create =
        GLX_FUNCTION(PFNGLXCREATECONTEXTATTRIBSARBPROC, "glXCreateContextAttribsARB");

    return create(display, config, share, True, attributes);
}

GLXPbuffer create_pbuffer(Display *display, GLXFBConfig config, int width, int height)
{
    return glXCreatePbuffer(display, config, LIST(GLX_PBUFFER_WIDTH, width, GLX_PBUFFER_HEIGHT, height));
}

GLint gl_integer(GLenum name)
{
    GLint values[4] = {-1};

    glGetIntegerv(name, values);
    return values[0];
}

void clear_to(uint32_t color)
{
    glClearColor((float)(color >> 16) / 255, (float)(color >> 8 & 0xff) / 255, (float)(color & 0xff) / 255, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

void clear_part(uint32_t color, int x, int y, int width, int height)
{
    glEnable(GL_SCISSOR_TEST);
    glScissor(x, y, width, height);
    clear_to(color);
    glDisable(GL_SCISSOR_TEST);
}

uint32_t read_pixel(int x, int y)
{
    GLubyte pixel[4] = {1, 2, 3, 4};

    glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    return (uint32_t)(pixel[0] << 16 | pixel[1] << 8 | pixel[2]);
}

uint32_t shown_pixel(Display *display, Drawable drawable, int x, int y)
{
    struct picture picture = x11_picture(display, drawable);
    uint32_t color = picture_at(&picture, x, y);

    free(picture.pixels);
    return color;
}

void require_shown(Display *display, Drawable drawable, uint32_t color)
{
    struct picture picture = x11_picture(display, drawable);

    for (int i = 0; i < picture.width * picture.height; i++) {
        REQUIRE(picture.pixels[i] == color, "the server shows %06x at %d,%d instead of %06x", picture.pixels[i],
                i % picture.width, i / picture.width, color);
    }
    free(picture.pixels);
}

void require_frame(Display *display, Window window, uint32_t color)
{
    clear_to(color);
    glXSwapBuffers(display, window);
    require_shown(display, window, color);
}

void scene_warm_up(const struct scene *scene)
{
    for (int frame = 0; frame < 3; frame++) {
        require_frame(scene->display, scene->window, RED);
    }
}

double seconds_now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}
