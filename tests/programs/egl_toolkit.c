/*
 * egl_toolkit glfw|sdl gl|es
 *
 * Opens an EGL window as programs of that toolkit do, shows two red frames, and prints what it got. SDL is made to
 * use Wayland, and GLFW uses whichever it was built for.
 */
#include "tests/support/egl.h"
#include "tests/support/require.h"

#include <GLFW/glfw3.h>
#include <SDL2/SDL.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 64, FRAMES = 2 };

static void draw(void)
{
    glClearColor(1, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

static void report(bool es)
{
    EGLDisplay display = eglGetCurrentDisplay();
    EGLSurface surface = eglGetCurrentSurface(EGL_DRAW);
    uint8_t front[4] = {0};

    egl_require_quadbuf(display);
    glClearColor(0, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    ((void (*)(GLenum))egl_function(es ? "glReadBufferNV" : "glReadBuffer"))(GL_FRONT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, front);
    printf("views %d, aux %d, front %02x%02x%02x\n",
           egl_surface_attribute(display, surface, EGL_MULTIVIEW_VIEW_COUNT_EXT),
           egl_surface_attribute(display, surface, EGL_AUX_BUFFERS_QUADBUF), front[0], front[1], front[2]);
}

static void run_glfw(bool es)
{
    REQUIRE(glfwInit(), "GLFW did not start");
    glfwWindowHint(GLFW_CONTEXT_CREATION_API, GLFW_EGL_CONTEXT_API);
    glfwWindowHint(GLFW_CLIENT_API, es ? GLFW_OPENGL_ES_API : GLFW_OPENGL_API);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    GLFWwindow *window = glfwCreateWindow(SIDE, SIDE, "GLFW", NULL, NULL);

    REQUIRE(window, "GLFW made no window");
    glfwMakeContextCurrent(window);
    for (int i = 0; i < FRAMES; i++) {
        glfwPollEvents();
        draw();
        glfwSwapBuffers(window);
    }
    report(es);
    glfwTerminate();
}

static void run_sdl(bool es)
{
    setenv("SDL_VIDEODRIVER", "wayland", true);
    setenv("SDL_VIDEO_WAYLAND_ALLOW_LIBDECOR", "0", true);
    REQUIRE(SDL_Init(SDL_INIT_VIDEO) == 0, "%s", SDL_GetError());
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_PROFILE_MASK,
                        es ? SDL_GL_CONTEXT_PROFILE_ES : SDL_GL_CONTEXT_PROFILE_COMPATIBILITY);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MAJOR_VERSION, 3);
    SDL_Window *window = SDL_CreateWindow("SDL", 0, 0, SIDE, SIDE, SDL_WINDOW_OPENGL);
    SDL_GLContext context = window ? SDL_GL_CreateContext(window) : NULL;

    REQUIRE(context, "%s", SDL_GetError());
    for (int i = 0; i < FRAMES; i++) {
        SDL_PumpEvents();
        draw();
        SDL_GL_SwapWindow(window);
    }
    report(es);
    SDL_GL_DeleteContext(context);
    SDL_DestroyWindow(window);
    SDL_Quit();
}

int main(int argc, char **argv)
{
    REQUIRE(argc == 3, "usage: egl_toolkit glfw|sdl gl|es");
    (strcmp(argv[1], "glfw") == 0 ? run_glfw : run_sdl)(strcmp(argv[2], "es") == 0);
    return 0;
}
