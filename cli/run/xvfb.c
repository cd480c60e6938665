#include "cli/run/display_number.h"
#include "cli/run/server.h"

#include <X11/Xauth.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define PRIVATE_MARKER "QUADBUF_INTERNAL_X11"

static char cookie[16];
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
        .data = cookie,
        .data_length = sizeof(cookie),
    };
    FILE *file = fopen(authority_path(directory).text, "ae");
    bool written = file && XauWriteAuth(file, &entry);

    return file && fclose(file) == 0 && written;
}

static bool start_xvfb(struct server *server)
{
    int ends[2];

    /* This entry is for any host and display. Without it Xvfb would admit every user. */
    if (!display_number_claim(&claimed, "/tmp") || getrandom(cookie, sizeof(cookie), 0) != sizeof(cookie) ||
        !add_authority(server->directory, FamilyWild, "", "") || pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) {
        return false;
    }
    struct server_word display = server_word(":%d", claimed.number);
    struct server_word descriptor = server_word("%d", ends[1]);
    struct server_word screen = server_word("%dx%dx24", server->size.width, server->size.height);
    struct server_word authority = authority_path(server->directory);
    const char *arguments[] = {
        "Xvfb",         display.text, "-displayfd", descriptor.text, "-screen", "0", screen.text, "-auth",
        authority.text, "-noreset",   "-nolisten",  "tcp",           "-s",      "0", "-nocursor", NULL};
    bool started = server_spawn(server, arguments, ends[1]);

    close(ends[1]);
    server->ready_fd = ends[0];
    return started;
}

static void probe_xvfb(struct server *server)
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
}

static void select_xvfb(const char *directory, const char *address)
{
    setenv("DISPLAY", address, true);
    setenv(PRIVATE_MARKER, address, true);
    setenv("XAUTHORITY", authority_path(directory).text, true);
}

static void hide_x11(const char *directory)
{
    (void)directory;
    if (!server_is_private("DISPLAY", PRIVATE_MARKER)) {
        unsetenv("DISPLAY");
        server_prefer("wayland", (const char *[]){"x11", "xcb", NULL});
    }
}

static void clear_xvfb(void)
{
    display_number_release(&claimed);
}

/* After SIGTERM, Xvfb would remove the socket file of its number, whoever's that is by then. */
const struct server_ops xvfb_ops = {"Xvfb",     "xvfb",      SIGKILL,  start_xvfb,
                                    probe_xvfb, select_xvfb, hide_x11, .clear = clear_xvfb};
