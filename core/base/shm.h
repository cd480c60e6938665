/* Anonymous shared memory that can be handed to a driver or a server by file descriptor. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct qb_shm {
    uint8_t *data; /* NULL when there is none */
    size_t size;
    int fd; /* close-on-exec; the owner may close it early and store -1 */
};

/* Maps `size` zeroed bytes. Fails, rather than take the program's last descriptors or raise SIGXFSZ. */
bool qb_shm_init(struct qb_shm *shm, const char *name, size_t size);

/* Accepts a zeroed struct, and one whose init failed. */
void qb_shm_finish(struct qb_shm *shm);
