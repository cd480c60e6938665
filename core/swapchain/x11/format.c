#include "core/swapchain/x11/format.h"

#include <string.h>

/* For each depth, the first row is what a pixmap holds when the server has no visual of that depth. */
static const struct known_format {
    uint32_t depth, red_mask, blue_mask;
    enum qb_layout layout, opaque_layout;
    bool native_words; /* otherwise the layout is that of little-endian words */
} known_formats[] = {
    {24, 0xff0000, 0xff, QB_LAYOUT_BGRA8, QB_LAYOUT_BGRX8, false},
    {24, 0xff, 0xff0000, QB_LAYOUT_RGBA8, QB_LAYOUT_RGBX8, false},
    {32, 0xff0000, 0xff, QB_LAYOUT_BGRA8, QB_LAYOUT_BGRX8, false},
    {32, 0xff, 0xff0000, QB_LAYOUT_RGBA8, QB_LAYOUT_RGBX8, false},
    {16, 0xf800, 0x1f, QB_LAYOUT_R5G6B5, QB_LAYOUT_R5G6B5, true},
    {30, 0x3ff00000, 0x3ff, QB_LAYOUT_X2R10G10B10, QB_LAYOUT_X2R10G10B10, true},
    {30, 0x3ff, 0x3ff00000, QB_LAYOUT_X2B10G10R10, QB_LAYOUT_X2B10G10R10, true},
};

/* The visual `id`, whose depth is stored; or with XCB_NONE, the first true-colour one of the depth given. */
static const xcb_visualtype_t *find_visual(const xcb_setup_t *setup, xcb_visualid_t id, uint8_t *depth)
{
    for (xcb_screen_iterator_t screen = xcb_setup_roots_iterator(setup); screen.rem; xcb_screen_next(&screen)) {
        for (xcb_depth_iterator_t at = xcb_screen_allowed_depths_iterator(screen.data); at.rem; xcb_depth_next(&at)) {
            const xcb_visualtype_t *visuals = xcb_depth_visuals(at.data);

            for (int i = 0; i < at.data->visuals_len; i++) {
                bool stands_in = at.data->depth == *depth && visuals[i]._class == XCB_VISUAL_CLASS_TRUE_COLOR;

                if (id == XCB_NONE ? stands_in : visuals[i].visual_id == id) {
                    *depth = at.data->depth;
                    return &visuals[i];
                }
            }
        }
    }
    return NULL;
}

static const struct known_format *find_known_format(uint8_t depth, const xcb_visualtype_t *visual)
{
    if (visual && visual->_class != XCB_VISUAL_CLASS_TRUE_COLOR && visual->_class != XCB_VISUAL_CLASS_DIRECT_COLOR) {
        return NULL;
    }
    for (size_t i = 0; i < QB_COUNT(known_formats); i++) {
        const struct known_format *known = &known_formats[i];

        if (known->depth == depth &&
            (!visual || (visual->red_mask == known->red_mask && visual->blue_mask == known->blue_mask))) {
            return known;
        }
    }
    return NULL;
}

bool qb_x11_format_init(struct qb_x11_format *format, const xcb_setup_t *setup, uint8_t depth, xcb_visualid_t visual,
                        enum qb_x11_target target)
{
    const xcb_visualtype_t *type = find_visual(setup, visual, &depth);
    const struct known_format *known = find_known_format(depth, type);
    const xcb_format_t *formats = xcb_setup_pixmap_formats(setup);
    /*
     * At depth 24 the server ignores the fourth byte. A window keeps alpha there, so that its present buffer can stand
     * in for the front buffer; from a pixmap it must read as 255.
     */
    bool opaque = target == (depth == 24 ? QB_X11_PIXMAP : QB_X11_OPAQUE_WINDOW);

    for (int i = 0; known && i < setup->pixmap_formats_len; i++) {
        if (formats[i].depth == depth && formats[i].bits_per_pixel == 8 * qb_layout_size(known->layout)) {
            bool ours_is_big = known->native_words && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

            *format = (struct qb_x11_format){
                .layout = opaque ? known->opaque_layout : known->layout,
                .depth = depth,
                .row_alignment = qb_max(formats[i].scanline_pad / 8, 1),
                .swapped = ours_is_big != (setup->image_byte_order == XCB_IMAGE_ORDER_MSB_FIRST),
            };
            return true;
        }
    }
    return false;
}

void qb_x11_format_copy_row(const struct qb_x11_format *format, uint8_t *target, const uint8_t *source, int width)
{
    size_t pixel_size = (size_t)qb_layout_size(format->layout);
    size_t size = (size_t)width * pixel_size;

    if (!format->swapped) {
        memcpy(target, source, size);
        return;
    }
    for (size_t i = 0; i < size; i++) {
        target[i] = source[i ^ (pixel_size - 1)];
    }
}

bool qb_x11_shows_visual(xcb_connection_t *connection, xcb_visualid_t visual)
{
    const xcb_setup_t *setup = xcb_get_setup(connection);
    struct qb_x11_format format;

    return setup && qb_x11_format_init(&format, setup, 0, visual, QB_X11_WINDOW);
}
