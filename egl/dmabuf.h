/* A native buffer, in the form in which the driver can import it. */
#pragma once

#include "core/base/khronos.h"

enum { EGL_MAX_PLANES = 4 };

struct egl_dmabuf {
    int width, height;
    uint32_t fourcc;
    uint64_t modifier; /* DRM_FORMAT_MOD_INVALID if it is implicit */
    int plane_count;
    int fds[EGL_MAX_PLANES];
    uint32_t strides[EGL_MAX_PLANES], offsets[EGL_MAX_PLANES];
};

/* The driver's image of it, or EGL_NO_IMAGE with the driver's error set. Closes the descriptors in either case. */
EGLImage egl_dmabuf_import(const struct egl_dmabuf *dmabuf);
