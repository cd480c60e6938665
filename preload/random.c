#include "preload/random.h"

#include "preload/interpose.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static THREAD_LOCAL struct stream {
    uint64_t name, words, children;
} stream;

/* The output function of SplitMix64. Stored pictures depend on every detail of the streams. */
static uint64_t mix(uint64_t key, uint64_t index)
{
    uint64_t value = key + (index + 1) * UINT64_C(0x9e3779b97f4a7c15);

    value = (value ^ (value >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ (value >> 27)) * UINT64_C(0x94d049bb133111eb);
    return value ^ (value >> 31);
}

static uint64_t next_word(void)
{
    return mix(mix(stream.name, preload_seed()), stream.words++);
}

static void stream_fill(void *buffer, size_t size)
{
    uint8_t *bytes = buffer;
    uint64_t word = 0;

    for (size_t i = 0; i < size; i++) {
        word = i % sizeof(word) == 0 ? next_word() : word >> 8;
        bytes[i] = (uint8_t)word;
    }
}

uint64_t preload_stream_branch(void)
{
    return mix(~stream.name, stream.children++);
}

void preload_stream_start(uint64_t name)
{
    stream = (struct stream){.name = name};
}

static void after_fork_in_parent(void)
{
    stream.children++;
}

static void after_fork_in_child(void)
{
    preload_stream_start(preload_stream_branch());
}

__attribute__((constructor)) static void prepare_for_forks(void)
{
    pthread_atfork(NULL, after_fork_in_parent, after_fork_in_child);
}

/* The real call comes first in these, for its errors. */

ssize_t preload_getrandom(const void *caller, void *buffer, size_t size, unsigned flags)
{
    ssize_t result = NEXT(getrandom)(buffer, size, flags);

    if (result > 0 && preload_is_program(caller)) {
        stream_fill(buffer, (size_t)result);
    }
    return result;
}

ssize_t getrandom(void *buffer, size_t size, unsigned flags)
{
    return preload_getrandom(CALLER, buffer, size, flags);
}

int getentropy(void *buffer, size_t size)
{
    int result = NEXT(getentropy)(buffer, size);

    if (result == 0 && preload_is_program(CALLER)) {
        stream_fill(buffer, size);
    }
    return result;
}

static uint32_t word_for(const void *caller)
{
    uint32_t word = 0;

    return !preload_is_program(caller) && NEXT(getentropy)(&word, sizeof(word)) == 0 ? word : (uint32_t)next_word();
}

/* std::random_device, which would use the processor's own generator. */
unsigned random_device_value(void *device) __asm__("_ZNSt13random_device9_M_getvalEv");
unsigned random_device_value(void *device)
{
    (void)device;
    return word_for(CALLER);
}

#if __GLIBC_PREREQ(2, 36)
uint32_t arc4random(void)
{
    return word_for(CALLER);
}

void arc4random_buf(void *buffer, size_t size)
{
    if (preload_is_program(CALLER)) {
        stream_fill(buffer, size);
    } else {
        NEXT(arc4random_buf)(buffer, size);
    }
}

uint32_t arc4random_uniform(uint32_t limit)
{
    if (limit < 2) {
        return 0;
    }
    /* The words below this would make small results more likely. */
    uint32_t least = (0 - limit) % limit;
    uint32_t word;

    do {
        word = word_for(CALLER);
    } while (word < least);
    return word % limit;
}
#endif

/* A device is known by its number, however it was opened. */
static bool is_random_device(int fd)
{
    struct stat64 status;
    int error = errno;
    bool is_device = fstat64(fd, &status) == 0 && S_ISCHR(status.st_mode);

    errno = error;
    return is_device && (status.st_rdev == makedev(1, 8) || status.st_rdev == makedev(1, 9));
}

void preload_replace_entropy(int fd, void *buffer, size_t size)
{
    if (is_random_device(fd)) {
        stream_fill(buffer, size);
    }
}

static ssize_t read_stream(void *device, char *buffer, size_t size)
{
    (void)device;
    stream_fill(buffer, size);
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
    FILE *ours = fopencookie(file, "r",
                             (cookie_io_functions_t){.read = read_stream, .seek = seek_stream, .close = close_stream});

    if (!ours) {
        return file;
    }
    ours->_fileno = fileno(file); /* std::ifstream reads from the descriptor */
    return ours;
}

/* Under names of their own, as the C library's headers may rename fopen. */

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
