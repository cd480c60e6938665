#include "preload/stream.h"

#include "preload/next.h"
#include "preload/settings.h"

#include <pthread.h>

static THREAD_LOCAL struct stream {
    uint64_t name, words, children;
} stream;

/* The output function of SplitMix64. Stored pictures depend on every detail of this file. */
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

void preload_stream_fill(void *buffer, size_t size)
{
    uint8_t *bytes = buffer;
    uint64_t word = 0;

    for (size_t i = 0; i < size; i++) {
        word = i % sizeof(word) == 0 ? next_word() : word >> 8;
        bytes[i] = (uint8_t)word;
    }
}

uint32_t preload_stream_word(void)
{
    return (uint32_t)next_word();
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
    preload_stream_branch();
}

static void after_fork_in_child(void)
{
    preload_stream_start(preload_stream_branch());
}

__attribute__((constructor)) static void prepare_for_forks(void)
{
    pthread_atfork(NULL, after_fork_in_parent, after_fork_in_child);
}
