#include "cli/weston_seat/libweston.h"

#include <dlfcn.h>
#include <malloc.h>
#include <string.h>
#include <time.h>

/* A function that some versions lack, or declare in another way: CALL(result, name, parameter types...)(arguments). */
#define CALL(result, name, ...) ((result(*)(__VA_ARGS__))dlsym(RTLD_DEFAULT, #name))
#define HAS(name) (dlsym(RTLD_DEFAULT, #name) != NULL)

enum { UPDATE_MODIFIERS = 0, ABSOLUTE_AND_RELATIVE = 1 | 2, UNITS_IN_NOTCH = 10 };

void weston_version(int *major, int *minor, int *micro);
struct weston_surface *weston_surface_create(struct weston_compositor *compositor, void *client_since_16);
void weston_surface_set_size(struct weston_surface *surface, int32_t width, int32_t height);
struct weston_view *weston_view_create(struct weston_surface *surface);
void weston_view_destroy(struct weston_view *view);
bool weston_view_is_mapped(struct weston_view *view);
void weston_view_update_transform(struct weston_view *view);
void weston_view_schedule_repaint(struct weston_view *view);
void notify_pointer_frame(struct weston_seat *seat);

struct libweston_desktop libweston_desktop;

static struct weston_compositor *compositor;

int libweston_init(struct weston_compositor *weston)
{
    void *library = dlopen("libweston-desktop-10.so.0", RTLD_NOW | RTLD_NOLOAD);
    void *scope = library ? library : RTLD_DEFAULT;
    int version[3];

    compositor = weston;
    libweston_desktop = (struct libweston_desktop){
        dlsym(scope, "weston_surface_get_desktop_surface"), dlsym(scope, "weston_desktop_surface_get_surface"),
        dlsym(scope, "weston_desktop_surface_get_title"),   dlsym(scope, "weston_desktop_surface_get_geometry"),
        dlsym(scope, "weston_desktop_surface_set_size"),
    };
    weston_version(&version[0], &version[1], &version[2]);
    return version[0];
}

/* It follows a signal, and in newer versions also a flag that is false until Weston ends. */
struct wl_display *libweston_display(void)
{
    struct wl_display **members = (struct wl_display **)((struct wl_signal *)compositor + 1);

    return members[0] ? members[0] : members[1];
}

/* ---- Surfaces ---- */

/* Members that no function gives, and that move from version to version. 0 until they are found. */
static struct {
    size_t surface_size, surface_views, view_link;
} offsets;

/* Makes a surface with a known size and one view, and looks where those have gone. */
static void find_offsets(void)
{
    static const struct qb_extent size = {12345, 23456};
    struct weston_surface *surface = weston_surface_create(compositor, NULL);
    struct weston_view *view = surface ? weston_view_create(surface) : NULL;

    if (!view) {
        return;
    }
    weston_surface_set_size(surface, size.width, size.height);
    for (size_t at = malloc_usable_size(surface) / 4 * 4 - sizeof(struct wl_list); at > 0; at -= 4) {
        struct wl_list list;

        memcpy(&list, (char *)surface + at, sizeof(list));
        if (memcmp(&list, &size, sizeof(size)) == 0) {
            offsets.surface_size = at;
        } else if (list.next == list.prev && (uintptr_t)list.next - (uintptr_t)view < malloc_usable_size(view)) {
            offsets.surface_views = at;
            offsets.view_link = (uintptr_t)list.next - (uintptr_t)view;
        }
    }
    weston_view_destroy(view);
    if (HAS(weston_surface_unref)) {
        CALL(void, weston_surface_unref, void *)(surface);
    } else {
        CALL(void, weston_surface_destroy, void *)(surface);
    }
}

static struct weston_view *shown_view(struct weston_surface *surface)
{
    if (!offsets.surface_views) {
        find_offsets();
    }
    if (!offsets.surface_views || !offsets.surface_size) {
        return NULL;
    }
    struct wl_list *views = (struct wl_list *)((char *)surface + offsets.surface_views);

    for (struct wl_list *link = views->next; link != views; link = link->next) {
        struct weston_view *view = (struct weston_view *)((char *)link - offsets.view_link);

        if (weston_view_is_mapped(view)) {
            return view;
        }
    }
    return NULL;
}

struct qb_rect libweston_place(struct weston_surface *surface)
{
    struct surface_point {
        struct point point;
        struct weston_surface *surface;
    } origin = {{0, 0}, surface};
    struct weston_view *view = shown_view(surface);
    struct qb_extent size;
    struct point corner;

    if (!view) {
        return (struct qb_rect){0};
    }
    weston_view_update_transform(view);
    if (HAS(weston_coord_surface_to_global)) {
        corner = CALL(struct point, weston_coord_surface_to_global, void *, struct surface_point)(view, origin);
    } else {
        float x = 0;
        float y = 0;

        CALL(void, weston_view_to_global_float, void *, float, float, float *, float *)(view, 0, 0, &x, &y);
        corner = (struct point){x, y};
    }
    memcpy(&size, (char *)surface + offsets.surface_size, sizeof(size));
    return (struct qb_rect){(int)corner.x, (int)corner.y, size.width, size.height};
}

void libweston_move(struct weston_surface *toplevel, struct point corner)
{
    struct weston_view *view = shown_view(toplevel);

    if (HAS(weston_view_set_position_with_offset)) {
        CALL(void, weston_view_set_position, void *, struct point)(view, corner);
    } else {
        CALL(void, weston_view_set_position, void *, float, float)(view, (float)corner.x, (float)corner.y);
    }
    weston_view_update_transform(view);
    weston_view_schedule_repaint(view);
}

/* ---- Events ---- */

/* From version 16 on, Weston's functions fill a struct for each event. This is room for any of them. */
struct event_room {
    _Alignas(max_align_t) char bytes[512];
};

static struct timespec timespec_of(uint32_t time)
{
    return (struct timespec){(time_t)(time / 1000), (long)(time % 1000) * 1000000};
}

void libweston_key(struct weston_seat *seat, uint32_t time, uint32_t code, bool pressed)
{
    struct timespec when = timespec_of(time);
    struct event_room event = {0};

    if (HAS(weston_key_event_init)) {
        CALL(void, weston_key_event_init, void *, void *, void *, uint32_t, int, int)
        (&event, &when, seat, code, pressed, UPDATE_MODIFIERS);
        CALL(void, notify_key, void *)(&event);
    } else {
        CALL(void, notify_key, void *, void *, uint32_t, int, int)(seat, &when, code, pressed, UPDATE_MODIFIERS);
    }
}

void libweston_button(struct weston_seat *seat, uint32_t time, uint32_t code, bool pressed)
{
    struct timespec when = timespec_of(time);
    struct event_room event = {0};

    if (HAS(weston_pointer_button_event_init)) {
        CALL(void, weston_pointer_button_event_init, void *, void *, void *, uint32_t, int)
        (&event, &when, seat, code, pressed);
        CALL(void, notify_button, void *)(&event);
    } else {
        CALL(void, notify_button, void *, void *, uint32_t, int)(seat, &when, code, pressed);
    }
    notify_pointer_frame(seat);
}

void libweston_motion(struct weston_seat *seat, uint32_t time, struct point position, struct point distance)
{
    struct {
        uint32_t mask;
        struct timespec time;
        struct point position, distance, unaccelerated;
    } motion = {ABSOLUTE_AND_RELATIVE, timespec_of(time), position, distance, distance};
    struct event_room event = {0};

    if (HAS(weston_pointer_motion_event_init)) {
        CALL(void, weston_pointer_motion_event_init, void *, void *, void *, uint32_t, void *, void *, void *)
        (&event, &motion.time, seat, motion.mask, &position, &distance, &distance);
        CALL(void, notify_motion, void *)(&event);
    } else {
        CALL(void, notify_motion, void *, void *, void *)(seat, &motion.time, &motion);
    }
    notify_pointer_frame(seat);
}

void libweston_scroll(struct weston_seat *seat, uint32_t time, uint32_t axis, int notches)
{
    struct {
        uint32_t axis;
        double value;
        bool has_notches;
        int32_t notches;
    } scroll = {axis, notches * UNITS_IN_NOTCH, true, notches};
    struct timespec when = timespec_of(time);
    struct event_room event = {0};

    if (HAS(weston_pointer_axis_event_init)) {
        CALL(void, weston_pointer_axis_event_init, void *, void *, void *, uint32_t, double, bool, int32_t)
        (&event, &when, seat, axis, scroll.value, true, notches);
        CALL(void, notify_axis, void *)(&event);
    } else {
        CALL(void, notify_axis, void *, void *, void *)(seat, &when, &scroll);
    }
    notify_pointer_frame(seat);
}
