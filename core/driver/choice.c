#include "core/driver/choice.h"

#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct search {
    struct qb_vendor *vendors;
    size_t count;
    bool (*accept)(struct qb_choice);
};

/* NULL for an empty value too. */
static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);

    return value && *value ? value : NULL;
}

/* As Mesa reads a flag. */
static bool is_on(const char *name)
{
    static const char *const words[] = {"1", "y", "yes", "t", "true"};
    const char *value = variable(name);

    for (size_t i = 0; value && i < QB_COUNT(words); i++) {
        if (strcasecmp(value, words[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_mesa_wish(void)
{
    return is_on("LIBGL_ALWAYS_SOFTWARE") || variable("GALLIUM_DRIVER") || variable("MESA_LOADER_DRIVER_OVERRIDE");
}

/* The launcher moves the user's __GLX_VENDOR_LIBRARY_NAME to QUADBUF_GLX_VENDOR. */
static const char *named_vendor(void)
{
    const char *name = variable("__GLX_VENDOR_LIBRARY_NAME");

    if (!name || strcmp(name, "quadbuf") == 0) {
        name = variable("QUADBUF_GLX_VENDOR");
    }
    if (name) {
        return name;
    }
    return is_on("__NV_PRIME_RENDER_OFFLOAD") ? "nvidia" : has_mesa_wish() ? "mesa" : NULL;
}

static dev_t node_of(const struct qb_device *device)
{
    return device->render ? device->render : device->primary;
}

static int compare_nodes(const void *a, const void *b)
{
    return (node_of(a) > node_of(b)) - (node_of(a) < node_of(b));
}

/* "pci-0000_02_00_0" or "1002:67df", in any case. A "!" may follow. */
static bool has_tag(const struct qb_device *gpu, const char *prime)
{
    size_t length = strcspn(prime, "!");
    char *end = NULL;
    unsigned long vendor_id = strtoul(prime, &end, 16);

    if (*end == ':') {
        return gpu->vendor_id && gpu->vendor_id == vendor_id && gpu->device_id == strtoul(end + 1, NULL, 16);
    }
    return length > 0 && length == strlen(gpu->bus_tag) && strncasecmp(prime, gpu->bus_tag, length) == 0;
}

const struct qb_device *qb_choice_by_prime(const char *prime, const struct qb_device *gpus, size_t count,
                                           dev_t display_node)
{
    char *end = NULL;
    long number = strtol(prime, &end, 10);
    bool is_number = end != prime && (*end == '\0' || *end == '!');

    /* A number counts the GPUs other than the display's, which is taken to be the first when there is no display. */
    for (size_t i = 0; i < count; i++) {
        bool shows = display_node ? qb_device_has_node(&gpus[i], display_node) : i == 0;

        if (is_number ? number > 0 && !shows && --number == 0 : has_tag(&gpus[i], prime)) {
            return &gpus[i];
        }
    }
    return NULL;
}

/* The node of the GPU that DRI_PRIME names, among those of all vendors; or else the display's. */
static dev_t wanted_node(const struct search *search, dev_t display_node)
{
    const char *prime = variable("DRI_PRIME");
    struct qb_device gpus[QB_MAX_VENDORS * QB_MAX_DEVICES];
    size_t count = 0;

    if (!prime || strcmp(prime, "0") == 0) {
        return display_node;
    }
    for (struct qb_vendor *vendor = search->vendors; vendor < search->vendors + search->count; vendor++) {
        for (int i = 0; i < qb_vendor_list_devices(vendor); i++) {
            const struct qb_device *gpu = &vendor->devices[i].drm;
            bool skipped = !node_of(gpu);

            for (size_t seen = 0; seen < count; seen++) {
                skipped |=
                    qb_device_has_node(&gpus[seen], gpu->render) || qb_device_has_node(&gpus[seen], gpu->primary);
            }
            if (!skipped) {
                gpus[count++] = *gpu;
            }
        }
    }
    qsort(gpus, count, sizeof(*gpus), compare_nodes);
    const struct qb_device *gpu = qb_choice_by_prime(prime, gpus, count, display_node);
    if (!gpu) {
        qb_log("DRI_PRIME=%s names no GPU", prime);
    }
    return gpu ? node_of(gpu) : display_node;
}

static bool offer_node(const struct search *search, struct qb_vendor *vendor, dev_t node)
{
    for (int i = 0; node && i < qb_vendor_list_devices(vendor); i++) {
        if (qb_device_has_node(&vendor->devices[i].drm, node)) {
            return search->accept((struct qb_choice){vendor, &vendor->devices[i]});
        }
    }
    return false;
}

/* Mesa itself ignores these values of GALLIUM_DRIVER where there is a render node. */
static bool offer_software(const struct search *search, struct qb_vendor *vendor)
{
    const char *name = variable("GALLIUM_DRIVER");

    if (is_on("LIBGL_ALWAYS_SOFTWARE") || !name || !qb_has_word("llvmpipe softpipe virpipe", name)) {
        return false;
    }
    for (int i = 0; i < qb_vendor_list_devices(vendor); i++) {
        if (vendor->devices[i].software) {
            return search->accept((struct qb_choice){vendor, &vendor->devices[i]});
        }
    }
    return false;
}

static bool offer_index(const struct search *search, struct qb_vendor *vendor, int index)
{
    if (index < qb_vendor_list_devices(vendor) && search->accept((struct qb_choice){vendor, &vendor->devices[index]})) {
        return true;
    }
    qb_vendor_refuse_displays(vendor, "has no working device with that QUADBUF_DEVICE index");
    return false;
}

/* The wanted device; or the vendor's own choice; or else the first device that works. */
static bool offer_vendor(const struct search *search, struct qb_vendor *vendor, dev_t node)
{
    if (vendor->refusal[0] || !qb_vendor_load(vendor)) {
        return false;
    }
    if (qb_settings_get()->device >= 0) {
        return offer_index(search, vendor, qb_settings_get()->device);
    }
    if (offer_software(search, vendor) || offer_node(search, vendor, node) ||
        search->accept((struct qb_choice){vendor, NULL})) {
        return true;
    }
    for (int i = 0; i < qb_vendor_list_devices(vendor); i++) {
        if (search->accept((struct qb_choice){vendor, &vendor->devices[i]})) {
            return true;
        }
    }
    qb_vendor_refuse_displays(vendor, "has no device that renders without a surface");
    return false;
}

bool qb_choice_make(struct qb_vendor *vendors, size_t count, dev_t display_node, bool (*accept)(struct qb_choice))
{
    const struct search search = {vendors, count, accept};
    const struct qb_settings *settings = qb_settings_get();
    const char *name = named_vendor();
    bool wants_gpu = settings->device < 0 && !is_on("LIBGL_ALWAYS_SOFTWARE");
    dev_t node = wants_gpu ? wanted_node(&search, display_node) : 0;
    /* The order of QUADBUF_DRIVER is the user's own. */
    size_t reordered = settings->driver ? 0 : count;

    for (size_t i = 0; name && i < reordered; i++) {
        if (qb_vendor_is_named(&vendors[i], name) && offer_vendor(&search, &vendors[i], node)) {
            return true;
        }
    }
    for (size_t i = 0; i < reordered; i++) {
        if (!vendors[i].refusal[0] && offer_node(&search, &vendors[i], node)) {
            return true;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (offer_vendor(&search, &vendors[i], node)) {
            return true;
        }
    }
    return false;
}
