/* What can go wrong only beside NVIDIA's driver: prime-run, and a Vulkan driver that depends on libEGL. */
#include "cli/check/check.h"
#include "core/driver/driver.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define LIBRARY "libEGL_nvidia.so"

enum { VULKAN_SECONDS = 60, MOST_DEVICES = 100 };

/* In a process of its own, since the core reads its settings once. -1 if it crashes or hangs. */
static int ask_child(int (*question)(void))
{
    int status = 0;
    pid_t child = fork();

    if (child == 0) {
        alarm(VULKAN_SECONDS);
        _exit(question());
    }
    return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static int lists_nvidia(void)
{
    static struct qb_vendor vendors[QB_MAX_VENDORS];
    bool found = false;

    for (size_t i = qb_vendor_files_read(vendors); i-- > 0;) {
        found |= strstr(vendors[i].library, LIBRARY) != NULL;
    }
    return found;
}

bool check_has_nvidia(void)
{
    return ask_child(lists_nvidia) > 0;
}

void check_act_as_prime_run(void)
{
    setenv("__NV_PRIME_RENDER_OFFLOAD", "1", true);
    setenv("__GLX_VENDOR_LIBRARY_NAME", "nvidia", true);
}

void check_nvidia_rendered(struct check_outcome *outcome)
{
    if (!outcome->failed && !outcome->unavailable && !strstr(qb_driver_get()->library, LIBRARY)) {
        check_fail(outcome, "%s rendered, not NVIDIA's driver", qb_driver_get()->library);
    }
}

static int is_nvidia(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    return strstr(object->dlpi_name, LIBRARY) != NULL;
}

void check_nvidia_was_spared(struct check_outcome *outcome)
{
    bool is_users_choice = qb_settings_get()->driver || qb_settings_get()->device >= 0;
    const struct qb_driver *driver =
        outcome->failed || outcome->unavailable || is_users_choice ? NULL : qb_driver_get();

    if (driver && !strstr(driver->library, LIBRARY) && dl_iterate_phdr(is_nvidia, NULL)) {
        check_fail(outcome, "NVIDIA's library was loaded, which wakes its GPU, although %s renders", driver->library);
    }
}

/* Two calls do not justify Vulkan's headers. */
static int count_vulkan_devices(void)
{
    enum { INSTANCE_CREATE_INFO = 1 };
    const struct {
        int32_t type;
        const void *next;
        uint32_t flags;
        const void *application;
        uint32_t layer_count;
        const void *layers;
        uint32_t extension_count;
        const void *extensions;
    } request = {.type = INSTANCE_CREATE_INFO};
    void *loader = dlopen("libvulkan.so.1", RTLD_LAZY);
    int32_t (*create)(const void *, const void *, void **) = loader ? dlsym(loader, "vkCreateInstance") : NULL;
    int32_t (*list)(void *, uint32_t *, void *) = loader ? dlsym(loader, "vkEnumeratePhysicalDevices") : NULL;
    void *instance = NULL;
    uint32_t count = 0;

    if (!create || !list || create(&request, NULL, &instance) != 0 || list(instance, &count, NULL) != 0) {
        return 0;
    }
    return count < MOST_DEVICES ? (int)count : MOST_DEVICES;
}

static int count_without_layer(void)
{
    unsetenv("__EGL_VENDOR_LIBRARY_FILENAMES");
    return count_vulkan_devices();
}

bool check_vulkan(void)
{
    int beside = ask_child(count_vulkan_devices);
    int alone = ask_child(count_without_layer);

    if (beside < alone) {
        printf("\nVulkan: FAIL: %d devices beside the layer, and %d without it\n", qb_max(beside, 0), alone);
    } else if (alone > 0) {
        printf("\nVulkan: ok, with all %d devices beside the layer\n", alone);
    } else {
        puts("\nVulkan: not available");
    }
    return beside >= alone;
}
