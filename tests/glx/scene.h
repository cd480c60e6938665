/* A window and a context as a GLX 1.2 program makes them, and checks of pixels and X errors. Colours are 0xRRGGBB. */
#pragma once

#include "tests/support/glx.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <X11/Xproto.h>
/* After Xproto.h, whose types it uses. */
#include <GL/glxproto.h>

#include <stdlib.h>

enum { BLACK = 0, RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff, YELLOW = 0xffff00, ORANGE = 0xff8020 };
enum { WIDTH = 50, HEIGHT = 30, ANY = -1 };

#define LIST(...) ((int[]){__VA_ARGS__, None})
#define SINGLE_BUFFERED LIST(GLX_RGBA)
#define DOUBLE_BUFFERED LIST(GLX_RGBA, GLX_DOUBLEBUFFER)

/* An extension's function, with its type. */
#define GLX_FUNCTION(type, name) ((type)glXGetProcAddress((const GLubyte *)(name)))

struct scene {
    Display *display;
    XVisualInfo *visual;
    Window window;
    GLXContext context;
};

/* A new connection; NULL names $DISPLAY. From then on X errors are kept for take_error, and fail the test if left. */
Display *connect_to(const char *name);

/* The one X error since the last call, or Success. GLX's own are given as GLX_CODE(GLXBad...). */
int take_error(Display *display);
#define GLX_CODE(code) (1000 + (code))

/* The error that take_error gave last. */
const XErrorEvent *last_error(void);

/* The context is current on the window, which is WIDTH by HEIGHT, in the corner of the screen. */
struct scene scene_open(Display *display, int *visual_attributes);

/* Closes the Display too, and fails if there was an X error. */
void scene_close(struct scene *scene);

Window scene_add_window(const struct scene *scene, int x);
GLXContext scene_add_context(const struct scene *scene);

/* Whether fewer than 32 TrueColor visuals show true colours, as on Debian 13's Xvfb. Configs then share them early. */
bool has_few_visuals(Display *display);

/* The best match, which must exist. */
GLXFBConfig choose_config(Display *display, const int *attributes);
int config_value(Display *display, GLXFBConfig config, int attribute);
int visual_value(Display *display, XVisualInfo *visual, int attribute);
unsigned drawable_value(Display *display, GLXDrawable drawable, int attribute);
GLXContext create_context(Display *display, GLXFBConfig config, GLXContext share, const int *attributes);
GLXPbuffer create_pbuffer(Display *display, GLXFBConfig config, int width, int height);

GLint gl_integer(GLenum name);
void clear_to(uint32_t color);
void clear_part(uint32_t color, int x, int y, int width, int height);

/* From the read buffer; y counts from the bottom. */
uint32_t read_pixel(int x, int y);

/* From the server; y counts from the top. */
uint32_t shown_pixel(Display *display, Drawable drawable, int x, int y);
void require_shown(Display *display, Drawable drawable, uint32_t color);

/* Clears, swaps, and requires the server to show it. */
void require_frame(Display *display, Window window, uint32_t color);

/* Shows frames until the window has all the buffers that it will use. */
void scene_warm_up(const struct scene *scene);

double seconds_now(void);
