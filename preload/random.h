/* Fixed randomness. A stream of bytes stands in for the kernel's, and each thread has its own, so none races for it. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

ssize_t preload_getrandom(const void *caller, void *buffer, size_t size, unsigned flags);

/* Replaces the bytes that were read from `fd`, if that is a random device. */
void preload_replace_entropy(int fd, void *buffer, size_t size);

/* The name of the stream for the calling thread's next child, which depends only on who started whom in what order. */
uint64_t preload_stream_branch(void);

/* In that child. */
void preload_stream_start(uint64_t name);

/* The program has read a clock from there, so a call for the process id nearby may be for a seed. */
void preload_note_clock_call(const void *caller);
