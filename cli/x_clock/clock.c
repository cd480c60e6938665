/*
 * Preloaded into the private X server of a paused, deterministic run, so that input can be given virtual times. They
 * cannot be changed on the program's side, since it sends them back in grabs, which the server checks against its
 * clock.
 *
 * The clock shows the time in the screen's record while there is one. Otherwise it runs at its real rate, far ahead of
 * any virtual time. The server takes each step back as its 32 bits wrapping around, so its times stay in order.
 */
#include "cli/input/screen.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* Twelve days: less than half of what 32 bits of milliseconds hold, as X compares times within that span. */
enum { LEAD_SECONDS = 1 << 20 };

static int (*real_clock)(clockid_t, struct timespec *);
static struct screen_record *record;
static time_t shift;

__attribute__((constructor)) static void start(void)
{
    const char *folder = getenv(SCREEN_X11_VARIABLE);
    char path[256];
    struct timespec now;

    if (real_clock) {
        return;
    }
    real_clock = dlsym(RTLD_NEXT, "clock_gettime");
    snprintf(path, sizeof(path), "%s/" SCREEN_X11_FILE, folder ? folder : "");
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0) {
        return;
    }
    void *mapping = mmap(NULL, sizeof(*record), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    close(fd);
    if (mapping != MAP_FAILED && real_clock(CLOCK_MONOTONIC, &now) == 0) {
        shift = LEAD_SECONDS - now.tv_sec;
        record = mapping;
        record->has_x11_clock = true;
    }
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    start(); /* another library's constructor may come before ours */

    int result = real_clock(clock, time);
    if (result == 0 && record && (clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_COARSE)) {
        uint32_t set = atomic_load(&record->x11_time);

        time->tv_sec = set ? (time_t)(set / 1000) : time->tv_sec + shift;
        time->tv_nsec = set ? (long)(set % 1000) * 1000000 : time->tv_nsec;
    }
    return result;
}
