/* The bytes that stand in for the kernel's randomness. Each thread has a stream of its own, so none races for it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

void preload_stream_fill(void *buffer, size_t size);
uint32_t preload_stream_word(void);

/* The name of the stream for the calling thread's next child, which depends only on who started whom in what order. */
uint64_t preload_stream_branch(void);

/* In that child. */
void preload_stream_start(uint64_t name);
