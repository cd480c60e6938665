#include "glx/server.h"

#include "core/base/util.h"
#include "glx/lock.h"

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

static bool has_config(const struct glx_screen *screen, GLXFBConfig handle)
{
    uintptr_t offset = (uintptr_t)handle - (uintptr_t)screen->configs;

    return offset % sizeof *screen->configs == 0 && offset / sizeof *screen->configs < (size_t)screen->config_count;
}

bool glx_is_config(GLXFBConfig handle)
{
    bool found = false;

    glx_lock();
    for (const struct glx_server *server = servers; server; server = server->next) {
        for (int number = 0; number < server->screen_count; number++) {
            const struct glx_screen *screen = server->screens[number];

            found |= screen && has_config(screen, handle);
        }
    }
    glx_unlock();
    return found;
}
