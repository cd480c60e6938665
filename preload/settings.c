#include "preload/settings.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { UNREAD = -1, DEFAULT_FPS = 60 };

static int64_t number(_Atomic int64_t *kept, const char *variable, int64_t least, int64_t fallback)
{
    if (*kept == UNREAD) {
        const char *text = getenv(variable);
        int error = errno;
        char *end = NULL;
        long long value = text ? strtoll(text, &end, 10) : 0;

        *kept = end != text && !*end && value >= least && value <= UINT32_MAX ? value : fallback;
        errno = error;
    }
    return *kept;
}

int64_t preload_fps(void)
{
    static _Atomic int64_t fps = UNREAD;

    return number(&fps, "QUADBUF_FPS", 1, DEFAULT_FPS);
}

uint32_t preload_seed(void)
{
    static _Atomic int64_t seed = UNREAD;

    return (uint32_t)number(&seed, "QUADBUF_SEED", 0, 0);
}

/* The program may clear its environment later. */
__attribute__((constructor)) static void read_all(void)
{
    preload_fps();
    preload_seed();
}
