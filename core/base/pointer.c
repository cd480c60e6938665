#include "core/base/pointer.h"

#include <errno.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

bool qb_is_mapped(const void *address, size_t size)
{
    uintptr_t start = (uintptr_t)address;
    uintptr_t offset = start % (uintptr_t)sysconf(_SC_PAGESIZE);

    if (start == offset || start > UINTPTR_MAX - size) {
        return false;
    }
    /* A sandbox may forbid the call. Only ENOMEM is an answer. */
    return msync((void *)(start - offset), offset + size, MS_ASYNC) == 0 || errno != ENOMEM;
}
