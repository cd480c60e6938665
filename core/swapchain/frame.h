/* What a surface hands to its swapchain. */
#pragma once

#include "core/base/rect.h"
#include "core/driver/fence.h"
#include "core/driver/image.h"

enum qb_frame_cause {
    QB_CAUSE_SWAP,        /* its damage counts from the last swap */
    QB_CAUSE_FRONT_FLUSH, /* drawing in a front buffer */
    QB_CAUSE_SUB_BUFFER,  /* only its damage is to change on the screen */
};

/* It is valid while the surface stays locked. */
struct qb_frame {
    enum qb_frame_cause cause;
    struct qb_extent size;
    struct qb_image *eyes[2];     /* left and right, which may be one image; a mono picture has no right */
    struct qb_fence *fence;       /* the images are complete once it has signalled */
    bool allows_zero_copy;        /* the surface has images to spare, and writes none while qb_swapchain_is_busy */
    const struct qb_rect *damage; /* y from the bottom, and not clipped */
    int damage_count;             /* 0 means everything */
};

/* What the next frame is going to be, unless another thread changes the surface before the fill. */
struct qb_outlook {
    struct qb_extent size;
    bool is_stereo;
    struct qb_dmabuf *dmabuf; /* that holds the whole picture, and may be sent as it is; or NULL */
};
