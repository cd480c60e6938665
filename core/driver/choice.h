/* Which vendor and which of its devices render: the display's GPU, unless the user says otherwise. */
#pragma once

#include "core/driver/vendor.h"

#include <stddef.h>

struct qb_choice {
    struct qb_vendor *vendor;
    const struct qb_vendor_device *device; /* NULL: the vendor's own choice */
};

/*
 * Offers choices, best first, until `accept` takes one; says whether it did. `display_node` is a DRM node of the
 * display's GPU, or 0. Vendors are loaded only as far as the choice needs them.
 */
bool qb_choice_make(struct qb_vendor *vendors, size_t count, dev_t display_node, bool (*accept)(struct qb_choice));

/* The one of `gpus` that a value of DRI_PRIME names, or NULL. They are distinct, and in the order of their nodes. */
const struct qb_device *qb_choice_by_prime(const char *prime, const struct qb_device *gpus, size_t count,
                                           dev_t display_node);
