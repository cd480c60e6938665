/* The X11 and XCB platforms. */
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/dri3.h"
#include "core/swapchain/x11/presenter.h"
#include "egl/surface.h"

#include <X11/Xlib-xcb.h>
#include <X11/Xlibint.h>
#include <drm_fourcc.h>
#include <stdlib.h>
#include <unistd.h>
#include <xcb/dri3.h>

struct x11_display {
    struct qb_x11_connection x11;
    bool owned;
};

static EGLint true_color_visual(const xcb_screen_t *screen, int depth)
{
    for (xcb_depth_iterator_t depths = xcb_screen_allowed_depths_iterator(screen); depths.rem;
         xcb_depth_next(&depths)) {
        const xcb_visualtype_t *visuals = xcb_depth_visuals(depths.data);
        xcb_visualid_t found = 0;

        for (int i = 0; depths.data->depth == depth && i < xcb_depth_visuals_length(depths.data); i++) {
            if (visuals[i]._class == XCB_VISUAL_CLASS_TRUE_COLOR &&
                (!found || visuals[i].visual_id == screen->root_visual)) {
                found = visuals[i].visual_id;
            }
        }
        if (found) {
            return (EGLint)found;
        }
    }
    return 0;
}

static bool describe_screen(const struct qb_x11_connection *connection, int number, struct egl_features *features)
{
    xcb_connection_t *xcb = connection->xcb;

    if (xcb_connection_has_error(xcb) || number >= xcb_setup_roots_length(xcb_get_setup(xcb))) {
        return false;
    }
    xcb_screen_iterator_t screens = xcb_setup_roots_iterator(xcb_get_setup(xcb));
    for (int i = 0; i < number; i++) {
        xcb_screen_next(&screens);
    }
    EGLint visual = true_color_visual(screens.data, screens.data->root_depth);

    features->device = qb_x11_dri3_device(connection, screens.data->root);
    features->visual = visual ? visual : true_color_visual(screens.data, 24);
    if (features->visual) {
        features->surface_types = EGL_WINDOW_BIT | EGL_PIXMAP_BIT;
        features->alpha_visual = screens.data->root_depth == 32 ? 0 : true_color_visual(screens.data, 32);
        features->visual_type = XCB_VISUAL_CLASS_TRUE_COLOR;
        features->max_swap_interval = 1000;
    }
    return true;
}

static void disconnect(void *data)
{
    struct x11_display *connection = data;

    if (connection->owned) {
        xcb_disconnect(connection->x11.xcb);
    }
    free(connection);
}

static EGLint adopt(struct x11_display opened, int screen, void **result, struct egl_features *features)
{
    struct x11_display *connection = malloc(sizeof(*connection));

    if (connection) {
        *connection = opened;
        *result = connection;
        return describe_screen(&opened.x11, screen, features) ? EGL_SUCCESS : EGL_NOT_INITIALIZED;
    }
    if (opened.owned) {
        xcb_disconnect(opened.x11.xcb);
    }
    return EGL_BAD_ALLOC;
}

static EGLint connect_xcb(void *native, int screen, void **result, struct egl_features *features)
{
    int default_screen = 0;

    if (native && !qb_is_mapped(native, sizeof(int))) {
        return EGL_NOT_INITIALIZED;
    }
    struct x11_display opened = {{.xcb = native ? native : xcb_connect(NULL, &default_screen)}, .owned = !native};
    return adopt(opened, screen < 0 ? default_screen : screen, result, features);
}

/* Many programs close the display without eglTerminate, or before it. */
static int on_close_display(Display *display, XExtCodes *codes)
{
    (void)codes;
    egl_display_disconnect_native(display);
    return 0;
}

/* Two threads may both add the hook, which does no harm. */
static bool hook_close(Display *display)
{
    LockDisplay(display);
    const _XExtension *extension = display->ext_procs;
    while (extension && extension->close_display != on_close_display) {
        extension = extension->next;
    }
    UnlockDisplay(display);
    XExtCodes *codes = extension ? NULL : XAddExtension(display);

    if (codes) {
        XESetCloseDisplay(display, codes->extension, on_close_display);
    }
    return extension || codes;
}

static EGLint connect_xlib(void *native, int screen, void **result, struct egl_features *features)
{
    Display *display = native;

    if (!display) {
        return connect_xcb(NULL, screen, result, features);
    }
    if (!qb_is_mapped(display, sizeof(*display))) {
        return EGL_NOT_INITIALIZED;
    }
    if (!hook_close(display)) {
        return EGL_BAD_ALLOC;
    }
    return adopt((struct x11_display){.x11 = QB_X11_XLIB_CONNECTION(display)},
                 screen < 0 ? DefaultScreen(display) : screen, result, features);
}

static EGLint open_drawable(const struct x11_display *connection, uintptr_t id, enum qb_x11_target target,
                            struct qb_presenter **presenter)
{
    if (id == 0 || id != (xcb_drawable_t)id) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    return qb_x11_presenter_open(&connection->x11, (xcb_drawable_t)id, target, presenter);
}

static EGLint open_window(void *connection, uintptr_t window, bool opaque, struct qb_presenter **presenter)
{
    return open_drawable(connection, window, opaque ? QB_X11_OPAQUE_WINDOW : QB_X11_WINDOW, presenter);
}

static EGLint open_pixmap(void *connection, uintptr_t pixmap, struct qb_presenter **presenter)
{
    EGLint error = open_drawable(connection, pixmap, QB_X11_PIXMAP, presenter);

    return error == EGL_BAD_NATIVE_WINDOW ? EGL_BAD_NATIVE_PIXMAP : error;
}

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
    xcb_dri3_query_version_reply_t *version = qb_x11_reply(xcb, xcb_dri3_query_version(xcb, 1, 2).sequence);
    bool has = version && (version->major_version > 1 || version->minor_version >= 2);

    free(version);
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
    xcb_dri3_buffers_from_pixmap_reply_t *reply = qb_x11_reply(xcb, xcb_dri3_buffers_from_pixmap(xcb, pixmap).sequence);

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
    xcb_dri3_buffer_from_pixmap_reply_t *reply = qb_x11_reply(xcb, xcb_dri3_buffer_from_pixmap(xcb, pixmap).sequence);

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

/* False if that is no pixmap, or one that the server cannot share. */
static bool export_pixmap(void *data, uintptr_t id, struct egl_dmabuf *dmabuf)
{
    const struct qb_x11_connection *connection = &((const struct x11_display *)data)->x11;
    xcb_connection_t *xcb = connection->xcb;
    xcb_pixmap_t pixmap = (xcb_pixmap_t)id;

    qb_x11_lock(connection);
    bool exported = id == pixmap && (has_modifiers(xcb) ? export_planes : export_one_plane)(xcb, pixmap, dmabuf);
    qb_x11_unlock(connection);
    return exported;
}

const struct egl_platform egl_platform_x11 = {
    .name = EGL_PLATFORM_X11_KHR,
    .screen_attribute = EGL_PLATFORM_X11_SCREEN_KHR,
    .connect = connect_xlib,
    .disconnect = disconnect,
    .id_size = sizeof(XID),
    .open_window = open_window,
    .open_pixmap = open_pixmap,
    .export_pixmap = export_pixmap,
};

const struct egl_platform egl_platform_xcb = {
    .name = EGL_PLATFORM_XCB_EXT,
    .screen_attribute = EGL_PLATFORM_XCB_SCREEN_EXT,
    .connect = connect_xcb,
    .disconnect = disconnect,
    .id_size = sizeof(xcb_drawable_t),
    .open_window = open_window,
    .open_pixmap = open_pixmap,
    .export_pixmap = export_pixmap,
};
