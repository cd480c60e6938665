/*
 * A Weston module that adds a seat with no devices. Headless Weston has none, and SDL 2.26 crashes without one.
 * It uses no header of Weston's, so that one build serves every version.
 */
#include <dlfcn.h>
#include <stddef.h>

int wet_module_init(void *compositor, int *argc, char **argv);

int wet_module_init(void *compositor, int *argc, char **argv)
{
    /* Far more room than a struct weston_seat takes. */
    static _Alignas(max_align_t) char seat[1 << 16];
    void (*init_seat)(void *, void *, const char *) = dlsym(RTLD_DEFAULT, "weston_seat_init");

    (void)argc, (void)argv;
    if (init_seat) {
        init_seat(seat, compositor, "default");
    }
    return 0;
}
