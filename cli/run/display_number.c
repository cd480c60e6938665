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

/* 0 if there is no such file. */
static ino_t inode_of(const struct display_file *file)
{
    struct stat status;

    return lstat(file->path, &status) == 0 ? status.st_ino : 0;
}

static bool is_ours(const struct display_file *file)
{
    return file->inode && inode_of(file) == file->inode;
}

static void remove_own(const struct display_file *file)
{
    if (is_ours(file)) {
        unlink(file->path);
    }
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

/*
 * The lock file appears whole, since an X server deletes one that holds no process id. False if it exists. In a
 * read-only folder there is none, which is no failure.
 */
static bool make_lock_file(struct display_file *lock, const char *folder)
{
    char *draft = formatted("%s/.quadbuf-lock-XXXXXX", folder);
    int fd = mkostemp(draft, O_CLOEXEC);
    bool made = fd >= 0 && dprintf(fd, "%10d\n", getpid()) > 0 && fchmod(fd, 0444) == 0 && link(draft, lock->path) == 0;
    bool taken = !made && errno == EEXIST;

    if (fd >= 0) {
        close(fd);
        unlink(draft);
    }
    lock->inode = made ? inode_of(lock) : 0;
    free(draft);
    return !taken;
}

/* The socket file is looked for again under the lock: its server may have come in between. */
static bool try_number(struct display_number *display, const char *folder, int number)
{
    *display = (struct display_number){.number = number};
    snprintf(display->lock.path, DISPLAY_PATH_SIZE, "%s/.X%d-lock", folder, number);
    snprintf(display->socket.path, DISPLAY_PATH_SIZE, "%s/.X11-unix/X%d", folder, number);
    if (inode_of(&display->lock) || inode_of(&display->socket)) {
        return false;
    }
    display->reservation = bind_abstract("quadbuf-display-", number);
    if (display->reservation < 0) {
        return false;
    }
    if (abstract_socket_is_free(number) && make_lock_file(&display->lock, folder) && !inode_of(&display->socket)) {
        return true;
    }
    remove_own(&display->lock);
    close(display->reservation);
    return false;
}

bool display_number_claim(struct display_number *display, const char *folder)
{
    for (int number = FIRST_NUMBER; number <= LAST_NUMBER; number++) {
        if (try_number(display, folder, number)) {
            return true;
        }
    }
    *display = (struct display_number){0};
    return false;
}

void display_number_note_socket(struct display_number *display)
{
    display->socket.inode = inode_of(&display->socket);
}

void display_number_release(struct display_number *display)
{
    if (!display->number) {
        return;
    }
    /* A server that ended before it was ready may have left a socket, which is its own while the lock is ours. */
    if (!display->socket.inode && is_ours(&display->lock)) {
        display_number_note_socket(display);
    }
    remove_own(&display->socket);
    remove_own(&display->lock);
    close(display->reservation);
    *display = (struct display_number){0};
}
