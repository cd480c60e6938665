#include "cli/input/screen.h"

#include "cli/support.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static const struct {
    const char *variable, *file, *server, *option;
} kinds[SERVER_COUNT] = {
    [SERVER_X11] = {SCREEN_X11_VARIABLE, SCREEN_X11_FILE, "X server", "--headless"},
    [SERVER_WAYLAND] = {SCREEN_WAYLAND_VARIABLE, "wayland.screen", "Weston", "--headless=wayland"},
};

static int open_record(enum server_kind kind, const char *folder, int flags)
{
    char *path = formatted("%s/%s", folder, kinds[kind].file);
    int fd = open(path, O_RDWR | O_CLOEXEC | flags, 0600);

    free(path);
    return fd;
}

static struct screen_record *map_record(int fd)
{
    void *record = mmap(NULL, sizeof(struct screen_record), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    return record == MAP_FAILED ? NULL : record;
}

/* The descriptor stays open for its lock, which tells a live record from one that a killed supervisor has left. */
struct screen_record *screen_record_create(enum server_kind kind, const char *folder, struct qb_extent size, int scale)
{
    int fd = open_record(kind, folder, O_CREAT);
    bool made = fd >= 0 && flock(fd, LOCK_EX) == 0 && ftruncate(fd, sizeof(struct screen_record)) == 0;
    struct screen_record *record = made ? map_record(fd) : NULL;

    if (record) {
        record->size = size;
        record->scale = scale;
    }
    return record;
}

static bool is_live(int fd)
{
    struct stat status;

    return fstat(fd, &status) == 0 && status.st_size == sizeof(struct screen_record) &&
           flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

bool screen_init(struct screen *screen, enum server_kind kind)
{
    *screen = (struct screen){.folder = getenv(kinds[kind].variable), .lock = -1, .seat = -1};
    if (!screen->folder) {
        return screen_fail(screen, "this run has no private %s: use quadbuf run %s", kinds[kind].server,
                           kinds[kind].option);
    }
    int fd = open_record(kind, screen->folder, 0);

    if (fd >= 0) {
        screen->record = is_live(fd) ? map_record(fd) : NULL;
        close(fd);
    }
    return screen->record || screen_fail(screen, "the run's private %s is gone", kinds[kind].server);
}

void screen_finish(struct screen *screen)
{
    if (screen->record) {
        munmap(screen->record, sizeof(*screen->record));
    }
    if (screen->lock >= 0) {
        close(screen->lock);
    }
}

void screen_lock(struct screen *screen)
{
    screen->lock = open(screen->folder, O_RDONLY | O_CLOEXEC);
    if (screen->lock >= 0) {
        flock(screen->lock, LOCK_EX);
    }
}

int screen_connect_socket(const char *folder, const char *name, int type)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int fd = socket(AF_UNIX, type | SOCK_CLOEXEC, 0);

    snprintf(address.sun_path, sizeof(address.sun_path), "%s/%s", folder, name);
    if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

bool screen_fail(struct screen *screen, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(screen->reason, sizeof(screen->reason), format, arguments);
    va_end(arguments);
    return false;
}
