#include "tests/faults/client.h"

#include "tests/support/require.h"

#include <EGL/eglext_quadbuf.h>
#include <string.h>

static bool step(struct client *client, const char *name, bool succeeded)
{
    EGLint error = eglGetError();

    REQUIRE(succeeded ? error == EGL_SUCCESS : error == EGL_BAD_ALLOC, "%s %s with EGL error %#x", name,
            succeeded ? "succeeded" : "failed", error);
    return succeeded || client_refuse(client, name, true);
}

static bool initialize(struct client *client)
{
    if (client->kind == CLIENT_WAYLAND) {
        client->egl.display = eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, client->wayland.display, NULL);
    } else if (client->x11) {
        client->egl.display = eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, client->x11, NULL);
    } else {
        client->egl.display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
    }
    if (!client->egl.display) {
        return client_refuse(client, "eglGetPlatformDisplay", eglGetError() == EGL_BAD_ALLOC);
    }
    if (!eglInitialize(client->egl.display, NULL, NULL)) {
        EGLint error = eglGetError();

        REQUIRE(error == EGL_NOT_INITIALIZED || error == EGL_BAD_ALLOC, "eglInitialize gave EGL error %#x", error);
        return client_refuse(client, "eglInitialize", error == EGL_BAD_ALLOC);
    }
    const char *vendor = eglQueryString(client->egl.display, EGL_VENDOR);
    REQUIRE(vendor && strstr(vendor, "quadbuf"), "quadbuf is not the EGL vendor");
    return true;
}

static bool choose_config(struct client *client, EGLConfig *config)
{
    const EGLint attributes[][2] = {
        {EGL_SURFACE_TYPE, client_is_pbuffer(client) ? EGL_PBUFFER_BIT : EGL_WINDOW_BIT},
        {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
        {EGL_STENCIL_SIZE, 8},
        {EGL_SAMPLES, client->samples},
        {EGL_NONE},
    };
    EGLint count = 0;
    bool chosen = eglChooseConfig(client->egl.display, (const EGLint *)attributes, config, 1, &count);

    REQUIRE(!chosen || count == 1, "no EGL config");
    return step(client, "eglChooseConfig", chosen);
}

static bool create_surface(struct client *client, EGLConfig config)
{
    const EGLint attributes[][2] = {
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, 2},
        {EGL_AUX_BUFFERS_QUADBUF, 1},
        {client_is_pbuffer(client) ? EGL_WIDTH : EGL_NONE, client->width},
        {EGL_HEIGHT, client->height},
        {EGL_NONE},
    };
    void *native = client->wayland_window.native;

    if (client->x11) {
        client->window = XCreateSimpleWindow(client->x11, DefaultRootWindow(client->x11), 0, 0, (unsigned)client->width,
                                             (unsigned)client->height, 0, 0, 0);
        XMapWindow(client->x11, client->window);
        native = (void *)client->window;
    }
    client->egl.surface = native ? eglCreateWindowSurface(client->egl.display, config, (EGLNativeWindowType)native,
                                                          (const EGLint *)attributes)
                                 : eglCreatePbufferSurface(client->egl.display, config, (const EGLint *)attributes);
    return step(client, "making the surface", client->egl.surface);
}

static bool open_egl(struct client *client)
{
    EGLConfig config = NULL;

    if (!initialize(client) || !choose_config(client, &config) || !create_surface(client, config)) {
        return false;
    }
    EGLDisplay display = client->egl.display;
    eglBindAPI(EGL_OPENGL_API);
    client->egl.context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    return step(client, "eglCreateContext", client->egl.context) &&
           step(client, "eglMakeCurrent",
                eglMakeCurrent(display, client->egl.surface, client->egl.surface, client->egl.context)) &&
           step(client, "eglSwapInterval", eglSwapInterval(display, 0));
}

static bool swap_egl(struct client *client)
{
    return step(client, "eglSwapBuffers", eglSwapBuffers(client->egl.display, client->egl.surface));
}

static int query_width(struct client *client)
{
    EGLint width = 0;

    eglQuerySurface(client->egl.display, client->egl.surface, EGL_WIDTH, &width);
    return width;
}

/* The surface and the context are left for eglTerminate. */
static void close_egl(struct client *client)
{
    REQUIRE(eglReleaseThread(), "the context could not be released");
    REQUIRE(!client->egl.display || eglTerminate(client->egl.display), "eglTerminate failed");
}

const struct client_api client_egl = {open_egl, swap_egl, query_width, close_egl};
