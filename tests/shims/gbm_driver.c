/* An EGL vendor library that is Mesa's, on a machine without a DRM device: a display of its software device is "GBM".
 */
#include "core/base/khronos.h"

#include <dlfcn.h>
#include <glvnd/libeglabi.h>
#include <stdbool.h>

static __EGLapiImports mesa;

static EGLDisplay get_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    /* Mesa gives another display for other attributes. */
    static const EGLAttrib distinct[] = {EGL_NONE};
    EGLDeviceEXT devices[16];
    EGLint count = 0;

    if (platform != EGL_PLATFORM_GBM_KHR) {
        return mesa.getPlatformDisplay(platform, native, attributes);
    }
    ((PFNEGLQUERYDEVICESEXTPROC)mesa.getProcAddress("eglQueryDevicesEXT"))(16, devices, &count);
    return count > 0 ? mesa.getPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, devices[count - 1], distinct) : EGL_NO_DISPLAY;
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    void *library = dlopen("libEGL_mesa.so.0", RTLD_LAZY);
    bool loaded = library && ((__PFNEGLMAINPROC)dlsym(library, "__egl_Main"))(version, exports, vendor, imports);

    mesa = *imports;
    imports->getPlatformDisplay = get_display;
    return loaded;
}
