#include "egl/x11_pixmap.h"

#include <drm_fourcc.h>
#include <stdlib.h>
#include <unistd.h>
#include <xcb/dri3.h>

/* 0 for a depth that has no format. */
static uint32_t fourcc_of(int depth, int bits_per_pixel)
{
    if (bits_per_pixel == 16) {
        return depth == 16 ? DRM_FORMAT_RGB565 : 0;
    }
    return depth == 24   ? DRM_FORMAT_XRGB8888
           : depth == 30 ? DRM_FORMAT_XRGB2101010
           : depth == 32 ? DRM_FORMAT_ARGB8888
                         : 0;
}

static bool has_modifiers(xcb_connection_t *xcb)
{
    xcb_generic_error_t *error = NULL;
    xcb_dri3_query_version_reply_t *version =
        xcb_dri3_query_version_reply(xcb, xcb_dri3_query_version(xcb, 1, 2), &error);
    bool has = version && (version->major_version > 1 || version->minor_version >= 2);

    free(version);
    free(error);
    return has;
}

/* The dma-buf takes the descriptors; they are closed if it is of no use. */
static bool take_descriptors(struct egl_dmabuf *dmabuf, const int *fds)
{
    bool usable = dmabuf->fourcc && dmabuf->plane_count > 0 && dmabuf->plane_count <= EGL_MAX_PLANES;

    for (int i = 0; i < dmabuf->plane_count; i++) {
        if (usable) {
            dmabuf->fds[i] = fds[i];
        } else {
            close(fds[i]);
        }
    }
    return usable;
}

static bool export_planes(xcb_connection_t *xcb, xcb_pixmap_t pixmap, struct egl_dmabuf *dmabuf)
{
    xcb_generic_error_t *error = NULL;
    xcb_dri3_buffers_from_pixmap_reply_t *reply =
        xcb_dri3_buffers_from_pixmap_reply(xcb, xcb_dri3_buffers_from_pixmap(xcb, pixmap), &error);

    free(error);
    if (!reply) {
        return false;
    }
    *dmabuf = (struct egl_dmabuf){.width = reply->width,
                                  .height = reply->height,
                                  .fourcc = fourcc_of(reply->depth, reply->bpp),
                                  .modifier = reply->modifier,
                                  .plane_count = reply->nfd};
    bool usable = take_descriptors(dmabuf, xcb_dri3_buffers_from_pixmap_reply_fds(xcb, reply));

    for (int i = 0; usable && i < dmabuf->plane_count; i++) {
        dmabuf->strides[i] = xcb_dri3_buffers_from_pixmap_strides(reply)[i];
        dmabuf->offsets[i] = xcb_dri3_buffers_from_pixmap_offsets(reply)[i];
    }
    free(reply);
    return usable;
}

static bool export_one_plane(xcb_connection_t *xcb, xcb_pixmap_t pixmap, struct egl_dmabuf *dmabuf)
{
    xcb_generic_error_t *error = NULL;
    xcb_dri3_buffer_from_pixmap_reply_t *reply =
        xcb_dri3_buffer_from_pixmap_reply(xcb, xcb_dri3_buffer_from_pixmap(xcb, pixmap), &error);

    free(error);
    if (!reply) {
        return false;
    }
    *dmabuf = (struct egl_dmabuf){.width = reply->width,
                                  .height = reply->height,
                                  .fourcc = fourcc_of(reply->depth, reply->bpp),
                                  .modifier = DRM_FORMAT_MOD_INVALID,
                                  .plane_count = reply->nfd,
                                  .strides = {reply->stride}};
    bool usable = take_descriptors(dmabuf, xcb_dri3_buffer_from_pixmap_reply_fds(xcb, reply));

    free(reply);
    return usable;
}

bool egl_x11_export_pixmap(const struct qb_x11_connection *connection, xcb_pixmap_t pixmap, struct egl_dmabuf *dmabuf)
{
    xcb_connection_t *xcb = connection->xcb;

    qb_x11_lock(connection);
    bool exported = has_modifiers(xcb) ? export_planes(xcb, pixmap, dmabuf) : export_one_plane(xcb, pixmap, dmabuf);
    qb_x11_unlock(connection);
    return exported;
}
