/* An EGL vendor library, to which the layer plays libEGL's part. */
#pragma once

#include "core/base/khronos.h"
#include "core/driver/device.h"

#include <glvnd/libeglabi.h>

enum { QB_MAX_DEVICES = 32 };

struct qb_vendor_device {
    EGLDeviceEXT handle;
    struct qb_device drm;
    bool software;
};

struct qb_vendor {
    char *library; /* as dlopen is given it */
    bool tried;
    void *handle; /* NULL unless it has loaded */
    __EGLapiImports imports;
    char refusal[1024]; /* why it is of no use */

    bool listed;
    int device_count;
    struct qb_vendor_device devices[QB_MAX_DEVICES];
};

/* Loads it on the first call. It is never closed again: it may have started threads or registered exit handlers. */
bool qb_vendor_load(struct qb_vendor *vendor);

/* Loads it, and lists its devices on the first call. Gives how many there are. */
int qb_vendor_list_devices(struct qb_vendor *vendor);

/* These need a loaded vendor. */
qb_function qb_vendor_function(const struct qb_vendor *vendor, const char *name);
struct qb_vendor_device qb_vendor_describe_device(const struct qb_vendor *vendor, EGLDeviceEXT handle);

/* Whether its library is libEGL_NAME.so, with any folder and version. */
bool qb_vendor_is_named(const struct qb_vendor *vendor, const char *name);

/* Notes why it is passed over, also in the log. */
void qb_vendor_refuse(struct qb_vendor *vendor, const char *reason);

/* The same when none of its displays starts. The dynamic loader's words replace `reason` if they are the cause. */
void qb_vendor_refuse_displays(struct qb_vendor *vendor, const char *reason);
