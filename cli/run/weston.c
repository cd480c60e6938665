#include "cli/run/layer.h"
#include "cli/run/server.h"
#include "cli/support.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define PRIVATE_MARKER "QUADBUF_INTERNAL_WAYLAND"
#define SOCKET_NAME "wayland-quadbuf"

/* The version that brought --renderer, and short names for back ends. */
enum { NEW_SPELLING_VERSION = 12 };

/* A screenshot should show the program alone, on black, from its first frame on. */
static const char configuration[] = "[shell]\n"
                                    "background-color=0xff000000\n"
                                    "panel-position=none\n"
                                    "locking=false\n"
                                    "animation=none\n"
                                    "startup-animation=none\n"
                                    "close-animation=none\n"
                                    "[input-method]\n"
                                    "path=\n";

/* The major version, or 0. */
static long weston_version(void)
{
    char text[64] = "";
    FILE *answer = popen("weston --version 2>/dev/null", "re"); /* NOLINT(cert-env33-c): a constant command */
    bool answered = answer && fgets(text, sizeof(text), answer);

    if (answer) {
        pclose(answer);
    }
    return answered ? strtol(text + strcspn(text, "0123456789"), NULL, 10) : 0;
}

/* NULL if Weston could not load the module: it takes a comma as the end of a name. */
static char *seat_option(void)
{
    char *path = layer_path("lib/quadbuf/weston-seat.so");
    char *option = path && !strchr(path, ',') && access(path, R_OK) == 0 ? formatted("--modules=%s", path) : NULL;

    free(path);
    return option;
}

static bool start_weston(struct server *server)
{
    bool new_spelling = weston_version() >= NEW_SPELLING_VERSION;
    struct server_word config = server_word("--config=%s/weston.ini", server->directory);
    struct server_word width = server_word("--width=%d", server->size.width);
    struct server_word height = server_word("--height=%d", server->size.height);
    char *seat = seat_option();
    const char *arguments[] = {"weston",
                               new_spelling ? "--backend=headless" : "--backend=headless-backend.so",
                               new_spelling ? "--renderer=pixman" : "--use-pixman",
                               ("--socket=" SOCKET_NAME),
                               "--idle-time=0",
                               "--debug", /* lets clients take screenshots */
                               config.text,
                               width.text,
                               height.text,
                               seat,
                               NULL};

    setenv("XDG_RUNTIME_DIR", server->directory, true);
    unsetenv("WAYLAND_SOCKET");
    bool started = server_write_file(server, "weston.ini", configuration) && server_spawn(server, arguments, -1);
    free(seat);
    return started;
}

static void probe_weston(struct server *server)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    snprintf(address.sun_path, sizeof(address.sun_path), "%s/" SOCKET_NAME, server->directory);
    if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0) {
        snprintf(server->address, sizeof(server->address), SOCKET_NAME);
    }
    close(fd);
}

static void select_weston(const char *directory, const char *address)
{
    setenv("XDG_RUNTIME_DIR", directory, true);
    setenv(PRIVATE_MARKER, directory, true);
    setenv("WAYLAND_DISPLAY", address, true);
    unsetenv("WAYLAND_SOCKET");
}

static void hide_wayland(const char *directory)
{
    if (!server_is_private("XDG_RUNTIME_DIR", PRIVATE_MARKER)) {
        unsetenv("WAYLAND_DISPLAY");
        unsetenv("WAYLAND_SOCKET");
        /* Without WAYLAND_DISPLAY, clients try wayland-0 in this folder. */
        setenv("XDG_RUNTIME_DIR", directory, true);
        server_prefer("x11", (const char *[]){"wayland", "wayland-egl", NULL});
    }
}

const struct server_ops weston_ops = {
    "weston", "weston", SIGTERM, start_weston, probe_weston, select_weston, .hide = hide_wayland};
