/* A screenshot of the private Weston, through the protocol of Weston 10 and 11, or that of 12 and later. */
#include "cli/input/backend.h"
#include "core/base/shm.h"

#include <string.h>
#include <sys/socket.h>
#include <wayland-client.h>

/* Distributions do not all ship these two protocols' XML, so what we use of them is described here. */
static const struct wl_interface *untyped[3];

enum { TAKE_SHOT = 0 };
static const struct wl_interface screenshooter_interface = {"weston_screenshooter",
                                                            1,
                                                            1,
                                                            (const struct wl_message[]){{"take_shot", "oo", untyped}},
                                                            1,
                                                            (const struct wl_message[]){{"done", "", untyped}}};

enum { CREATE_SOURCE = 1, FROM_FRAMEBUFFER = 1 };
static const struct wl_interface capture_interface = {
    "weston_capture_v1",
    1,
    2,
    (const struct wl_message[]){{"destroy", "", untyped}, {"create", "oun", untyped}},
    0,
    NULL};

enum { CAPTURE = 1 };
static const struct wl_interface source_interface = {
    "weston_capture_source_v1",
    1,
    2,
    (const struct wl_message[]){{"destroy", "", untyped}, {"capture", "o", untyped}},
    5,
    (const struct wl_message[]){{"format", "u", untyped},
                                {"size", "ii", untyped},
                                {"complete", "", untyped},
                                {"retry", "", untyped},
                                {"failed", "?s", untyped}}};

enum global { SHM, OUTPUT, SCREENSHOOTER, CAPTURER, GLOBAL_COUNT };

static const struct wl_interface *const interfaces[GLOBAL_COUNT] = {&wl_shm_interface, &wl_output_interface,
                                                                    &screenshooter_interface, &capture_interface};

struct screenshot {
    struct wl_display *display;
    void *globals[GLOBAL_COUNT];
    enum { WAITING, TAKEN, REFUSED } outcome;
};

static void on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version)
{
    struct screenshot *shot = data;

    (void)version;
    for (int i = 0; i < GLOBAL_COUNT; i++) {
        if (!shot->globals[i] && strcmp(interface, interfaces[i]->name) == 0) {
            shot->globals[i] = wl_registry_bind(registry, name, interfaces[i], 1);
        }
    }
}

static void on_global_remove(void *data, struct wl_registry *registry, uint32_t name)
{
    (void)data, (void)registry, (void)name;
}

static int on_event(const void *implementation, void *proxy, uint32_t opcode, const struct wl_message *event,
                    union wl_argument *arguments)
{
    struct screenshot *shot = wl_proxy_get_user_data(proxy);

    (void)implementation, (void)opcode, (void)arguments;
    if (qb_has_word("done complete", event->name)) {
        shot->outcome = TAKEN;
    } else if (qb_has_word("retry failed", event->name)) {
        shot->outcome = REFUSED;
    }
    return 0;
}

/* Both protocols repaint the screen first. */
static void shoot(struct screenshot *shot, struct wl_buffer *buffer)
{
    struct wl_proxy *source = NULL;

    if (shot->globals[CAPTURER]) {
        source = wl_proxy_marshal_constructor(shot->globals[CAPTURER], CREATE_SOURCE, &source_interface,
                                              shot->globals[OUTPUT], FROM_FRAMEBUFFER, NULL);
        wl_proxy_add_dispatcher(source, on_event, NULL, shot);
        wl_proxy_marshal(source, CAPTURE, buffer);
    } else {
        wl_proxy_add_dispatcher(shot->globals[SCREENSHOOTER], on_event, NULL, shot);
        wl_proxy_marshal(shot->globals[SCREENSHOOTER], TAKE_SHOT, shot->globals[OUTPUT], buffer);
    }
    while (shot->outcome == WAITING && wl_display_dispatch(shot->display) >= 0) {
    }
    if (source) {
        wl_proxy_destroy(source);
    }
}

static void shoot_into(struct screenshot *shot, struct qb_extent size, uint8_t *pixels)
{
    struct qb_shm memory;

    if (!qb_shm_init(&memory, "quadbuf-desktop", 4 * (size_t)size.width * (size_t)size.height)) {
        return;
    }
    struct wl_shm_pool *pool = wl_shm_create_pool(shot->globals[SHM], memory.fd, (int32_t)memory.size);
    struct wl_buffer *buffer =
        wl_shm_pool_create_buffer(pool, 0, size.width, size.height, 4 * size.width, WL_SHM_FORMAT_XRGB8888);

    shoot(shot, buffer);
    if (pixels) {
        memcpy(pixels, memory.data, memory.size);
    }
    wl_buffer_destroy(buffer);
    wl_shm_pool_destroy(pool);
    qb_shm_finish(&memory);
}

bool wayland_take_picture(struct screen *screen, uint8_t *pixels)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    int fd = screen_connect_socket(screen->folder, SCREEN_WAYLAND_SOCKET, SOCK_STREAM);
    struct screenshot shot = {.display = fd >= 0 ? wl_display_connect_to_fd(fd) : NULL};

    if (!shot.display) {
        return screen_fail(screen, "the private Weston does not answer");
    }
    struct wl_registry *registry = wl_display_get_registry(shot.display);

    wl_registry_add_listener(registry, &listener, &shot);
    wl_display_roundtrip(shot.display);
    if (shot.globals[SHM] && shot.globals[OUTPUT] && (shot.globals[CAPTURER] || shot.globals[SCREENSHOOTER])) {
        shoot_into(&shot, screen->record->size, pixels);
    }
    for (int i = 0; i < GLOBAL_COUNT; i++) {
        if (shot.globals[i]) {
            wl_proxy_destroy(shot.globals[i]);
        }
    }
    wl_registry_destroy(registry);
    wl_display_disconnect(shot.display);
    return shot.outcome == TAKEN || screen_fail(screen, "the private Weston gave no screenshot");
}
