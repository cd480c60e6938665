#include "glx/server.h"

#include "core/base/util.h"
#include "core/driver/driver.h"
#include "core/settings/settings.h"
#include "core/swapchain/x11/presenter.h"
#include "glx/display.h"

#include <stdlib.h>
#include <string.h>

static struct glx_server *servers; /* guarded by glx_lock */

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return (hash ^ value) * 0x100000001b3U;
}

static uint64_t fingerprint(Display *x_display)
{
    uint64_t hash = 0;

    for (int number = 0; number < ScreenCount(x_display); number++) {
        const Screen *screen = ScreenOfDisplay(x_display, number);

        hash = mix(mix(hash, screen->root), screen->root_visual->visualid);
        for (const Depth *depth = screen->depths; depth < screen->depths + screen->ndepths; depth++) {
            for (int i = 0; i < depth->nvisuals; i++) {
                hash = mix(mix(hash, depth->visuals[i].visualid), (uint64_t)depth->depth);
            }
        }
    }
    return hash;
}

/* A display name is [protocol/][host]:number[.screen]. Gives the host, whose length is 0 for this machine. */
static const char *parse_name(const char *name, size_t *host_length, int *number)
{
    static const char *const local_hosts[] = {"unix", "localhost", "127.0.0.1", "::1", "[::1]"};
    const char *slash = strrchr(name, '/');
    const char *host = slash ? slash + 1 : name;
    const char *colon = strrchr(host, ':');

    *host_length = colon ? (size_t)(colon - host) : strlen(host);
    *number = colon ? (int)strtol(colon + 1, NULL, 10) : 0;
    for (size_t i = 0; i < QB_COUNT(local_hosts); i++) {
        if (strlen(local_hosts[i]) == *host_length && strncmp(host, local_hosts[i], *host_length) == 0) {
            *host_length = 0;
        }
    }
    return host;
}

struct glx_server *glx_server_get(Display *x_display)
{
    size_t length = 0;
    int number = 0;
    const char *host = parse_name(DisplayString(x_display), &length, &number);
    uint64_t print = fingerprint(x_display);

    for (struct glx_server *server = servers; server; server = server->next) {
        if (server->number == number && server->fingerprint == print && strlen(server->host) == length &&
            strncmp(server->host, host, length) == 0 && server->screen_count == ScreenCount(x_display)) {
            return server;
        }
    }
    struct glx_server *server = calloc(1, sizeof *server + (size_t)ScreenCount(x_display) * sizeof(void *));
    if (!server || !(server->host = strndup(host, length))) {
        free(server);
        return NULL;
    }
    server->number = number;
    server->fingerprint = print;
    server->screen_count = ScreenCount(x_display);
    server->next = servers;
    servers = server;
    return server;
}

bool glx_is_config(GLXFBConfig handle)
{
    bool found = false;

    glx_lock();
    for (const struct glx_server *server = servers; server; server = server->next) {
        for (int number = 0; number < server->screen_count; number++) {
            const struct glx_screen *screen = server->screens[number];

            for (int i = 0; screen && i < screen->config_count; i++) {
                found |= &screen->configs[i] == glx_config_from(handle);
            }
        }
    }
    glx_unlock();
    return found;
}

/* The visuals that the presenter can draw to, with the default one first. The caller frees them. */
static struct glx_visual *list_visuals(const struct glx_display *display, const Screen *screen, int *count)
{
    size_t capacity = 1;

    for (int i = 0; i < screen->ndepths; i++) {
        capacity += (size_t)screen->depths[i].nvisuals;
    }
    struct glx_visual *visuals = calloc(capacity, sizeof *visuals);

    *count = 0;
    for (const Depth *depth = screen->depths; visuals && depth < screen->depths + screen->ndepths; depth++) {
        for (int i = 0; i < depth->nvisuals; i++) {
            const Visual *visual = &depth->visuals[i];
            bool has_alpha = depth->depth == 32 && screen->root_depth != 32;
            int place = visual == screen->root_visual ? 0 : *count;

            if (qb_x11_shows_visual(display->connection, (xcb_visualid_t)visual->visualid)) {
                visuals[(*count)++] = visuals[place];
                visuals[place].id = visual->visualid;
                visuals[place].kind = visual->class == DirectColor ? GLX_VISUALS_DIRECT
                                      : has_alpha                  ? GLX_VISUALS_ALPHA
                                                                   : GLX_VISUALS_OPAQUE;
            }
        }
    }
    return visuals;
}

static struct glx_screen *create_screen(const struct glx_display *display, int number, const struct qb_driver *driver,
                                        const struct qb_settings *settings)
{
    struct glx_screen_request request = {
        .number = number,
        .sample_counts = driver->sample_counts,
        .force_stereo = settings->force_stereo,
        .least_aux = settings->aux,
    };
    struct glx_visual *visuals =
        list_visuals(display, ScreenOfDisplay(display->x_display, number), &request.visual_count);

    request.visuals = visuals;
    struct glx_screen *screen = visuals ? glx_screen_create(&request) : NULL;
    free(visuals);
    return screen;
}

struct glx_screen *glx_screen_get(Display *x_display, int number)
{
    const struct glx_display *display = glx_display_get(x_display);
    const struct qb_driver *driver = qb_driver_get();
    const struct qb_settings *settings = qb_settings_get();

    if (!display || !driver || number < 0 || number >= display->server->screen_count) {
        return NULL;
    }
    glx_lock();
    if (!display->server->screens[number]) {
        display->server->screens[number] = create_screen(display, number, driver, settings);
    }
    struct glx_screen *screen = display->server->screens[number];
    glx_unlock();
    return screen;
}
