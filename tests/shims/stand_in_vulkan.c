/* Stand-ins for NVIDIA's Vulkan driver: a plug-in that needs libEGL, and a libvulkan that the layer's vendors break. */
#include "core/base/khronos.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int plug_in_main(void);
int32_t vkCreateInstance(const void *request, const void *allocator, void **instance);
int32_t vkEnumeratePhysicalDevices(void *instance, uint32_t *count, void *devices);

int32_t vkCreateInstance(const void *request, const void *allocator, void **instance)
{
    (void)request, (void)allocator;
    *instance = NULL;
    return 0;
}

int32_t vkEnumeratePhysicalDevices(void *instance, uint32_t *count, void *devices)
{
    (void)instance, (void)devices;
    *count = getenv("__EGL_VENDOR_LIBRARY_FILENAMES") ? 1 : 2;
    return 0;
}

/* It starts libEGL to find its GPU, and prints how many devices it is offered. */
int plug_in_main(void)
{
    void *egl = dlopen("libEGL.so.1", RTLD_LAZY);
    PFNEGLGETPROCADDRESSPROC find = egl ? (PFNEGLGETPROCADDRESSPROC)dlsym(egl, "eglGetProcAddress") : NULL;
    EGLint count = 0;

    if (!find || !((PFNEGLQUERYDEVICESEXTPROC)find("eglQueryDevicesEXT"))(0, NULL, &count)) {
        return 1;
    }
    printf("%d\n", count);
    return 0;
}
