#include "cli/weston_seat/windows.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DIALOG_DEPTH = 16 };

/* A toplevel that has been given a parent. */
struct dialog {
    struct wl_resource *toplevel;
    struct weston_desktop_surface *parent; /* only compared, as it may be gone */
    struct wl_listener on_destroy;
    struct wl_list link;
};

/* The newest is first. */
static struct wl_list dialogs = {&dialogs, &dialogs};

struct search {
    const char *interface;
    void *data;
    struct wl_resource *found;
};

static enum wl_iterator_result check_resource(struct wl_resource *resource, void *data)
{
    struct search *search = data;

    if (strcmp(wl_resource_get_class(resource), search->interface) != 0 ||
        (search->data && wl_resource_get_user_data(resource) != search->data)) {
        return WL_ITERATOR_CONTINUE;
    }
    search->found = resource;
    return WL_ITERATOR_STOP;
}

struct wl_resource *client_find_resource(struct wl_client *client, const char *interface, void *data)
{
    struct search search = {interface, data, NULL};

    wl_client_for_each_resource(client, check_resource, &search);
    return search.found;
}

static bool has_role(struct weston_surface *surface, const char *role)
{
    const char *actual = weston_surface_get_role(surface);

    return actual && strcmp(actual, role) == 0;
}

bool window_find(const struct input_target *target, struct client_window *window)
{
    struct wl_client *client;

    wl_client_for_each(client, wl_display_get_client_list(libweston_display()))
    {
        struct wl_resource *resource = wl_client_get_object(client, target->id);
        pid_t pid;

        wl_client_get_credentials(client, &pid, NULL, NULL);
        if (pid != target->pid || !resource || strcmp(wl_resource_get_class(resource), "wl_surface") != 0) {
            continue;
        }
        struct weston_surface *surface = wl_resource_get_user_data(resource);

        *window =
            (struct client_window){client, surface, weston_surface_get_main_surface(surface), libweston_place(surface)};
        if (!qb_rect_empty(window->place) && libweston_desktop.of_surface(window->toplevel)) {
            return true;
        }
    }
    return false;
}

static void forget_dialog(struct wl_listener *listener, void *data)
{
    struct dialog *dialog = QB_CONTAINER_OF(listener, struct dialog, on_destroy);

    (void)data;
    wl_list_remove(&dialog->on_destroy.link);
    wl_list_remove(&dialog->link);
    free(dialog);
}

void window_note_parent(struct wl_resource *toplevel, struct wl_resource *parent)
{
    struct wl_listener *earlier = wl_resource_get_destroy_listener(toplevel, forget_dialog);
    struct dialog *dialog = parent ? malloc(sizeof(*dialog)) : NULL;

    if (earlier) {
        forget_dialog(earlier, NULL);
    }
    if (dialog) {
        *dialog = (struct dialog){toplevel, wl_resource_get_user_data(parent), .on_destroy.notify = forget_dialog};
        wl_resource_add_destroy_listener(toplevel, &dialog->on_destroy);
        wl_list_insert(&dialogs, &dialog->link);
    }
}

/* The newest dialog of `owner` that is shown, or `owner` itself. */
static struct weston_surface *newest_dialog(struct weston_surface *owner)
{
    struct dialog *dialog;

    wl_list_for_each (dialog, &dialogs, link) {
        struct weston_desktop_surface *child = wl_resource_get_user_data(dialog->toplevel);

        if (child && dialog->parent == libweston_desktop.of_surface(owner) &&
            weston_surface_is_mapped(libweston_desktop.get_surface(child))) {
            return libweston_desktop.get_surface(child);
        }
    }
    return owner;
}

void window_describe(const struct client_window *window, int scale, struct desktop_window *description)
{
    struct weston_desktop_surface *shell_surface = libweston_desktop.of_surface(window->toplevel);
    struct wl_resource *surface = client_find_resource(window->client, "wl_surface", window->toplevel);
    struct wl_resource *toplevel = client_find_resource(window->client, "xdg_toplevel", shell_surface);
    const char *title = libweston_desktop.get_title(shell_surface);
    struct qb_rect place = window->place;

    *description = (struct desktop_window){
        .popup = has_role(window->toplevel, "xdg_popup"),
        .dialog = toplevel && wl_resource_get_destroy_listener(toplevel, forget_dialog),
        .toplevel = surface ? wl_resource_get_id(surface) : 0,
        .place = {place.x * scale, place.y * scale, place.width * scale, place.height * scale},
    };
    snprintf(description->title, sizeof(description->title), "%s", title ? title : "");
    weston_surface_get_content_size(window->surface, &description->size.width, &description->size.height);
}

void window_focus(const struct client_window *window, struct weston_seat *seat)
{
    struct weston_surface *current = weston_seat_get_keyboard(seat)->focus;
    struct weston_surface *wanted = window->toplevel;

    for (int depth = 0; depth < MAX_DIALOG_DEPTH; depth++) {
        wanted = newest_dialog(wanted);
    }
    if (current != wanted && !(current && has_role(current, "xdg_popup"))) {
        weston_seat_set_keyboard_focus(seat, wanted);
    }
}

/*
 * A compositor asks for the size of the window's geometry, which has the title bar and lacks the shadow. The window is
 * moved if it would grow off the screen, where the pointer cannot go.
 */
enum seat_status window_resize(const struct client_window *window, const struct seat_request *request)
{
    struct weston_desktop_surface *shell_surface = libweston_desktop.of_surface(window->toplevel);
    struct qb_rect geometry = libweston_desktop.get_geometry(shell_surface);
    struct qb_rect frame = libweston_place(window->toplevel);
    struct qb_rect place = window->place;
    struct qb_extent pixels;

    weston_surface_get_content_size(window->surface, &pixels.width, &pixels.height);
    if (has_role(window->toplevel, "xdg_popup") || qb_rect_empty(frame) || !pixels.width || !pixels.height) {
        return SEAT_NOT_RESIZABLE;
    }
    int width = request->size.width * place.width / pixels.width;
    int height = request->size.height * place.height / pixels.height;
    int left = qb_min(place.x, qb_max(request->screen_size.width / request->scale - width, 0));
    int top = qb_min(place.y, qb_max(request->screen_size.height / request->scale - height, 0));

    libweston_move(window->toplevel, (struct point){frame.x + left - place.x, frame.y + top - place.y});
    libweston_desktop.set_size(shell_surface, qb_max(geometry.width + width - place.width, 1),
                               qb_max(geometry.height + height - place.height, 1));
    return SEAT_DONE;
}
