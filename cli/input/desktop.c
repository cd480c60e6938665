#include "cli/input/backend.h"
#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

bool backend_open(struct screen *screen, enum server_kind kind)
{
    if (!screen_init(screen, kind)) {
        return false;
    }
    screen->backend = kind == SERVER_X11 ? &x11_backend : &wayland_backend;
    return screen->backend->connect(screen);
}

void backend_close(struct screen *screen)
{
    if (screen->backend) {
        screen->backend->disconnect(screen);
    }
    screen_finish(screen);
}

bool desktop_is_private(enum server_kind kind)
{
    struct screen screen;
    bool found = screen_init(&screen, kind);

    screen_finish(&screen);
    return found;
}

bool desktop_take_picture(enum server_kind kind, struct desktop_picture *picture, char reason[QB_REASON_SIZE])
{
    struct screen screen;

    *picture = (struct desktop_picture){0};
    if (backend_open(&screen, kind)) {
        struct qb_extent size = screen.record->size;
        uint8_t *pixels = allocated(malloc(4 * (size_t)size.width * (size_t)size.height));

        if (screen.backend->take_picture(&screen, pixels)) {
            *picture = (struct desktop_picture){size, pixels};
        } else {
            free(pixels);
        }
    }
    memcpy(reason, screen.reason, QB_REASON_SIZE);
    backend_close(&screen);
    return picture->pixels;
}

bool desktop_describe_window(enum server_kind kind, pid_t pid, uint32_t id, struct desktop_window *window)
{
    struct screen screen;
    bool found = backend_open(&screen, kind) &&
                 screen.backend->describe(&screen, &(struct input_target){.pid = pid, .id = id}, window);

    backend_close(&screen);
    return found;
}
