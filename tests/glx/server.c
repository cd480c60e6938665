#include "tests/glx/server.h"

#include "tests/support/files.h"
#include "tests/support/require.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <xcb/xcb.h>

enum { MOST_ARGUMENTS = 32, START_MILLISECONDS = 60000, POLL_MILLISECONDS = 10, FIRST_X_PORT = 6000 };

/* -1 until the server has written its number. */
static int announced_number(const struct child *child)
{
    char *out = file_contents(child->out_fd, NULL);
    int number = strchr(out, '\n') ? (int)strtol(out, NULL, 10) : -1;

    free(out);
    return number;
}

static struct test_server suites_server(void)
{
    struct test_server server = {0};
    char *host = NULL;

    REQUIRE(xcb_parse_display(NULL, &host, &server.number, NULL), "DISPLAY is not set");
    free(host);
    snprintf(server.name, sizeof server.name, ":%d", server.number);
    return server;
}

struct test_server test_server_start(const char *const *command)
{
    /* Only the abstract socket, so that a server that is killed leaves no file. */
    const char *const common[] = {"-displayfd", "1",    "-noreset", "-nolisten",         "tcp",
                                  "-nolisten",  "unix", "-auth",    getenv("XAUTHORITY")};
    const char *arguments[MOST_ARGUMENTS] = {0};
    struct test_server server = {.number = -1};
    size_t count = 0;

    REQUIRE(getenv("XAUTHORITY"), "XAUTHORITY is not set: use `quadbuf run --headless`");
    if (!*command) {
        return suites_server();
    }
    while (*command) {
        arguments[count++] = *command++;
    }
    memcpy(arguments + count, common, sizeof common);
    server.child = child_start(&(struct child_spec){.arguments = arguments});
    for (int waited = 0; (server.number = announced_number(&server.child)) < 0; waited += POLL_MILLISECONDS) {
        REQUIRE(waited < START_MILLISECONDS, "%s did not start: %s", arguments[0],
                file_contents(server.child.err_fd, NULL));
        poll(NULL, 0, POLL_MILLISECONDS);
    }
    snprintf(server.name, sizeof server.name, ":%d", server.number);
    return server;
}

void test_server_stop(struct test_server *server, int signal_number)
{
    if (server->child.pid > 0) {
        kill(server->child.pid, signal_number);
        child_wait(&server->child, 60);
        child_finish(&server->child);
    }
}

static socklen_t local_address(struct sockaddr_un *address, int number)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    int length = snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "/tmp/.X11-unix/X%d", number);

    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
}

static struct relay {
    int listener, server;
    bool big_endian;
} relay;

/* `passed` counts the bytes so far; the one at `patched` becomes MSBFirst. False at the end of the stream. */
static bool pass_on(int from, int to, size_t *passed, size_t patched)
{
    char bytes[65536];
    ssize_t count = read(from, bytes, sizeof bytes);

    if (count <= 0) {
        return false;
    }
    if (patched >= *passed && patched - *passed < (size_t)count) {
        bytes[patched - *passed] = XCB_IMAGE_ORDER_MSB_FIRST;
    }
    *passed += (size_t)count;
    return send(to, bytes, (size_t)count, MSG_NOSIGNAL) == count;
}

static void *run_relay(void *unused)
{
    int client = accept4(relay.listener, NULL, NULL, SOCK_CLOEXEC);
    struct pollfd ends[] = {{client, POLLIN, 0}, {relay.server, POLLIN, 0}};
    size_t patched = relay.big_endian ? offsetof(xcb_setup_t, image_byte_order) : SIZE_MAX;
    size_t sent = 0;
    size_t received = 0;

    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    while (poll(ends, 2, -1) > 0 && (!ends[0].revents || pass_on(client, relay.server, &sent, SIZE_MAX)) &&
           (!ends[1].revents || pass_on(relay.server, client, &received, patched))) {
    }
    close(client);
    return unused;
}

void test_server_relay(struct test_server *server, enum relay_kind kind)
{
    struct sockaddr_in port = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_un local;
    pthread_t thread;

    if (kind == RELAY_NONE) {
        return;
    }
    relay = (struct relay){socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0),
                           socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), kind == RELAY_BIG_ENDIAN};
    socklen_t length = local_address(&local, server->number);
    REQUIRE(connect(relay.server, (struct sockaddr *)&local, length) == 0, "cannot reach the server");

    /* The port that the kernel picks reserves a display number, for a local socket too. */
    REQUIRE(bind(relay.listener, (struct sockaddr *)&port, sizeof port) == 0 &&
                getsockname(relay.listener, (struct sockaddr *)&port, &(socklen_t){sizeof port}) == 0,
            "no free port");
    int number = ntohs(port.sin_port) - FIRST_X_PORT;
    if (kind != RELAY_TCP) {
        relay.listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        length = local_address(&local, number);
        REQUIRE(bind(relay.listener, (struct sockaddr *)&local, length) == 0, "display %d is taken", number);
    }
    REQUIRE(listen(relay.listener, 1) == 0 && pthread_create(&thread, NULL, run_relay, NULL) == 0, "no relay");
    pthread_detach(thread);
    snprintf(server->name, sizeof server->name, "%s:%d", kind == RELAY_TCP ? "127.0.0.1" : "", number);
}
