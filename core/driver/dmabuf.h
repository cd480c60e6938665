/* Pictures in the GPU's memory that another process can use: allocated with GBM, and shared as dma-bufs. */
#pragma once

#include "core/base/rect.h"
#include "core/driver/storage.h"

#include <gbm.h>
#include <sys/types.h>

enum { QB_MAX_PLANES = 4, QB_MAX_MODIFIERS = 64 };

/* A DRM format, and the layouts in which the server takes it. With none, it takes only the driver's implicit one. */
struct qb_dmabuf_format {
    uint32_t fourcc;
    uint64_t modifiers[QB_MAX_MODIFIERS];
    int modifier_count;
    bool takes_implicit;
};

// clang-format off
#define QB_GBM_FUNCTIONS(X) \
    X(create_device) X(bo_create) X(bo_create_with_modifiers) X(bo_destroy) X(bo_get_fd) X(bo_get_modifier) \
    X(bo_get_offset) X(bo_get_plane_count) X(bo_get_stride_for_plane)
// clang-format on

#define QB_GBM_MEMBER(name) __typeof__(gbm_##name) *name; // NOLINT(bugprone-macro-parentheses)

/* libgbm is loaded only when a GPU presents, so that a machine without one need not have it. */
struct qb_gbm {
    const char *fallback_reason; /* why it cannot be used, or NULL */
    int fd;                      /* of the driver's render node */
    struct gbm_device *device;
    QB_GBM_FUNCTIONS(QB_GBM_MEMBER)
};

/* Never NULL. The driver must have a render node. */
const struct qb_gbm *qb_gbm_get(void);

/* Plain data, which can go to another process with the descriptor. */
struct qb_dmabuf_layout {
    uint64_t modifier; /* DRM_FORMAT_MOD_INVALID for the implicit one */
    uint32_t fourcc;
    int32_t plane_count;
    uint32_t strides[QB_MAX_PLANES], offsets[QB_MAX_PLANES];
};

struct qb_dmabuf {
    atomic_int references;
    struct gbm_bo *bo;              /* NULL for an imported one */
    struct qb_dmabuf_format format; /* that it was made for */
    struct qb_dmabuf_layout layout;
    struct qb_image image; /* a shared one. Unless it is flipped, GL's row 0 is the top row */
};

/* Notes one modifier that the server offers, which may be DRM_FORMAT_MOD_INVALID. */
void qb_dmabuf_format_add(struct qb_dmabuf_format *format, uint64_t modifier);

bool qb_dmabuf_format_equal(const struct qb_dmabuf_format *a, const struct qb_dmabuf_format *b);

/* Whether it has a layout that the driver can draw to. */
bool qb_dmabuf_format_is_usable(const struct qb_dmabuf_format *format);

/* Why this process presents through no dma-buf, whatever the server; or NULL. Loads libgbm if that is all it needs. */
const char *qb_dmabuf_check_driver(void);

/* Why not to a server on that DRM device, which is 0 if it is not known; or NULL. */
const char *qb_dmabuf_check_device(dev_t device);

/* With a modifier that both sides offer. NULL if the driver cannot make one, or cannot draw to it. */
struct qb_dmabuf *qb_dmabuf_create(struct qb_extent size, const struct qb_dmabuf_format *format);

/* The same with an image that a surface can use: RGB8 or RGBA8, and flipped. The format is XRGB8888 or ARGB8888. */
struct qb_dmabuf *qb_dmabuf_create_for(const struct qb_image_shape *shape, const struct qb_dmabuf_format *format);

/* One that another process has made; it cannot be exported. `fd` stays the caller's. NULL if the driver refuses. */
struct qb_dmabuf *qb_dmabuf_import(struct qb_extent size, const struct qb_dmabuf_layout *layout, int fd);

/* Any thread may call these. Both accept NULL. */
struct qb_dmabuf *qb_dmabuf_ref(struct qb_dmabuf *dmabuf);
void qb_dmabuf_unref(struct qb_dmabuf *dmabuf);

/* A new descriptor, which serves for all planes; or -1. */
int qb_dmabuf_export(const struct qb_dmabuf *dmabuf);
