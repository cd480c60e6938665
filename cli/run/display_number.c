#include "cli/run/display_number.h"

#include "cli/support.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* Desktops count from 0 and xvfb-run from 99, and they should find those numbers free. */
enum { FIRST_NUMBER = 200, LAST_NUMBER = 59000 };

enum display_file { LOCK_FILE, SOCKET_FILE };

static char *path_of(const struct display_number *display, enum display_file file)
{
    return formatted(file == LOCK_FILE ? "%s/.X%d-lock" : "%s/.X11-unix/X%d", display->folder, display->number);
}

/* 0 if there is no such file. */
static ino_t inode_of(const struct display_number *display, enum display_file file)
{
    char *path = path_of(display, file);
    struct stat status;
    bool exists = lstat(path, &status) == 0;

    free(path);
    return exists ? status.st_ino : 0;
}

static void remove_own(const struct display_number *display, enum display_file file, ino_t inode)
{
    char *path = path_of(display, file);

    if (inode && inode_of(display, file) == inode) {
        unlink(path);
    }
    free(path);
}

/* A socket under the abstract name, or -1 with errno set. */
static int bind_abstract(const char *prefix, int number)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int length = snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "%s%d", prefix, number);
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd >= 0 && bind(fd, (struct sockaddr *)&address, size) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

static bool abstract_socket_is_free(int number)
{
    int fd = bind_abstract("/tmp/.X11-unix/X", number);

    return fd >= 0 && close(fd) == 0;
}

/* The lock file appears whole, since an X server deletes one that holds no process id. False if it exists. */
static bool make_lock_file(struct display_number *display)
{
    char *draft = formatted("%s/.quadbuf-lock-XXXXXX", display->folder);
    char *path = path_of(display, LOCK_FILE);
    int fd = mkostemp(draft, O_CLOEXEC);
    bool made = fd >= 0 && dprintf(fd, "%10d\n", getpid()) > 0 && fchmod(fd, 0444) == 0 && link(draft, path) == 0;
    bool taken = !made && errno == EEXIST;

    if (fd >= 0) {
        close(fd);
        unlink(draft);
    }
    display->lock_file = made ? inode_of(display, LOCK_FILE) : 0;
    free(draft);
    free(path);
    return !taken;
}

/* The socket file is looked for again under the lock: its server may have come in between. */
static bool try_number(struct display_number *display)
{
    if (inode_of(display, LOCK_FILE) || inode_of(display, SOCKET_FILE)) {
        return false;
    }
    display->reservation = bind_abstract("quadbuf-display-", display->number);
    if (display->reservation < 0) {
        return false;
    }
    if (abstract_socket_is_free(display->number) && make_lock_file(display) && !inode_of(display, SOCKET_FILE)) {
        return true;
    }
    remove_own(display, LOCK_FILE, display->lock_file);
    close(display->reservation);
    return false;
}

bool display_number_claim(struct display_number *display, const char *folder)
{
    for (int number = FIRST_NUMBER; number <= LAST_NUMBER; number++) {
        *display = (struct display_number){folder, number, .reservation = -1};
        if (try_number(display)) {
            return true;
        }
    }
    *display = (struct display_number){0};
    return false;
}

void display_number_note_socket(struct display_number *display)
{
    display->socket = inode_of(display, SOCKET_FILE);
}

void display_number_release(struct display_number *display)
{
    if (!display->folder) {
        return;
    }
    /* A server that ended before it was ready may have left a socket, which is its own while the lock is ours. */
    if (!display->socket && display->lock_file && inode_of(display, LOCK_FILE) == display->lock_file) {
        display_number_note_socket(display);
    }
    remove_own(display, SOCKET_FILE, display->socket);
    remove_own(display, LOCK_FILE, display->lock_file);
    close(display->reservation);
    *display = (struct display_number){0};
}
