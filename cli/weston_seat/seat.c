/*
 * A Weston module that adds a seat. Headless Weston has none, and SDL 2.26 crashes without one.
 * It uses no header of Weston's, so that one build serves every version.
 */
#include <dlfcn.h>
#include <stddef.h>

/*
 * The programs of mesa-demos 9, which systems with this Weston have, crash on a seat with no keyboard. On older ones it
 * is left out, because keyboard focus would change the pictures that users have stored.
 */
enum { KEYBOARD_VERSION = 12 };

int wet_module_init(void *compositor, int *argc, char **argv);

static int major_version(void)
{
    void (*get_version)(int *, int *, int *) = dlsym(RTLD_DEFAULT, "weston_version");
    int version[3] = {0};

    if (get_version) {
        get_version(&version[0], &version[1], &version[2]);
    }
    return version[0];
}

int wet_module_init(void *compositor, int *argc, char **argv)
{
    /* Far more room than a struct weston_seat takes. */
    static _Alignas(max_align_t) char seat[1 << 16];
    void (*init_seat)(void *, void *, const char *) = dlsym(RTLD_DEFAULT, "weston_seat_init");
    int (*init_keyboard)(void *, void *) = dlsym(RTLD_DEFAULT, "weston_seat_init_keyboard");

    (void)argc, (void)argv;
    if (init_seat) {
        init_seat(seat, compositor, "default");
    }
    if (init_seat && init_keyboard && major_version() >= KEYBOARD_VERSION) {
        init_keyboard(seat, NULL);
    }
    return 0;
}
