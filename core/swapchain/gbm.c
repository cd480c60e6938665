#include "core/swapchain/gbm.h"

#include "core/driver/driver.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

static struct qb_gbm gbm;
static pthread_once_t once = PTHREAD_ONCE_INIT;

/* The parent's device belongs to a driver whose threads have stayed behind. */
static void forget_in_child(void)
{
    once = PTHREAD_ONCE_INIT;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_in_child);
}

static const char *open_device(void)
{
    void *library = dlopen("libgbm.so.1", RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    bool complete = library != NULL;

#define FIND(name) complete = complete && (gbm.name = (__typeof__(gbm.name))dlsym(library, "gbm_" #name)) != NULL;
    QB_GBM_FUNCTIONS(FIND)
#undef FIND
    if (!complete) {
        return library ? "libgbm.so.1 is too old" : "libgbm.so.1 cannot be loaded";
    }
    int fd = open(qb_driver_get()->drm.render_node, O_RDWR | O_CLOEXEC);
    if (fd < 0) {
        return "the driver's render node cannot be opened";
    }
    gbm.device = gbm.create_device(fd);
    if (!gbm.device) {
        close(fd);
        return "GBM does not know the driver's device";
    }
    return NULL;
}

static void load(void)
{
    gbm.fallback_reason = open_device();
}

const struct qb_gbm *qb_gbm_get(void)
{
    pthread_once(&once, load);
    return &gbm;
}
