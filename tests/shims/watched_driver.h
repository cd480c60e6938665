/* What tests/shims/watched_driver.c exports as `watched_driver`. A test may set the hooks. */
#pragma once

#include "core/base/khronos.h"

struct watched_driver {
    int imports; /* of dma-bufs */
    void (*made_fence)(EGLSync sync);
    void (*awaited_fence)(EGLSync sync); /* by the processor */
};
