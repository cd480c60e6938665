#include "tests/faults/client.h"

#include "tests/support/glx.h"
#include "tests/support/require.h"

/* A call that failed has sent BadAlloc or, like Xlib's own, no error at all. */
static bool step(struct client *client, const char *name, bool succeeded)
{
    int error = client_take_x_error(client);

    REQUIRE(error == 0 || error == BadAlloc, "%s gave X error %d", name, error);
    return (succeeded && !error) || client_refuse(client, name, error == BadAlloc);
}

static GLXFBConfig choose_config(const struct client *client)
{
    const int attributes[][2] = {
        {GLX_DRAWABLE_TYPE, client_is_pbuffer(client) ? GLX_PBUFFER_BIT : GLX_WINDOW_BIT},
        {GLX_DOUBLEBUFFER, True},
        {GLX_STEREO, True},
        {GLX_AUX_BUFFERS, 1},
        {GLX_STENCIL_SIZE, 8},
        {GLX_ACCUM_RED_SIZE, 8},
        {GLX_SAMPLES, client->samples},
        {None},
    };
    int count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(client->x11, DefaultScreen(client->x11), (const int *)attributes, &count);
    GLXFBConfig config = configs && count > 0 ? configs[0] : NULL;

    XFree(configs);
    return config;
}

static bool create_drawable(struct client *client, GLXFBConfig config)
{
    if (client_is_pbuffer(client)) {
        const int size[] = {GLX_PBUFFER_WIDTH, client->width, GLX_PBUFFER_HEIGHT, client->height, None};

        client->glx.drawable = glXCreatePbuffer(client->x11, config, size);
        return step(client, "glXCreatePbuffer", client->glx.drawable);
    }
    XVisualInfo *visual = glXGetVisualFromFBConfig(client->x11, config);
    if (visual) {
        client->window = x11_create_window(client->x11, visual, 0, 0, client->width, client->height);
        client->glx.drawable = glXCreateWindow(client->x11, config, client->window, NULL);
        XFree(visual);
    }
    return step(client, "glXCreateWindow", client->glx.drawable);
}

static bool open_glx(struct client *client)
{
    glx_require_quadbuf(client->x11);
    GLXFBConfig config = choose_config(client);

    if (!step(client, "glXChooseFBConfig", config) || !create_drawable(client, config)) {
        return false;
    }
    client->glx.context = glXCreateNewContext(client->x11, config, GLX_RGBA_TYPE, NULL, True);
    return step(client, "glXCreateNewContext", client->glx.context) &&
           step(client, "glXMakeCurrent", glXMakeCurrent(client->x11, client->glx.drawable, client->glx.context));
}

static bool swap_glx(struct client *client)
{
    glXSwapBuffers(client->x11, client->glx.drawable);
    return step(client, "glXSwapBuffers", true);
}

static int query_width(struct client *client)
{
    unsigned width = 0;

    glXQueryDrawable(client->x11, client->glx.drawable, GLX_WIDTH, &width);
    return (int)width;
}

static void close_glx(struct client *client)
{
    REQUIRE(glXMakeCurrent(client->x11, None, NULL), "the context could not be released");
    if (client->glx.context) {
        glXDestroyContext(client->x11, client->glx.context);
    }
    if (client->glx.drawable) {
        (client_is_pbuffer(client) ? glXDestroyPbuffer : glXDestroyWindow)(client->x11, client->glx.drawable);
    }
}

const struct client_api client_glx = {open_glx, swap_glx, query_width, close_glx};
