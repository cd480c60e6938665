/* The interfaces are written out, since wayland-protocols has them only from 1.34 on. None has events. */
#include "core/swapchain/wayland/syncobj.h"

#include <unistd.h>

enum { DESTROY, GET_SURFACE, IMPORT_TIMELINE };
enum { SET_ACQUIRE_POINT = 1, SET_RELEASE_POINT };

static const struct wl_message timeline_requests[] = {{"destroy", "", NULL}};
static const struct wl_interface timeline_interface = {
    "wp_linux_drm_syncobj_timeline_v1", 1, 1, timeline_requests, 0, NULL};

static const struct wl_interface *timeline_first[] = {&timeline_interface, NULL, NULL};
static const struct wl_message surface_requests[] = {
    {"destroy", "", NULL}, {"set_acquire_point", "ouu", timeline_first}, {"set_release_point", "ouu", timeline_first}};
static const struct wl_interface surface_interface = {
    "wp_linux_drm_syncobj_surface_v1", 1, 3, surface_requests, 0, NULL};

static const struct wl_interface *both_surfaces[] = {&surface_interface, &wl_surface_interface};
static const struct wl_message manager_requests[] = {
    {"destroy", "", NULL}, {"get_surface", "no", both_surfaces}, {"import_timeline", "nh", timeline_first}};
const struct wl_interface wayland_syncobj_manager_interface = {
    "wp_linux_drm_syncobj_manager_v1", 1, 3, manager_requests, 0, NULL};

void wayland_syncobj_destroy(struct wl_proxy *proxy)
{
    if (proxy) {
        wl_proxy_marshal_flags(proxy, DESTROY, NULL, 1, WL_MARSHAL_FLAG_DESTROY);
    }
}

void wayland_syncobj_import(struct wl_proxy *manager, struct qb_present_buffer *buffer)
{
    int fd = qb_timeline_init(&buffer->timeline);

    if (fd >= 0) {
        buffer->timeline_proxy = wl_proxy_marshal_flags(manager, IMPORT_TIMELINE, &timeline_interface, 1, 0, NULL, fd);
        close(fd);
    }
    if (!buffer->timeline_proxy) {
        qb_timeline_finish(&buffer->timeline);
    }
}

static void set_point(struct wl_proxy *state, uint32_t opcode, struct wl_proxy *timeline, uint64_t point)
{
    wl_proxy_marshal_flags(state, opcode, NULL, 1, 0, timeline, (uint32_t)(point >> 32), (uint32_t)point);
}

void wayland_syncobj_attach(struct wl_proxy *manager, struct wl_proxy **state, struct wl_surface *surface,
                            const struct qb_present_buffer *buffer)
{
    if (!buffer->timeline_proxy) {
        wayland_syncobj_destroy(*state);
        *state = NULL;
    } else if (*state ||
               (*state = wl_proxy_marshal_flags(manager, GET_SURFACE, &surface_interface, 1, 0, NULL, surface))) {
        set_point(*state, SET_ACQUIRE_POINT, buffer->timeline_proxy, buffer->timeline.acquire);
        set_point(*state, SET_RELEASE_POINT, buffer->timeline_proxy, buffer->timeline.acquire + 1);
    }
}
