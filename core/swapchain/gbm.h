/* libgbm, which is loaded only when a GPU presents, so that a machine without one need not have it. */
#pragma once

#include <gbm.h>

// clang-format off
#define QB_GBM_FUNCTIONS(X) \
    X(create_device) X(bo_create) X(bo_create_with_modifiers) X(bo_destroy) X(bo_get_fd) X(bo_get_modifier) \
    X(bo_get_offset) X(bo_get_plane_count) X(bo_get_stride_for_plane)
// clang-format on

#define QB_GBM_MEMBER(name) __typeof__(gbm_##name) *name; // NOLINT(bugprone-macro-parentheses)

struct qb_gbm {
    const char *fallback_reason; /* why it cannot be used, or NULL */
    struct gbm_device *device;   /* on the driver's render node */
    QB_GBM_FUNCTIONS(QB_GBM_MEMBER)
};

/* Never NULL. The driver must have a render node. */
const struct qb_gbm *qb_gbm_get(void);
