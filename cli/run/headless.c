#include "cli/run/headless.h"

#include "core/base/clock.h"
#include "core/settings/log.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

enum { START_PATIENCE = 120000, PROBE_STEP = 4 };

static const struct server_ops *const kinds[SERVER_COUNT] = {[SERVER_X11] = &xvfb_ops, [SERVER_WAYLAND] = &weston_ops};

/* A supervisor serves one run. */
static struct server servers[SERVER_COUNT];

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

bool headless_start(const struct request *request, const char *directory, int parent_socket,
                    struct headless_addresses *addresses)
{
    for (int i = 0; i < SERVER_COUNT; i++) {
        if (request->headless & 1U << i) {
            servers[i] = (struct server){kinds[i], directory, request->size, .ready_fd = -1};
        }
        if (servers[i].ops && !servers[i].ops->start(&servers[i])) {
            qb_error("cannot start %s: %s", servers[i].ops->program, strerror(errno));
            return false;
        }
    }
    for (int i = 0; i < SERVER_COUNT; i++) {
        if (servers[i].ops && !await_server(&servers[i], parent_socket)) {
            return false;
        }
        memcpy(addresses->of[i], servers[i].address, SERVER_ADDRESS_SIZE);
    }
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
    for (int i = 0; i < SERVER_COUNT; i++) {
        server_stop(&servers[i]);
    }
}

void headless_select(const struct request *request, const char *directory, const struct headless_addresses *addresses)
{
    for (int i = 0; request->headless && i < SERVER_COUNT; i++) {
        if (request->headless & 1U << i) {
            kinds[i]->select(directory, addresses->of[i]);
        } else {
            kinds[i]->hide(directory);
        }
    }
}
