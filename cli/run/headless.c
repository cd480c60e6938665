#include "cli/run/headless.h"

#include "cli/run/weston.h"
#include "cli/run/xvfb.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/log.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { START_PATIENCE = 120000, PROBE_STEP = 4 };

/* In the order in which they start. */
enum role { XWAYLAND_HOST, WAYLAND_SERVER, X_SERVER, WINDOW_MANAGER, ROLE_COUNT };

/* A supervisor serves one run. */
static struct server servers[ROLE_COUNT];

static bool await_server(struct server *server, int parent_socket)
{
    for (int64_t deadline = qb_milliseconds() + START_PATIENCE; qb_milliseconds() < deadline;) {
        struct pollfd watched[] = {{parent_socket, POLLIN, 0}, {server->ready_fd, POLLIN, 0}};

        poll(watched, QB_COUNT(watched), PROBE_STEP);
        if (watched[0].revents || server_died(server)) {
            return false;
        }
        server->ops->probe(server);
        if (server->address[0]) {
            return true;
        }
    }
    qb_error("%s was not ready after %d seconds", server->ops->program, START_PATIENCE / 1000);
    return false;
}

static bool is_installed(const char *program)
{
    const char *path = getenv("PATH");
    struct qb_text rest = qb_text_of(path ? path : "/bin:/usr/bin");
    bool found = false;

    for (struct qb_text folder; !found && qb_text_next(&rest, ':', &folder);) {
        char *file = formatted("%.*s%s%s", (int)folder.length, folder.start, folder.length ? "/" : "", program);

        found = access(file, X_OK) == 0;
        free(file);
    }
    return found;
}

static void choose_servers(const struct request *request, const struct server_ops *chosen[ROLE_COUNT])
{
    if (request->headless & 1U << SERVER_WAYLAND) {
        chosen[WAYLAND_SERVER] = &weston_ops;
    }
    if (request->headless & 1U << SERVER_X11) {
        bool fall_back = !is_installed(xvfb_ops.program) && is_installed(xwayland_ops.program);

        chosen[XWAYLAND_HOST] = fall_back ? &weston_host_ops : NULL;
        chosen[X_SERVER] = fall_back ? &xwayland_ops : &xvfb_ops;
        chosen[WINDOW_MANAGER] = request->wm ? &openbox_ops : NULL;
    }
}

/* The default screen holds as much at any scale. */
static struct qb_extent screen_size(const struct request *request, int scale)
{
    int factor = request_given(request, "size") ? 1 : scale;

    return (struct qb_extent){request->size.width * factor, request->size.height * factor};
}

static bool await_all(int parent_socket)
{
    for (int i = 0; i < ROLE_COUNT; i++) {
        if (servers[i].ops && !servers[i].address[0] && !await_server(&servers[i], parent_socket)) {
            return false;
        }
    }
    return true;
}

/* The two display servers start side by side. The host and the window manager are needed by, or need, the X server. */
bool headless_start(const struct request *request, const char *directory, int parent_socket,
                    struct headless_addresses *addresses)
{
    const struct server_ops *chosen[ROLE_COUNT] = {0};
    int scale = qb_max(request->scale, 1);
    struct qb_extent size = screen_size(request, scale);

    if (size.width % scale || size.height % scale) {
        qb_error("with --scale %d, both sides of --size must be multiples of %d", scale, scale);
        return false;
    }
    choose_servers(request, chosen);
    for (int i = 0; i < ROLE_COUNT; i++) {
        servers[i] = (struct server){
            chosen[i], directory, size, scale, request->paused, request->settings.deterministic, .ready_fd = -1};
        if (chosen[i] && !chosen[i]->start(&servers[i])) {
            qb_error("cannot start %s: %s", chosen[i]->program, strerror(errno));
            return false;
        }
        if (i != WAYLAND_SERVER && !await_all(parent_socket)) {
            return false;
        }
    }
    memcpy(addresses->x11, servers[X_SERVER].address, SERVER_ADDRESS_SIZE);
    return true;
}

bool headless_check(void)
{
    bool alive = true;

    for (size_t i = 0; i < QB_COUNT(servers); i++) {
        if (servers[i].ops && server_died(&servers[i])) {
            alive = false;
        }
    }
    return alive;
}

void headless_stop(void)
{
    for (int i = ROLE_COUNT - 1; i >= 0; i--) {
        server_stop(&servers[i]);
    }
}

void headless_select(const struct request *request, const char *directory, const struct headless_addresses *addresses)
{
    if (request->headless & 1U << SERVER_X11) {
        xvfb_select(directory, addresses->x11, request->scale);
    } else if (request->headless) {
        xvfb_hide_others();
    }
    if (request->headless & 1U << SERVER_WAYLAND) {
        weston_select(directory);
    } else if (request->headless) {
        weston_hide_others(directory);
    }
}
