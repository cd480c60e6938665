#include "core/base/shm.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Descriptors that are left to the program. */
enum { SPARE_DESCRIPTORS = 16 };

static bool within_limit(unsigned resource, rlim_t amount)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY || amount <= limit.rlim_cur;
}

bool qb_shm_init(struct qb_shm *shm, const char *name, size_t size)
{
    *shm = (struct qb_shm){.fd = -1};
    if (!within_limit(RLIMIT_FSIZE, size)) {
        return false;
    }
    int fd = memfd_create(name, MFD_CLOEXEC);
    if (fd < 0) {
        return false;
    }
    void *data = MAP_FAILED;
    if (within_limit(RLIMIT_NOFILE, (rlim_t)fd + SPARE_DESCRIPTORS) && ftruncate(fd, (off_t)size) == 0) {
        data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    }
    if (data == MAP_FAILED) {
        close(fd);
        return false;
    }
    *shm = (struct qb_shm){data, size, fd};
    return true;
}

void qb_shm_finish(struct qb_shm *shm)
{
    if (shm->data) {
        munmap(shm->data, shm->size);
        if (shm->fd >= 0) {
            close(shm->fd);
        }
    }
    *shm = (struct qb_shm){.fd = -1};
}
