/*
 * A careful program, on GLX or on EGL. The layer may refuse any of its steps for want of memory or of a driver, but
 * only with the error that the API specifies; and until it has refused one, every pixel must be right.
 */
#pragma once

#include "core/base/khronos.h"
#include "examples/common/wayland_window.h"

#include <GL/glx.h>

enum client_kind {
    CLIENT_GLX,
    CLIENT_WAYLAND,
    CLIENT_EGL_X11,
    CLIENT_GLX_PBUFFER,
    CLIENT_EGL_PBUFFER,
    CLIENT_KINDS,
};

/* Its drawable is stereo, with aux, depth and stencil buffers. The struct must not move. */
struct client {
    enum client_kind kind;
    int width, height; /* 0: a small default */
    int samples;

    const char *refused_step; /* the first one; NULL while all is well */
    bool out_of_memory;       /* that step gave BadAlloc, EGL_BAD_ALLOC or GL_OUT_OF_MEMORY */

    Display *x11;
    Window window;
    struct wayland_connection wayland;
    struct wayland_window wayland_window;
    struct {
        GLXDrawable drawable;
        GLXContext context;
    } glx;
    struct {
        EGLDisplay display;
        EGLSurface surface;
        EGLContext context;
    } egl;
};

const char *client_name(enum client_kind kind);

/* Connects to the server, which must work. The other functions do it if it has not been done. */
void client_connect(struct client *client);

/* Each gives false if a step was refused. */
bool client_open(struct client *client);
bool client_show_frame(struct client *client);
bool client_draw_frame(struct client *client); /* shows it, and checks each buffer */

/* Opens it, uses every part of the layer that holds memory, resizes it and closes it. */
bool client_run(struct client *client);

/* Opens it and draws a frame, or fails the test. */
void client_start(struct client *client);

/* Releases and destroys what there is, and disconnects. */
void client_close(struct client *client);

/* ---- Between client.c and the two APIs ---- */

struct client_api {
    bool (*open)(struct client *client);
    bool (*swap)(struct client *client);
    int (*width)(struct client *client);
    void (*close)(struct client *client);
};

extern const struct client_api client_glx, client_egl;

bool client_is_pbuffer(const struct client *client);

/* Notes a refusal, and gives false. */
bool client_refuse(struct client *client, const char *step, bool out_of_memory);

/* The code of the first X error since the last call, or 0. */
int client_take_x_error(struct client *client);
