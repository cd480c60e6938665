/* Reads of /dev/random, /dev/urandom and timers. A device is known by its number, however it was opened. */
#include "preload/caller.h"
#include "preload/next.h"
#include "preload/stream.h"
#include "preload/timers.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static bool is_random_device(int fd)
{
    struct stat64 status;
    int error = errno;
    bool is_device = fstat64(fd, &status) == 0 && S_ISCHR(status.st_mode);

    errno = error;
    return is_device && (status.st_rdev == makedev(1, 8) || status.st_rdev == makedev(1, 9));
}

static ssize_t read_for(const void *caller, int fd, void *buffer, size_t size)
{
    bool is_program = preload_is_program(caller);
    ssize_t result;

    if (is_program && preload_timer_read(fd, buffer, size, &result)) {
        return result;
    }
    result = NEXT(read)(fd, buffer, size);
    if (is_program && result > 0 && is_random_device(fd)) {
        preload_stream_fill(buffer, (size_t)result);
    }
    return result;
}

/* The functions below have names of their own, as the C library's headers may define read and rename fopen. */

ssize_t plain_read(int fd, void *buffer, size_t size) __asm__("read");
ssize_t plain_read(int fd, void *buffer, size_t size)
{
    return read_for(CALLER, fd, buffer, size);
}

/* What _FORTIFY_SOURCE makes of read. */
ssize_t checked_read(int fd, void *buffer, size_t size, size_t room) __asm__("__read_chk");
ssize_t checked_read(int fd, void *buffer, size_t size, size_t room)
{
    if (size > room) {
        report_overflow();
    }
    return read_for(CALLER, fd, buffer, size);
}

static ssize_t read_stream(void *device, char *buffer, size_t size)
{
    (void)device;
    preload_stream_fill(buffer, size);
    return (ssize_t)size;
}

/* As on the device, a seek succeeds and does nothing. A newer glibc's fclose fails without it. */
static int seek_stream(void *device, off64_t *offset, int whence)
{
    (void)device, (void)whence;
    *offset = 0;
    return 0;
}

static int close_stream(void *device)
{
    return fclose(device);
}

/* stdio does not read through `read`, so a random device gets a FILE with functions of ours. */
static FILE *file_for(const void *caller, FILE *file, const char *mode)
{
    if (!file || mode[0] != 'r' || strchr(mode, '+') || !preload_is_program(caller) ||
        !is_random_device(fileno(file))) {
        return file;
    }
    FILE *stream = fopencookie(
        file, "r", (cookie_io_functions_t){.read = read_stream, .seek = seek_stream, .close = close_stream});

    if (!stream) {
        return file;
    }
    stream->_fileno = fileno(file); /* std::ifstream reads from the descriptor */
    return stream;
}

FILE *open_file(const char *path, const char *mode) __asm__("fopen");
FILE *open_file(const char *path, const char *mode)
{
    return file_for(CALLER, NEXT(fopen)(path, mode), mode);
}

FILE *open_large_file(const char *path, const char *mode) __asm__("fopen64");
FILE *open_large_file(const char *path, const char *mode)
{
    return file_for(CALLER, NEXT(fopen64)(path, mode), mode);
}

FILE *fdopen(int fd, const char *mode)
{
    return file_for(CALLER, NEXT(fdopen)(fd, mode), mode);
}
