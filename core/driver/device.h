/* The DRM device behind an EGL device. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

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
