/*
 * One frame of three triangles, for trying out screenshot tests. An argument moves the middle one by that many pixels.
 *
 *     quadbuf run --headless --expect golden --update -- build/examples/triangles
 *     quadbuf run --headless --expect golden --report report.html -- build/examples/triangles 6
 */
#include <GL/glx.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 480, HEIGHT = 270 };

static void draw_triangle(float x, float red, float green, float blue)
{
    glBegin(GL_TRIANGLES);
    glColor3f(red / 2, green / 2, blue / 2);
    glVertex2f(x - 60, 70);
    glVertex2f(x + 60, 70);
    glColor3f(red, green, blue);
    glVertex2f(x, 200);
    glEnd();
}

static void draw(float shift)
{
    glOrtho(0, WIDTH, 0, HEIGHT, -1, 1);
    glClearColor(0.08F, 0.1F, 0.16F, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    draw_triangle(90, 1, 0.45F, 0.3F);
    draw_triangle(240 + shift, 0.4F, 1, 0.5F);
    draw_triangle(390, 0.4F, 0.65F, 1);
}

int main(int argc, char **argv)
{
    int wanted[] = {GLX_RGBA, GLX_DOUBLEBUFFER, GLX_RED_SIZE, 8, None};
    Display *display = XOpenDisplay(NULL);
    XVisualInfo *visual = display ? glXChooseVisual(display, DefaultScreen(display), wanted) : NULL;
    GLXContext context = visual ? glXCreateContext(display, visual, NULL, True) : NULL;

    if (!context) {
        fprintf(stderr, "triangles: there is no X display with OpenGL; `quadbuf run --headless --` starts one\n");
        return EXIT_FAILURE;
    }
    Window root = DefaultRootWindow(display);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone)};
    Window window = XCreateWindow(display, root, 0, 0, WIDTH, HEIGHT, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel, &attributes);

    XMapWindow(display, window);
    glXMakeCurrent(display, window, context);
    draw(argc > 1 ? strtof(argv[1], NULL) : 0);
    glXSwapBuffers(display, window);

    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, context);
    XFree(visual);
    XCloseDisplay(display);
    return EXIT_SUCCESS;
}
