/*
 * A Weston module that adds a seat. Headless Weston has none, and SDL 2.26 crashes without one.
 * It uses no header of Weston's, so that one build serves every version.
 */
#include <stddef.h>

/*
 * The programs of mesa-demos 9, which systems with this Weston have, crash on a seat with no keyboard. On older ones it
 * is left out, because keyboard focus would change the pictures that users have stored.
 */
enum { KEYBOARD_VERSION = 12 };

/* Weston's own, which the dynamic linker finds in its process. */
void weston_version(int *major, int *minor, int *micro);
void weston_seat_init(void *seat, void *compositor, const char *name);
int weston_seat_init_keyboard(void *seat, void *keymap);

int wet_module_init(void *compositor, int *argc, char **argv);

int wet_module_init(void *compositor, int *argc, char **argv)
{
    /* Far more room than a struct weston_seat takes. */
    static _Alignas(max_align_t) char seat[1 << 16];
    int version[3];

    (void)argc, (void)argv;
    weston_version(&version[0], &version[1], &version[2]);
    weston_seat_init(seat, compositor, "default");
    if (version[0] >= KEYBOARD_VERSION) {
        weston_seat_init_keyboard(seat, NULL);
    }
    return 0;
}
