#include "core/capture/window_state.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xcb/xcb.h>

static void read_title(xcb_connection_t *connection, xcb_window_t window, xcb_atom_t property,
                       char title[QB_TITLE_SIZE])
{
    xcb_get_property_reply_t *reply = xcb_get_property_reply(
        connection, xcb_get_property(connection, 0, window, property, XCB_ATOM_ANY, 0, QB_TITLE_SIZE / 4), NULL);

    if (reply && reply->format == 8 && xcb_get_property_value_length(reply) > 0) {
        snprintf(title, QB_TITLE_SIZE, "%.*s", xcb_get_property_value_length(reply),
                 (const char *)xcb_get_property_value(reply));
    }
    free(reply);
}

static xcb_atom_t find_atom(xcb_connection_t *connection, const char *name)
{
    xcb_intern_atom_reply_t *reply =
        xcb_intern_atom_reply(connection, xcb_intern_atom(connection, true, (uint16_t)strlen(name), name), NULL);
    xcb_atom_t atom = reply ? reply->atom : XCB_ATOM_NONE;

    free(reply);
    return atom;
}

/* Toolkits often draw into a child of the window that has the title, so the outermost title counts. Gives the root. */
static xcb_window_t climb_to_top_level(xcb_connection_t *connection, xcb_window_t window, struct qb_window_state *state)
{
    xcb_atom_t utf8_title = find_atom(connection, "_NET_WM_NAME");
    xcb_window_t root = XCB_WINDOW_NONE;

    while (window != root) {
        xcb_query_tree_reply_t *tree = xcb_query_tree_reply(connection, xcb_query_tree(connection, window), NULL);

        read_title(connection, window, XCB_ATOM_WM_NAME, state->title);
        if (utf8_title) {
            read_title(connection, window, utf8_title, state->title);
        }
        state->parent = window;
        root = tree ? tree->root : XCB_WINDOW_NONE;
        window = tree && tree->parent ? tree->parent : root;
        free(tree);
    }
    return root;
}

/* ICCCM section 4.1.10: menus and tooltips keep the window manager away. */
static bool is_popup(xcb_connection_t *connection, xcb_window_t top_level)
{
    xcb_get_window_attributes_reply_t *attributes =
        xcb_get_window_attributes_reply(connection, xcb_get_window_attributes(connection, top_level), NULL);
    bool overrides = attributes && attributes->override_redirect;

    free(attributes);
    return overrides;
}

static void find_place(xcb_connection_t *connection, xcb_window_t window, xcb_window_t root,
                       struct qb_window_state *state)
{
    xcb_translate_coordinates_cookie_t cookie = xcb_translate_coordinates(connection, window, root, 0, 0);
    xcb_query_tree_reply_t *tree = xcb_query_tree_reply(connection, xcb_query_tree(connection, root), NULL);
    xcb_translate_coordinates_reply_t *corner = xcb_translate_coordinates_reply(connection, cookie, NULL);

    for (uint32_t i = 0; tree && i < tree->children_len; i++) {
        state->stacking = xcb_query_tree_children(tree)[i] == state->parent ? i + 1 : state->stacking;
    }
    if (corner) {
        state->x = corner->dst_x;
        state->y = corner->dst_y;
    }
    free(corner);
    free(tree);
}

/* If the server cannot be reached, the window is taken to be visible. */
static struct qb_window_state state_on_x11(xcb_window_t window)
{
    struct qb_window_state state = {.visibility = QB_VISIBILITY_SHOWN};
    xcb_connection_t *connection = xcb_connect(NULL, NULL);

    if (!xcb_connection_has_error(connection)) {
        xcb_get_window_attributes_reply_t *attributes =
            xcb_get_window_attributes_reply(connection, xcb_get_window_attributes(connection, window), NULL);

        if (!attributes) {
            state.visibility = QB_VISIBILITY_GONE;
        } else if (attributes->map_state != XCB_MAP_STATE_VIEWABLE) {
            state.visibility = QB_VISIBILITY_HIDDEN;
        }
        find_place(connection, window, climb_to_top_level(connection, window, &state), &state);
        state.is_popup = is_popup(connection, state.parent);
        free(attributes);
    }
    xcb_disconnect(connection);
    return state;
}

struct qb_window_state qb_window_state_of(enum qb_capture_target target, uint32_t native)
{
    if (target == QB_CAPTURE_X11) {
        return state_on_x11(native);
    }
    /* Where there is no display, a pbuffer is all that a program can show. */
    bool shown = target == QB_CAPTURE_WAYLAND || (!getenv("DISPLAY") && !getenv("WAYLAND_DISPLAY"));

    return (struct qb_window_state){.visibility = shown ? QB_VISIBILITY_SHOWN : QB_VISIBILITY_HIDDEN};
}
