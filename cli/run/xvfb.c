#include "cli/run/xvfb.h"

#include "cli/input/backend.h"
#include "cli/run/display_number.h"
#include "cli/run/layer.h"
#include "cli/run/weston.h"
#include "cli/support.h"

#include <X11/Xauth.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define PRIVATE_MARKER "QUADBUF_INTERNAL_X11"

static struct screen_record *record;
static struct display_number claimed;

static struct server_word authority_path(const char *directory)
{
    return server_word("%s/Xauthority", directory);
}

static bool add_authority(const char *directory, unsigned short family, char *host, char *display)
{
    char protocol[] = "MIT-MAGIC-COOKIE-1";
    Xauth entry = {
        .family = family,
        .address = host,
        .address_length = (unsigned short)strlen(host),
        .number = display,
        .number_length = (unsigned short)strlen(display),
        .name = protocol,
        .name_length = sizeof(protocol) - 1,
        .data = record->x11_cookie,
        .data_length = X11_COOKIE_SIZE,
    };
    FILE *file = fopen(authority_path(directory).text, "ae");
    bool written = file && XauWriteAuth(file, &entry);

    return file && fclose(file) == 0 && written;
}

static bool prepare_display(struct server *server)
{
    record = screen_record_create(SERVER_X11, server->directory, server->size, server->scale);
    if (!record || !display_number_claim(&claimed, "/tmp")) {
        return false;
    }
    record->x11_display = claimed.number;
    setenv(SCREEN_X11_VARIABLE, server->directory, true);
    /* This entry is for any host and display. Without it the server would admit every user. */
    return getrandom(record->x11_cookie, X11_COOKIE_SIZE, 0) == X11_COOKIE_SIZE &&
           add_authority(server->directory, FamilyWild, "", "");
}

/* LD_PRELOAD ends a path at a space, so the library is named through an open descriptor. Empty on failure. */
static struct server_word clock_preload(void)
{
    char *path = layer_path("lib/quadbuf/x-clock.so");
    int fd = path ? open(path, O_RDONLY) : -1;

    free(path);
    return fd >= 0 ? server_word("LD_PRELOAD=/proc/self/fd/%d", fd) : (struct server_word){""};
}

/* `own` has three more arguments, or fewer and then NULL. */
static bool spawn_x_server(struct server *server, const char *const own[3])
{
    bool virtual_times = server->paused && server->deterministic;
    struct server_word preload = virtual_times ? clock_preload() : (struct server_word){""};
    int ends[2];

    if ((virtual_times && !preload.text[0]) || !prepare_display(server) || pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) {
        return false;
    }
    struct server_word display = server_word(":%d", claimed.number);
    struct server_word descriptor = server_word("%d", ends[1]);
    struct server_word authority = authority_path(server->directory);
    struct server_word dpi = server_word("%d", X11_BASE_DPI * server->scale);
    const char *arguments[20] = {server->ops->program,
                                 display.text,
                                 "-displayfd",
                                 descriptor.text,
                                 "-auth",
                                 authority.text,
                                 "-noreset",
                                 "-nolisten",
                                 "tcp",
                                 "-s",
                                 "0",
                                 "-nocursor"};
    /* Xvfb ignores the first. */
    const char *environment[] = {("WAYLAND_DISPLAY=" WESTON_HOST_SOCKET), virtual_times ? preload.text : NULL, NULL};
    size_t count = 0;

    while (arguments[count]) {
        count++;
    }
    if (server->scale > 1) {
        arguments[count++] = "-dpi";
        arguments[count++] = dpi.text;
    }
    memcpy(&arguments[count], own, 3 * sizeof(*own));

    bool started = server_spawn(server, arguments, environment, ends[1]);
    close(ends[1]);
    server->ready_fd = ends[0];
    return started;
}

static bool start_xvfb(struct server *server)
{
    struct server_word screen = server_word("%dx%dx24", server->size.width, server->size.height);

    return spawn_x_server(server, (const char *[]){"-screen", "0", screen.text});
}

/* Before version 23.1 it has no -geometry, and takes the size of Weston's screen. */
static bool start_xwayland(struct server *server)
{
    struct server_word size = server_word("%dx%d", server->size.width, server->size.height);
    bool has_geometry = strstr(server_ask("Xwayland -help 2>&1 | grep -e -geometry").text, "-geometry");

    unsetenv("LIBEI_SOCKET"); /* it would pass XTEST on to the user's desktop */
    return spawn_x_server(server, (const char *[]){"-shm", has_geometry ? "-geometry" : NULL, size.text});
}

/* In the middle of the screen, the pointer would select an item in the menu of a game that is to be played by keys. */
static void prepare_screen(const struct server *server)
{
    struct screen screen;

    if (backend_open(&screen, SERVER_X11)) {
        x11_prepare(&screen, server->paused);
    }
    backend_close(&screen);
}

static void probe_x_server(struct server *server)
{
    char number[SERVER_ADDRESS_SIZE - 1] = "";
    char host[HOST_NAME_MAX + 1] = "";

    if (read(server->ready_fd, number, sizeof(number) - 1) <= 0) {
        return;
    }
    display_number_note_socket(&claimed);
    number[strcspn(number, "\n")] = '\0';
    snprintf(server->address, sizeof(server->address), ":%s", number);
    /* For client libraries that know no wildcards. */
    if (gethostname(host, sizeof(host) - 1) == 0) {
        add_authority(server->directory, FamilyLocal, host, number);
    }
    if (server->scale > 1 || server->paused) {
        prepare_screen(server);
    }
}

static void clear_display(void)
{
    display_number_release(&claimed);
}

/* After SIGTERM, an X server would remove the socket file of its number, whoever's that is by then. */
const struct server_ops xvfb_ops = {"Xvfb", "xvfb", "--headless", SIGKILL, start_xvfb, probe_x_server, clear_display};
const struct server_ops xwayland_ops = {"Xwayland",     "xwayland",     "--headless", SIGKILL,
                                        start_xwayland, probe_x_server, clear_display};

/* ---- The window manager ---- */

/* With no bindings of keys, and none of buttons inside a window, it takes no input away from a program. */
static const char openbox_configuration[] =
    "<openbox_config xmlns='http://openbox.org/3.4/rc'>\n"
    "<theme><animateIconify>no</animateIconify></theme>\n"
    "<desktops><number>1</number></desktops>\n"
    "<keyboard/>\n"
    "<mouse>\n"
    "<context name='Titlebar'><mousebind button='Left' action='Drag'><action name='Move'/></mousebind></context>\n"
    "<context name='Close'><mousebind button='Left' action='Click'><action name='Close'/></mousebind></context>\n"
    "<context name='Maximize'>\n"
    "<mousebind button='Left' action='Click'><action name='ToggleMaximize'/></mousebind>\n"
    "</context>\n"
    "</mouse>\n"
    "</openbox_config>\n";

/* It gets the run's folder as its home, so that the user's theme and fonts stay out of the pictures. */
static bool start_openbox(struct server *server)
{
    const char *directory = server->directory;
    struct server_word file = server_word("%s/openbox.xml", directory);
    struct server_word homes[] = {server_word("HOME=%s", directory), server_word("XDG_CONFIG_HOME=%s", directory),
                                  server_word("XDG_DATA_HOME=%s", directory),
                                  server_word("XDG_CACHE_HOME=%s", directory)};
    const char *environment[] = {homes[0].text, homes[1].text, homes[2].text, homes[3].text, NULL};
    const char *arguments[] = {"openbox", "--sm-disable", "--config-file",
                               file.text, "--startup",    "/bin/sh -c ': >\"$HOME/openbox.ready\"'",
                               NULL};

    xvfb_select(directory, server_word(":%d", claimed.number).text, 1);
    return server_write_file(server, "openbox.xml", openbox_configuration) &&
           server_spawn(server, arguments, environment, -1);
}

static void probe_openbox(struct server *server)
{
    if (access(server_word("%s/openbox.ready", server->directory).text, F_OK) == 0) {
        snprintf(server->address, sizeof(server->address), "ready");
    }
}

const struct server_ops openbox_ops = {"openbox", "openbox", "--wm", SIGKILL, start_openbox, .probe = probe_openbox};

/* ---- The programs' environment ---- */

void xvfb_select(const char *directory, const char *address, int scale)
{
    setenv("DISPLAY", address, true);
    setenv(PRIVATE_MARKER, address, true);
    setenv(SCREEN_X11_VARIABLE, directory, true);
    setenv("XAUTHORITY", authority_path(directory).text, true);
    if (scale > 1) {
        /* Xft.dpi is not enough for GTK or Qt 5. GTK 3 would scale its text by both. */
        setenv("GDK_SCALE", server_word("%d", scale).text, true);
        setenv("GDK_DPI_SCALE", server_word("%g", 1.0 / scale).text, true);
        setenv("QT_ENABLE_HIGHDPI_SCALING", "1", true);
    }
}

void xvfb_hide_others(void)
{
    if (!server_is_private("DISPLAY", PRIVATE_MARKER)) {
        unsetenv("DISPLAY");
        server_prefer("wayland", (const char *[]){"x11", "xcb", NULL});
    }
}
