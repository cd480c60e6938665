#define GL_GLEXT_PROTOTYPES
#include "tests/faults/client.h"

#include "tests/support/require.h"
#include "tests/support/x11.h"

#include <string.h>

enum { DEFAULT_SIDE = 32 };

static const struct {
    const char *name;
    const struct client_api *api;
} kinds[] = {
    [CLIENT_GLX] = {"a GLX window", &client_glx},
    [CLIENT_WAYLAND] = {"a Wayland window", &client_egl},
    [CLIENT_EGL_X11] = {"an EGL window on X11", &client_egl},
    [CLIENT_GLX_PBUFFER] = {"a GLX pbuffer", &client_glx},
    [CLIENT_EGL_PBUFFER] = {"an EGL pbuffer", &client_egl},
};

static const struct {
    GLenum name;
    GLubyte color[3];
} buffers[] = {
    {GL_BACK_LEFT, {255, 0, 0}},
    {GL_BACK_RIGHT, {0, 255, 0}},
    {GL_AUX0, {0, 0, 255}},
};

static _Thread_local int x_error;

const char *client_name(enum client_kind kind)
{
    return kinds[kind].name;
}

bool client_is_pbuffer(const struct client *client)
{
    return client->kind == CLIENT_GLX_PBUFFER || client->kind == CLIENT_EGL_PBUFFER;
}

bool client_refuse(struct client *client, const char *step, bool out_of_memory)
{
    if (!client->refused_step) {
        client->refused_step = step;
        client->out_of_memory = out_of_memory;
    }
    return false;
}

static int note_x_error(Display *display, XErrorEvent *event)
{
    (void)display;
    x_error = x_error ? x_error : event->error_code;
    return 0;
}

int client_take_x_error(struct client *client)
{
    XSync(client->x11, False);
    int code = x_error;

    x_error = 0;
    return code;
}

void client_connect(struct client *client)
{
    if (!client->width) {
        client->width = client->height = DEFAULT_SIDE;
    }
    if (client->kind == CLIENT_WAYLAND && !client->wayland.display) {
        REQUIRE(wayland_connect(&client->wayland) && wayland_window_open(&client->wayland_window, &client->wayland,
                                                                         "faults", client->width, client->height),
                "no compositor");
    } else if (client->kind != CLIENT_WAYLAND && client->kind != CLIENT_EGL_PBUFFER && !client->x11) {
        client->x11 = XOpenDisplay(NULL);
        REQUIRE(client->x11, "no X server");
        XSetErrorHandler(note_x_error);
    }
}

bool client_open(struct client *client)
{
    client_connect(client);
    return kinds[client->kind].api->open(client);
}

void client_close(struct client *client)
{
    kinds[client->kind].api->close(client);
    wayland_window_close(&client->wayland_window);
    wayland_disconnect(&client->wayland);
    if (client->x11) {
        int error = client_take_x_error(client);

        REQUIRE(error == 0 || error == BadAlloc, "X error %d", error);
        XCloseDisplay(client->x11);
    }
}

static bool gl_step(struct client *client, const char *step)
{
    GLenum error = glGetError();

    REQUIRE(error == GL_NO_ERROR || error == GL_OUT_OF_MEMORY, "%s gave GL error %#x", step, error);
    return error == GL_NO_ERROR || client_refuse(client, step, true);
}

static bool holds(struct client *client, GLenum buffer, const GLubyte expected[3])
{
    GLubyte pixel[4] = {0};

    glReadBuffer(buffer);
    glReadPixels(client->width - 1, client->height - 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    if (!gl_step(client, "reading")) {
        return false;
    }
    REQUIRE(memcmp(pixel, expected, 3) == 0, "with no error reported, buffer %#x holds %d,%d,%d and not %d,%d,%d",
            buffer, pixel[0], pixel[1], pixel[2], expected[0], expected[1], expected[2]);
    return true;
}

static bool clear_buffers(struct client *client)
{
    for (size_t i = 0; i < QB_COUNT(buffers); i++) {
        const GLubyte *color = buffers[i].color;

        glDrawBuffer(buffers[i].name);
        glClearColor(color[0], color[1], color[2], 1);
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
        if (!gl_step(client, "clearing")) {
            return false;
        }
    }
    return true;
}

bool client_show_frame(struct client *client)
{
    return clear_buffers(client) && kinds[client->kind].api->swap(client) && gl_step(client, "swapping");
}

bool client_draw_frame(struct client *client)
{
    bool well = client_show_frame(client);

    for (size_t i = 0; i < QB_COUNT(buffers); i++) {
        well = well && holds(client, buffers[i].name, buffers[i].color);
    }
    return well && holds(client, GL_FRONT_RIGHT, buffers[1].color);
}

void client_start(struct client *client)
{
    REQUIRE(client_open(client) && client_draw_frame(client), "%s: %s was refused", client_name(client->kind),
            client->refused_step);
}

/* A list that selects buffers, run inside a pushed state, draws into two eyes that differ. */
static bool use_lists(struct client *client)
{
    static const GLubyte white[] = {255, 255, 255};
    GLuint list = glGenLists(1);

    glNewList(list, GL_COMPILE);
    glDrawBuffer(GL_BACK);
    glRectf(-1, -1, 1, 1);
    glEndList();
    if (!gl_step(client, "compiling a list")) {
        return false;
    }
    glPushAttrib(GL_ALL_ATTRIB_BITS);
    if (!gl_step(client, "pushing")) {
        return false;
    }
    glCallList(list);
    glPopAttrib();
    return gl_step(client, "calling a list") && holds(client, GL_BACK_LEFT, white) &&
           holds(client, GL_BACK_RIGHT, white);
}

/* They are left for the context to free. */
static bool use_objects(struct client *client)
{
    GLuint framebuffer = 0, renderbuffer = 0;

    glGenFramebuffers(1, &framebuffer);
    glGenRenderbuffers(1, &renderbuffer);
    if (!gl_step(client, "naming objects")) {
        return false;
    }
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    return gl_step(client, "binding objects");
}

static bool use_accumulation(struct client *client)
{
    if (kinds[client->kind].api != &client_glx) {
        return true;
    }
    glReadBuffer(GL_BACK_LEFT);
    glAccum(GL_LOAD, 1);
    glDrawBuffer(GL_AUX0);
    glAccum(GL_RETURN, 1);
    return gl_step(client, "accumulating") && holds(client, GL_AUX0, buffers[0].color);
}

static bool grow(struct client *client)
{
    if (client_is_pbuffer(client)) {
        return true;
    }
    client->width += DEFAULT_SIDE;
    if (client->x11) {
        x11_resize_window(client->x11, client->window, client->width, client->height);
    } else {
        wl_egl_window_resize(client->wayland_window.native, client->width, client->height, 0, 0);
    }
    if (!client_show_frame(client)) {
        return false;
    }
    /* Buffers that cannot grow keep their size, and say so. */
    return kinds[client->kind].api->width(client) == client->width ? client_draw_frame(client)
                                                                   : client_refuse(client, "resizing", true);
}

bool client_run(struct client *client)
{
    bool well = client_open(client) && client_draw_frame(client) && use_accumulation(client) && use_lists(client) &&
                use_objects(client) && grow(client);

    client_close(client);
    return well;
}
