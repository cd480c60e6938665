/*
 * A very small game, which examples/pytest and examples/cmake test. A ball drifts with the clock, the arrow keys move
 * the paddle, and a click leaves a flag. It knows nothing of quadbuf.
 */
#include <GL/glx.h>
#include <X11/keysym.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { WIDTH = 320, HEIGHT = 200, PADDLE_SPEED = 3, BALL_SPEED = 90 };

struct game {
    int paddle, direction;
    int flag_x, flag_y;
};

static double seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void take_event(struct game *game, XEvent *event)
{
    if (event->type == KeyPress) {
        KeySym key = XLookupKeysym(&event->xkey, 0);

        game->direction = (key == XK_Right) - (key == XK_Left);
    } else if (event->type == KeyRelease) {
        game->direction = 0;
    } else if (event->type == ButtonPress) {
        game->flag_x = event->xbutton.x;
        game->flag_y = event->xbutton.y;
    }
}

static void draw_box(int x, int y, int width, int height, unsigned color)
{
    glColor3ub((GLubyte)(color >> 16), (GLubyte)(color >> 8), (GLubyte)color);
    glRecti(x, y, x + width, y + height);
}

static void draw(const struct game *game, double time)
{
    draw_box(0, 0, WIDTH, HEIGHT, 0x141a29);
    draw_box((int)(BALL_SPEED * time + 0.25) % WIDTH, 60, 10, 10, 0xffd24d);
    draw_box(game->paddle, HEIGHT - 20, 60, 8, 0x66a6ff);
    draw_box(game->flag_x, game->flag_y, 12, 8, 0xff734d);
}

static Window open_window(Display *display)
{
    int wanted[] = {GLX_RGBA, GLX_DOUBLEBUFFER, GLX_RED_SIZE, 8, None};
    XVisualInfo *visual = glXChooseVisual(display, DefaultScreen(display), wanted);

    if (!visual) {
        return None;
    }
    Window root = DefaultRootWindow(display);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone),
                                       .event_mask = KeyPressMask | KeyReleaseMask | ButtonPressMask};
    Window window = XCreateWindow(display, root, 0, 0, WIDTH, HEIGHT, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel | CWEventMask, &attributes);
    GLXContext context = glXCreateContext(display, visual, NULL, True);

    XFree(visual);
    XMapWindow(display, window);
    return context && glXMakeCurrent(display, window, context) ? window : None;
}

int main(void)
{
    Display *display = XOpenDisplay(NULL);
    Window window = display ? open_window(display) : None;
    struct game game = {.paddle = 130, .flag_x = -WIDTH};
    double start = seconds();

    if (window == None) {
        fputs("game: there is no X display with OpenGL\n", stderr);
        return EXIT_FAILURE;
    }
    glOrtho(0, WIDTH, HEIGHT, 0, -1, 1);
    for (;;) {
        for (XEvent event; XPending(display);) {
            XNextEvent(display, &event);
            take_event(&game, &event);
        }
        game.paddle += PADDLE_SPEED * game.direction;
        draw(&game, seconds() - start);
        glXSwapBuffers(display, window);
    }
}
