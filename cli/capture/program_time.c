#include "cli/capture/program_time.h"

#include "core/base/clock.h"
#include "core/settings/frame_clock.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { NANOSECONDS_A_MILLISECOND = 1000000 };

static const struct qb_script_clock *shared;

static void map_clock(void)
{
    const char *path = getenv(QB_SCRIPT_CLOCK_VARIABLE);
    int fd = path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;

    if (fd >= 0 && fcntl(fd, F_GET_SEALS) == QB_SCRIPT_CLOCK_SEALS) {
        void *memory = mmap(NULL, sizeof(*shared), PROT_READ, MAP_SHARED, fd, 0);

        shared = memory == MAP_FAILED ? NULL : memory;
    }
    if (fd >= 0) {
        close(fd);
    }
}

int64_t program_milliseconds(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, map_clock);
    return qb_milliseconds() - (shared ? shared->stalled / NANOSECONDS_A_MILLISECOND : 0);
}
