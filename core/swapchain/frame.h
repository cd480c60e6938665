/* What a surface hands to its swapchain. It is valid while the surface stays locked. */
#pragma once

#include "core/base/extent.h"
#include "core/driver/fence.h"
#include "core/driver/image.h"

enum qb_frame_cause {
    QB_CAUSE_SWAP,        /* its damage counts from the last swap */
    QB_CAUSE_FRONT_FLUSH, /* drawing in a front buffer */
    QB_CAUSE_SUB_BUFFER,  /* only its damage is to change on the screen */
};

struct qb_frame {
    enum qb_frame_cause cause;
    struct qb_extent size;
    struct qb_image *eyes[2]; /* left and right, which may be one image; a mono picture has no right */
    struct qb_fence *fence;   /* the images are complete once it has signalled */
    bool may_lend; /* the surface asks qb_swapchain_is_reading before it writes an image, and has others to spare */
    const struct qb_rect *damage; /* y from the bottom, and not clipped */
    int damage_count;             /* 0 means everything */
};
