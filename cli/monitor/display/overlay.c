#include "cli/monitor/display/overlay.h"

#include "core/base/clock.h"
#include "core/swapchain/x11/connection.h"

#include <string.h>
#include <xcb/xfixes.h>

enum {
    WINDOWS_PERIOD_MS = 60,
    FRAME_DEPTH = 2, /* how deep a window manager nests a program's window */
};

/* Gives NULL for a window that has gone. */
#define ASK(overlay, request, ...) qb_x11_reply((overlay)->xcb, request((overlay)->xcb, __VA_ARGS__).sequence)

/* ---- Lists ---- */

static void clear_patches(struct patch_list *list)
{
    for (int i = 0; i < list->count; i++) {
        free(list->patches[i].reply);
    }
    list->count = 0;
}

static bool is_same_patch(const struct patch *a, const struct patch *b)
{
    struct qb_rect areas[] = {patch_area(a), patch_area(b)};

    return memcmp(&areas[0], &areas[1], sizeof(areas[0])) == 0 &&
           memcmp(a->pixels.data, b->pixels.data, (size_t)(a->pixels.stride * a->pixels.height)) == 0;
}

/* Tells whether the new list differs. */
static bool replace_patches(struct patch_list *list, const struct patch_list *news)
{
    bool differs = list->count != news->count;

    for (int i = 0; !differs && i < list->count; i++) {
        differs = !is_same_patch(&list->patches[i], &news->patches[i]);
    }
    clear_patches(list);
    *list = *news;
    return differs;
}

/* ---- The pointer ---- */

static void read_pointer(const struct overlay *overlay, struct qb_rect bounds, struct patch_list *list)
{
    xcb_query_pointer_reply_t *place = ASK(overlay, xcb_query_pointer, overlay->window);
    bool is_over = place && place->same_screen &&
                   !qb_rect_empty(qb_rect_clip((struct qb_rect){place->win_x, place->win_y, 1, 1}, bounds));
    xcb_xfixes_get_cursor_image_reply_t *image =
        is_over && overlay->has_xfixes ? qb_x11_reply(overlay->xcb, xcb_xfixes_get_cursor_image(overlay->xcb).sequence)
                                       : NULL;

    if (image) {
        struct qb_pixels pixels = {(uint8_t *)xcb_xfixes_get_cursor_image_cursor_image(image),
                                   (ptrdiff_t)image->width * 4, image->width, image->height, QB_LAYOUT_BGRA8};

        list->patches[list->count++] =
            (struct patch){place->win_x - image->xhot, place->win_y - image->yhot, pixels, image};
    }
    free(place);
}

/* ---- The program's windows ---- */

/* Empty if it has gone. */
static struct qb_rect area_of(const struct overlay *overlay, xcb_window_t window)
{
    xcb_get_geometry_reply_t *size = ASK(overlay, xcb_get_geometry, window);
    xcb_translate_coordinates_reply_t *corner = ASK(overlay, xcb_translate_coordinates, window, overlay->window, 0, 0);
    struct qb_rect area = {0};

    if (size && corner) {
        area = (struct qb_rect){corner->dst_x, corner->dst_y, size->width, size->height};
    }
    free(size);
    free(corner);
    return area;
}

/* `window` is at `place`. Only the usual 8 bits a channel are understood. */
static void read_patch(const struct overlay *overlay, xcb_window_t window, struct qb_rect place, struct qb_rect part,
                       struct patch_list *list)
{
    xcb_get_image_reply_t *image =
        qb_rect_empty(part) || list->count == MAX_PATCHES
            ? NULL
            : ASK(overlay, xcb_get_image, XCB_IMAGE_FORMAT_Z_PIXMAP, window, (int16_t)(part.x - place.x),
                  (int16_t)(part.y - place.y), (uint16_t)part.width, (uint16_t)part.height, UINT32_MAX);

    if (!image || (image->depth != 24 && image->depth != 32) ||
        image->length != (uint32_t)part.width * (uint32_t)part.height) {
        free(image);
        return;
    }
    struct qb_pixels pixels = {xcb_get_image_data(image), (ptrdiff_t)part.width * 4, part.width, part.height,
                               image->depth == 32 ? QB_LAYOUT_BGRA8 : QB_LAYOUT_BGRX8};

    list->patches[list->count++] = (struct patch){part.x, part.y, pixels, image};
}

struct ancestors {
    xcb_window_t toplevel; /* the program's outermost window */
    xcb_window_t frame;    /* the root's child, which is a window manager's if there is one */
    xcb_window_t root;
};

static struct ancestors find_ancestors(const struct overlay *overlay)
{
    struct ancestors found = {0};

    for (xcb_window_t window = overlay->window; window != found.root;) {
        xcb_query_tree_reply_t *tree = ASK(overlay, xcb_query_tree, window);
        xcb_get_property_reply_t *state = ASK(overlay, xcb_get_property, false, window, overlay->wm_state, 0, 0, 0);

        found.toplevel = state && state->type != XCB_NONE ? window : found.toplevel;
        found.frame = window;
        found.root = tree ? tree->root : XCB_NONE;
        window = tree && tree->parent ? tree->parent : found.root;
        free(tree);
        free(state);
    }
    found.toplevel = found.toplevel ? found.toplevel : found.frame;
    return found;
}

static bool is_visible(const struct overlay *overlay, xcb_window_t window)
{
    xcb_get_window_attributes_reply_t *attributes = ASK(overlay, xcb_get_window_attributes, window);
    bool visible = attributes && attributes->map_state == XCB_MAP_STATE_VIEWABLE &&
                   attributes->_class == XCB_WINDOW_CLASS_INPUT_OUTPUT;

    free(attributes);
    return visible;
}

/* Reads `window`, or what it frames, if that was made on the same connection as `toplevel`: other programs stay out. */
static void read_popup(const struct overlay *overlay, xcb_window_t window, xcb_window_t toplevel, int depth,
                       struct qb_rect bounds, struct patch_list *list)
{
    if (!is_visible(overlay, window)) {
        return;
    }
    if (((window ^ toplevel) & ~xcb_get_setup(overlay->xcb)->resource_id_mask) == 0) {
        struct qb_rect place = area_of(overlay, window);

        read_patch(overlay, window, place, qb_rect_clip(place, bounds), list);
        return;
    }
    xcb_query_tree_reply_t *tree = depth > 0 ? ASK(overlay, xcb_query_tree, window) : NULL;

    for (int i = 0; tree && i < tree->children_len; i++) {
        read_popup(overlay, xcb_query_tree_children(tree)[i], toplevel, depth - 1, bounds, list);
    }
    free(tree);
}

/* Gives the toplevel's area. The stereo window itself is left out, so that a GPU does not have to read it back. */
static struct qb_rect read_windows(const struct overlay *overlay, struct qb_extent size, struct patch_list *list)
{
    struct ancestors ancestors = find_ancestors(overlay);
    struct qb_rect place = area_of(overlay, ancestors.toplevel);
    struct qb_rect on_screen = qb_rect_clip(place, area_of(overlay, ancestors.root));
    const struct qb_rect around[] = {{place.x, place.y, place.width, -place.y},
                                     {place.x, size.height, place.width, place.height},
                                     {place.x, 0, -place.x, size.height},
                                     {size.width, 0, place.width, size.height}};
    xcb_query_tree_reply_t *tree = ASK(overlay, xcb_query_tree, ancestors.root);
    bool is_above = false;

    for (size_t i = 0; i < QB_COUNT(around); i++) {
        read_patch(overlay, ancestors.toplevel, place, qb_rect_clip(around[i], on_screen), list);
    }
    for (int i = 0; tree && i < tree->children_len; i++) {
        xcb_window_t window = xcb_query_tree_children(tree)[i];

        if (is_above) {
            read_popup(overlay, window, ancestors.toplevel, FRAME_DEPTH, on_screen, list);
        }
        is_above |= window == ancestors.frame;
    }
    free(tree);
    return place;
}

/* ---- Both ---- */

static void connect_overlay(struct overlay *overlay)
{
    static const char name[] = "WM_STATE";

    overlay->xcb = xcb_connect(NULL, NULL);
    overlay->has_xfixes = qb_x11_has_extension(overlay->xcb, &xcb_xfixes_id);
    if (overlay->has_xfixes) {
        free(ASK(overlay, xcb_xfixes_query_version, 2, 0));
    }
    xcb_intern_atom_reply_t *atom = ASK(overlay, xcb_intern_atom, false, sizeof(name) - 1, name);

    overlay->wm_state = atom ? atom->atom : XCB_NONE;
    free(atom);
}

bool overlay_update(struct overlay *overlay, xcb_window_t window, struct qb_extent size, bool whole_window)
{
    bool is_due = window != overlay->window || qb_milliseconds() - overlay->read_at >= WINDOWS_PERIOD_MS;
    struct patch_list windows = {0};
    struct patch_list pointer = {0};
    bool has_changed = false;

    if (window && !overlay->xcb) {
        connect_overlay(overlay);
    }
    overlay->window = window;
    window = window && !xcb_connection_has_error(overlay->xcb) ? window : XCB_NONE;
    if (is_due) {
        struct qb_rect toplevel = window && whole_window ? read_windows(overlay, size, &windows) : (struct qb_rect){0};

        has_changed = replace_patches(&overlay->windows, &windows);
        has_changed |= memcmp(&toplevel, &overlay->toplevel, sizeof(toplevel)) != 0;
        overlay->toplevel = toplevel;
        overlay->read_at = qb_milliseconds();
    }
    if (window) {
        read_pointer(overlay, qb_rect_empty(overlay->toplevel) ? qb_extent_rect(size) : overlay->toplevel, &pointer);
    }
    return replace_patches(&overlay->pointer, &pointer) || has_changed;
}

void overlay_finish(struct overlay *overlay)
{
    clear_patches(&overlay->windows);
    clear_patches(&overlay->pointer);
    if (overlay->xcb) {
        xcb_disconnect(overlay->xcb);
    }
}
