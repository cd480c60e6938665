#include "core/driver/device.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

static dev_t node_number(const char *path)
{
    struct stat status;

    return path && stat(path, &status) == 0 && S_ISCHR(status.st_mode) ? status.st_rdev : 0;
}

static const char *value_of(const char *line, const char *key)
{
    return strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
}

void qb_device_read_uevent(struct qb_device *device, const char *line)
{
    const char *ids = value_of(line, "PCI_ID=");
    const char *slot = value_of(line, "PCI_SLOT_NAME=");
    char *end = NULL;

    if (ids) {
        device->vendor_id = (uint32_t)strtoul(ids, &end, 16);
        device->device_id = *end == ':' ? (uint32_t)strtoul(end + 1, NULL, 16) : 0;
    } else if (slot) {
        snprintf(device->bus_tag, sizeof(device->bus_tag), "pci-%.*s", (int)strcspn(slot, "\n"), slot);
        while ((end = strpbrk(device->bus_tag, ":."))) {
            *end = '_';
        }
    }
}

/* From a uevent file under the node's folder in sysfs. */
static bool read_pci_ids(struct qb_device *device, dev_t node, const char *uevent)
{
    char text[256];

    snprintf(text, sizeof(text), "/sys/dev/char/%u:%u/%s", major(node), minor(node), uevent);
    FILE *file = fopen(text, "re");
    if (!file) {
        return false;
    }
    while (fgets(text, sizeof(text), file)) {
        qb_device_read_uevent(device, text);
    }
    fclose(file);
    return device->vendor_id != 0;
}

void qb_device_init(struct qb_device *device, const char *render_node, const char *primary_node)
{
    *device = (struct qb_device){render_node, node_number(render_node), node_number(primary_node), .bus_tag = ""};
    dev_t node = device->render ? device->render : device->primary;

    /* A virtio GPU is a child of its PCI device. */
    if (node && !read_pci_ids(device, node, "device/uevent")) {
        read_pci_ids(device, node, "device/../uevent");
    }
}

bool qb_device_has_node(const struct qb_device *device, dev_t node)
{
    return node && (node == device->render || node == device->primary);
}
