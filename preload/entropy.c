#include "preload/entropy.h"

#include "preload/caller.h"
#include "preload/next.h"
#include "preload/stream.h"

#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

/* The real call comes first in these, for its errors. */

ssize_t preload_getrandom(const void *caller, void *buffer, size_t size, unsigned flags)
{
    ssize_t result = NEXT(getrandom)(buffer, size, flags);

    if (result > 0 && preload_is_program(caller)) {
        preload_stream_fill(buffer, (size_t)result);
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
        preload_stream_fill(buffer, size);
    }
    return result;
}

static uint32_t word_for(const void *caller)
{
    uint32_t word = 0;

    if (preload_is_program(caller)) {
        return preload_stream_word();
    }
    return NEXT(getentropy)(&word, sizeof(word)) == 0 ? word : preload_stream_word();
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
        preload_stream_fill(buffer, size);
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
