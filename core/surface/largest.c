#include "core/surface/largest.h"

#include "core/driver/renderer.h"

#include "core/base/util.h"
#include "core/driver/driver.h"

EGLint qb_surface_create_largest(struct qb_surface_request *request, int64_t max_pixels, struct qb_surface **result)
{
    EGLint status = qb_surface_create(request, result);
    const struct qb_renderer *renderer = status == EGL_BAD_ALLOC ? qb_renderer_get() : NULL;

    if (!renderer) {
        return status;
    }
    request->width = qb_min(request->width, renderer->max_size);
    request->height = qb_min(request->height, renderer->max_size);
    for (;;) {
        int *longer = request->width > request->height ? &request->width : &request->height;

        if ((int64_t)request->width * request->height <= max_pixels) {
            status = qb_surface_create(request, result);
        }
        if (status != EGL_BAD_ALLOC || *longer <= 1) {
            return status;
        }
        *longer /= 2;
    }
}
