/* EGL_EXT_device_enumeration and EGL_EXT_device_query. The layer renders on one device; egl/passthrough lists the rest.
 */
#include "egl/entry.h"

#include "egl/call.h"
#include "egl/device.h"
#include "egl/driver.h"
#include "egl/extensions.h"

EGLDeviceEXT egl_device(void)
{
    static char device;

    return &device;
}

static EGLBoolean query_devices(EGLint capacity, EGLDeviceEXT *devices, EGLint *count)
{
    struct egl_call call = egl_call_begin_bare("eglQueryDevicesEXT");

    egl_call_require(&call, !devices || capacity > 0, EGL_BAD_PARAMETER, "there is no room for a device");
    if (egl_call_require_output(&call, count)) {
        *count = egl_driver() ? 1 : 0;
        if (devices && *count) {
            devices[0] = egl_device();
        }
    }
    return egl_call_end(&call);
}

static struct egl_call begin_device_call(const char *name, EGLDeviceEXT device)
{
    struct egl_call call = egl_call_begin_bare(name);

    egl_call_require(&call, device == egl_device() && egl_driver(), EGL_BAD_DEVICE_EXT, "not a device");
    return call;
}

static EGLBoolean query_attribute(EGLDeviceEXT device, EGLint name, EGLAttrib *value)
{
    struct egl_call call = begin_device_call("eglQueryDeviceAttribEXT", device);

    (void)value;
    egl_call_check_name(&call, EGL_BAD_ATTRIBUTE, name);
    return egl_call_end(&call);
}

/* NULL need not be an error: a device may have no render node. */
static const char *driver_string(struct egl_call *call, EGLint name)
{
    const struct egl_driver *driver = egl_driver();

    if (!egl_call_require(call, *egl_device_extensions(), EGL_BAD_PARAMETER, "no such string")) {
        return NULL;
    }
    const char *text = driver->QueryDeviceStringEXT(driver->core->device, name);
    egl_call_check(call, text ? EGL_SUCCESS : driver->GetError(), "no such string");
    return text;
}

static const char *query_string(EGLDeviceEXT device, EGLint name)
{
    struct egl_call call = begin_device_call("eglQueryDeviceStringEXT", device);
    const char *text = NULL;

    if (egl_call_ok(&call)) {
        text = name == EGL_EXTENSIONS ? egl_device_extensions() : driver_string(&call, name);
    }
    egl_call_end(&call);
    return text;
}

const struct egl_entry egl_device_entries[] = {
    EGL_ENTRY(eglQueryDevicesEXT, query_devices),
    EGL_ENTRY(eglQueryDeviceAttribEXT, query_attribute),
    EGL_ENTRY(eglQueryDeviceStringEXT, query_string),
    {0},
};
