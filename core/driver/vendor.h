/* The machine's EGL vendor libraries and their devices. The layer plays libEGL's part to them. */
#pragma once

#include "core/base/khronos.h"

#include <glvnd/libeglabi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The DRM device behind an EGL device. */
struct qb_device {
    const char *render_node;       /* such as "/dev/dri/renderD128"; NULL if there is none, as for llvmpipe */
    dev_t render, primary;         /* the numbers of the render node and the card node; 0 for one that is missing */
    uint32_t vendor_id, device_id; /* PCI; both 0 if it is not a PCI device */
    char bus_tag[24];              /* as DRI_PRIME names it, such as "pci-0000_02_00_0"; or empty */
};

/* From the paths of its nodes, either of which may be NULL. The struct keeps `render_node`. */
void qb_device_init(struct qb_device *device, const char *render_node, const char *primary_node);

/* Takes what one line of the kernel's description says, such as "PCI_ID=1AF4:1050". */
void qb_device_read_uevent(struct qb_device *device, const char *line);

/* Whether `node`, the st_rdev of a render node or a card node, belongs to the device. */
bool qb_device_has_node(const struct qb_device *device, dev_t node);

/* The same, or the node is a display controller of the same chip, as on many ARM boards: neither is a PCI device. */
bool qb_device_renders_for(const struct qb_device *device, dev_t node);

/* What the kernel says of a node, without waking its device: its PCI vendor or 0, and whether it cannot render. */
uint32_t qb_node_pci_vendor(dev_t node);
bool qb_node_only_displays(dev_t node);

extern const char *qb_sysfs; /* where that is read; tests have a tree of their own */

enum { QB_MAX_VENDORS = 16, QB_MAX_DEVICES = 32 };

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

/* Notes and logs why none of its displays starts. The dynamic loader's words replace `reason` if they are the cause. */
void qb_vendor_refuse_displays(struct qb_vendor *vendor, const char *reason);

/* Names each library but our own: those of QUADBUF_DRIVER, or else those of egl_vendor.d. Gives how many there are. */
size_t qb_vendor_files_read(struct qb_vendor vendors[QB_MAX_VENDORS]);
