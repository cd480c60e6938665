/*
 * toolkit_window freeglut|glfw|sdl stereo|default
 *
 * Opens a window as programs of that toolkit do, draws a red left eye and a blue right one, and prints what it got.
 */
#include "tests/support/glx.h"
#include "tests/support/require.h"

#include <GL/freeglut.h>
#include <GLFW/glfw3.h>
#include <SDL2/SDL.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 64 };

static GLint integer(GLenum name)
{
    GLint value = -1;

    glGetIntegerv(name, &value);
    return value;
}

static void draw(void)
{
    glDrawBuffer(GL_BACK_LEFT);
    glClearColor(1, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    if (integer(GL_STEREO)) {
        glDrawBuffer(GL_BACK_RIGHT);
        glClearColor(0, 0, 1, 1);
        glClear(GL_COLOR_BUFFER_BIT);
    }
}

static void report(void)
{
    Display *display = glXGetCurrentDisplay();
    XWindowAttributes window;

    glx_require_quadbuf(display);
    glXWaitGL(); /* a paced frame may wait in the server */
    REQUIRE(XGetWindowAttributes(display, glXGetCurrentDrawable(), &window), "no window");
    struct picture picture = x11_picture(display, glXGetCurrentDrawable());

    printf("stereo %d, aux %d, accum %d, samples %d, red %d, window depth %d, shown %06x\n", integer(GL_STEREO),
           integer(GL_AUX_BUFFERS), integer(GL_ACCUM_RED_BITS), integer(GL_SAMPLES), integer(GL_RED_BITS), window.depth,
           picture_at(&picture, SIDE / 2, SIDE / 2));
    free(picture.pixels);
}

static void display_in_freeglut(void)
{
    draw();
    glutSwapBuffers();
    report();
    glutLeaveMainLoop();
}

static void run_freeglut(bool stereo)
{
    glutInit(&(int){1}, (char *[]){"toolkit_window", NULL});
    glutInitDisplayMode(GLUT_RGB | GLUT_DOUBLE | GLUT_DEPTH | (stereo ? GLUT_STEREO : 0));
    glutInitWindowPosition(0, 0);
    glutInitWindowSize(SIDE, SIDE);
    glutCreateWindow("freeglut");
    glutDisplayFunc(display_in_freeglut);
    glutMainLoop();
}

static void run_glfw(bool stereo)
{
    setenv("XDG_SESSION_TYPE", "x11", true); /* GLFW 3.4 would take Wayland */
    REQUIRE(glfwInit(), "GLFW did not start");
    glfwWindowHint(GLFW_STEREO, stereo);
    GLFWwindow *window = glfwCreateWindow(SIDE, SIDE, "GLFW", NULL, NULL);

    REQUIRE(window, "GLFW made no window");
    glfwMakeContextCurrent(window);
    glfwSwapInterval(1);
    draw();
    glfwSwapBuffers(window);
    report();
    glfwTerminate();
}

static void run_sdl(bool stereo)
{
    setenv("SDL_VIDEODRIVER", "x11", true);
    REQUIRE(SDL_Init(SDL_INIT_VIDEO) == 0, "%s", SDL_GetError());
    SDL_GL_SetAttribute(SDL_GL_STEREO, stereo);
    SDL_Window *window = SDL_CreateWindow("SDL", 0, 0, SIDE, SIDE, SDL_WINDOW_OPENGL);
    SDL_GLContext context = window ? SDL_GL_CreateContext(window) : NULL;

    REQUIRE(context && SDL_GL_SetSwapInterval(1) == 0 && SDL_GL_GetSwapInterval() == 1, "%s", SDL_GetError());
    draw();
    SDL_GL_SwapWindow(window);
    report();
    SDL_GL_DeleteContext(context);
    SDL_DestroyWindow(window);
    SDL_Quit();
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(bool stereo);
    } toolkits[] = {{"freeglut", run_freeglut}, {"glfw", run_glfw}, {"sdl", run_sdl}};

    for (size_t i = 0; argc == 3 && i < QB_COUNT(toolkits); i++) {
        if (strcmp(argv[1], toolkits[i].name) == 0) {
            toolkits[i].run(strcmp(argv[2], "stereo") == 0);
            return 0;
        }
    }
    fputs("usage: toolkit_window freeglut|glfw|sdl stereo|default\n", stderr);
    return 2;
}
