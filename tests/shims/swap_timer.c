/*
 * Preloaded into a GLX program by the benchmark. After a warm-up it counts swaps for half a second, prints the frames a
 * second and whether the vendor is quadbuf, and ends the program.
 */
#include <GL/glx.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const double warm_up_seconds = 0.15, timed_seconds = 0.5;

static double seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void glXSwapBuffers(Display *dpy, GLXDrawable drawable)
{
    static void (*swap)(Display *, GLXDrawable);
    static double first, start;
    static int frames;

    if (!swap) {
        *(void **)&swap = dlsym(RTLD_NEXT, "glXSwapBuffers");
    }
    swap(dpy, drawable);
    double now = seconds();

    first = first > 0 ? first : now;
    if (start == 0) {
        start = now - first < warm_up_seconds ? 0 : now;
        return;
    }
    frames++;
    if (now - start >= timed_seconds) {
        const char *(*client_string)(Display *, int);

        *(void **)&client_string = dlsym(RTLD_NEXT, "glXGetClientString");
        dprintf(STDOUT_FILENO, "swaps: %f %d\n", frames / (now - start),
                strstr(client_string(dpy, GLX_VENDOR), "quadbuf") != NULL);
        _exit(EXIT_SUCCESS);
    }
}
