/* As NVIDIA's Vulkan driver does, this starts libEGL to find its GPU. It prints how many devices it is offered. */
#include "core/base/khronos.h"

#include <dlfcn.h>
#include <stdio.h>

int plug_in_main(void);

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
