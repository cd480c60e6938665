/* Small things that the command's modules share. Unlike the libraries, the command ends when memory runs out. */
#pragma once

#include "core/base/util.h"

#include <stdint.h>
#include <sys/types.h>

/* Returns `memory`, which an allocation gave; if it is NULL, exits with a message. */
void *allocated(void *memory) __attribute__((returns_nonnull));

/* A new string. */
char *formatted(const char *format, ...) QB_PRINTF(1) __attribute__((returns_nonnull));

void sleep_for(int milliseconds);

/* Like fork, but the child gets `signal_number` when this thread ends, however it ends. */
pid_t fork_bound(int signal_number);

/* Whether both paths lead to one existing file or folder. Either may be NULL. */
bool same_file(const char *one, const char *other);

/* Points a standard descriptor at a file. */
bool redirect(int fd, const char *path, int flags);

/*
 * For a process that has to finish its work whatever ends the others: it gets a session of its own, ignores the usual
 * signals, and closes standard input and all other descriptors but the outputs and `kept`.
 */
void detach_process(int kept);

/* The process at the other end of a socket, or 0. */
pid_t peer_of(int socket);

/* Keeps one more line that names the cause of a failure. Any thread may call it. */
void remember_error(const char *line);

/* Those lines, each with its line break, as far as there is room. */
const char *remembered_errors(void);
