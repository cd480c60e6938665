#include "cli/run/weston.h"

#include "cli/run/layer.h"
#include "cli/support.h"
#include "cli/weston_seat/protocol.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* The version that brought --renderer, and short names for back ends. */
enum { NEW_SPELLING_VERSION = 12 };

/* A screenshot should show the program alone, on black, from its first frame on. Keys are the program's alone. */
static const char configuration[] = "[shell]\n"
                                    "background-color=0xff000000\n"
                                    "panel-position=none\n"
                                    "locking=false\n"
                                    "animation=none\n"
                                    "startup-animation=none\n"
                                    "close-animation=none\n"
                                    "binding-modifier=none\n"
                                    "allow-zap=false\n"
                                    "[keyboard]\n"
                                    "repeat-rate=0\n"
                                    "[input-method]\n"
                                    "path=\n";

/* NULL if Weston could not load the module: it takes a comma as the end of a name. */
static char *seat_option(void)
{
    char *path = layer_path("lib/quadbuf/weston-seat.so");
    char *option = path && !strchr(path, ',') && access(path, R_OK) == 0 ? formatted("--modules=%s", path) : NULL;

    free(path);
    return option;
}

/* `module` is an option, or NULL. */
static bool spawn_weston(struct server *server, const char *socket_name, int scale, const char *module)
{
    struct server_word version = server_ask("weston --version 2>/dev/null");
    bool new_spelling = strtol(version.text + strcspn(version.text, "0123456789"), NULL, 10) >= NEW_SPELLING_VERSION;
    struct server_word words[] = {
        server_word("--socket=%s", socket_name),
        server_word("--config=%s/weston.ini", server->directory),
        server_word("--width=%d", server->size.width / scale),
        server_word("--height=%d", server->size.height / scale),
        server_word("--scale=%d", scale),
    };
    const char *arguments[] = {"weston",
                               new_spelling ? "--backend=headless" : "--backend=headless-backend.so",
                               new_spelling ? "--renderer=pixman" : "--use-pixman",
                               "--idle-time=0",
                               "--debug", /* lets clients take screenshots */
                               words[0].text,
                               words[1].text,
                               words[2].text,
                               words[3].text,
                               words[4].text,
                               module,
                               NULL};
    /* A held program could not ask for devices that came later. */
    const char *environment[] = {server->paused ? SEAT_DEVICES_VARIABLE "=1" : NULL, NULL};

    setenv("XDG_RUNTIME_DIR", server->directory, true);
    unsetenv("WAYLAND_SOCKET");
    return server_write_file(server, "weston.ini", configuration) && server_spawn(server, arguments, environment, -1);
}

static void probe_socket(struct server *server, const char *name)
{
    int fd = screen_connect_socket(server->directory, name, SOCK_STREAM);

    if (fd >= 0) {
        snprintf(server->address, sizeof(server->address), "%s", name);
        close(fd);
    }
}

static bool start_weston(struct server *server)
{
    char *seat = seat_option();
    bool started = screen_record_create(SERVER_WAYLAND, server->directory, server->size, server->scale) &&
                   spawn_weston(server, SCREEN_WAYLAND_SOCKET, server->scale, seat);

    free(seat);
    return started;
}

static void probe_weston(struct server *server)
{
    probe_socket(server, SCREEN_WAYLAND_SOCKET);
}

/* It has no seat, whose focus and keymap would disturb XTEST. */
static bool start_host(struct server *server)
{
    return spawn_weston(server, WESTON_HOST_SOCKET, 1, NULL);
}

static void probe_host(struct server *server)
{
    probe_socket(server, WESTON_HOST_SOCKET);
}

const struct server_ops weston_ops = {"weston", "weston", "--headless", SIGTERM, start_weston, .probe = probe_weston};
const struct server_ops weston_host_ops = {"weston", "weston",   "--headless without Xvfb",
                                           SIGTERM,  start_host, .probe = probe_host};

void weston_select(const char *directory)
{
    setenv("XDG_RUNTIME_DIR", directory, true);
    setenv(SCREEN_WAYLAND_VARIABLE, directory, true);
    setenv("WAYLAND_DISPLAY", SCREEN_WAYLAND_SOCKET, true);
    unsetenv("WAYLAND_SOCKET");
}

void weston_hide_others(const char *directory)
{
    if (!server_is_private("XDG_RUNTIME_DIR", SCREEN_WAYLAND_VARIABLE)) {
        unsetenv("WAYLAND_DISPLAY");
        unsetenv("WAYLAND_SOCKET");
        /* Without WAYLAND_DISPLAY, clients try wayland-0 in this folder. */
        setenv("XDG_RUNTIME_DIR", directory, true);
        server_prefer("x11", (const char *[]){"wayland", "wayland-egl", NULL});
    }
}
