#include "glx/drawable_query.h"

#include "core/surface/size.h"
#include "core/swapchain/interval.h"
#include "core/swapchain/x11/request.h"
#include "glx/current.h"
#include "glx/drawable_find.h"
#include "glx/error.h"
#include "glx/screen_query.h"
#include "glx/visual_map.h"

static int query_size(struct glx_drawable *drawable, struct glx_display *display, int *width, int *height)
{
    /* A window's presenter may be on another connection, which knows nothing of the requests queued on this one. */
    bool surface_knows = drawable->surface && (drawable->kind != QB_SURFACE_WINDOW || drawable->presenting == display);

    if (surface_knows && qb_surface_size(drawable->surface, true, width, height) == EGL_SUCCESS) {
        return Success;
    }
    qb_x11_lock(&display->connection);
    unsigned cookie = xcb_get_geometry(display->connection.xcb, (xcb_drawable_t)drawable->native).sequence;
    qb_x11_unlock(&display->connection);
    xcb_get_geometry_reply_t *geometry = qb_x11_reply(display->connection.xcb, cookie);

    if (geometry) {
        *width = geometry->width;
        *height = geometry->height;
    }
    /* A drawable that is current keeps its buffers when its window goes, and a GLXPixmap outlives its X pixmap. */
    bool exists = geometry || drawable == glx_current()->draw || drawable == glx_current()->read ||
                  drawable->kind == QB_SURFACE_PIXMAP;
    free(geometry);
    return exists ? Success : GLX_ERROR(GLXBadDrawable);
}

static int config_id(const struct glx_drawable *drawable, const struct glx_display *display)
{
    const struct glx_config *config = drawable->config;

    if (!config) {
        config = glx_config_of_visual(glx_screen_get(display->x_display, drawable->screen), drawable->visual, NULL);
    }
    return config ? config->id : 0;
}

static void query_setting(const struct glx_drawable *drawable, int attribute, int *value)
{
    static const int type_bits[] = {
        [QB_SURFACE_WINDOW] = GLX_WINDOW_BIT,
        [QB_SURFACE_PBUFFER] = GLX_PBUFFER_BIT,
        [QB_SURFACE_PIXMAP] = GLX_PIXMAP_BIT,
    };
    bool pbuffer = drawable->kind == QB_SURFACE_PBUFFER;
    bool pixmap = drawable->kind == QB_SURFACE_PIXMAP;
    const struct {
        bool applies;
        int attribute, value;
    } rows[] = {
        {true, GLX_SCREEN, drawable->screen},
        {true, GLX_DRAWABLE_TYPE, type_bits[drawable->kind]},
        {true, GLX_EVENT_MASK, (int)drawable->event_mask},
        {true, GLX_SWAP_INTERVAL_EXT, qb_max(qb_swap_interval(drawable->interval), 0)},
        {true, GLX_MAX_SWAP_INTERVAL_EXT, GLX_LONGEST_INTERVAL},
        {true, GLX_Y_INVERTED_EXT, True},
        {pbuffer, GLX_PRESERVED_CONTENTS, True},
        {pbuffer, GLX_LARGEST_PBUFFER, drawable->pbuffer.largest},
        {pixmap, GLX_TEXTURE_FORMAT_EXT, drawable->texture.format},
        {pixmap, GLX_TEXTURE_TARGET_EXT, drawable->texture.target},
        {pixmap, GLX_MIPMAP_TEXTURE_EXT, drawable->texture.mipmaps},
    };

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (rows[i].applies && rows[i].attribute == attribute) {
            *value = rows[i].value;
        }
    }
}

static int query(struct glx_drawable *drawable, struct glx_display *display, int attribute, int *value)
{
    int unwanted = 0;

    switch (attribute) {
    case GLX_WIDTH:
        return query_size(drawable, display, value, &unwanted);
    case GLX_HEIGHT:
        return query_size(drawable, display, &unwanted, value);
    case GLX_FBCONFIG_ID:
        *value = config_id(drawable, display);
        return Success;
    case GLX_BACK_BUFFER_AGE_EXT:
        if (drawable != glx_current()->draw) {
            return GLX_ERROR(GLXBadDrawable);
        }
        *value = qb_surface_buffer_age(drawable->surface);
        return Success;
    default:
        query_setting(drawable, attribute, value);
        return Success;
    }
}

void glx_query_drawable(Display *x_display, GLXDrawable id, int attribute, unsigned *value)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(display, id, &drawable);

    *value = 0; /* as on Mesa, for an error and for an attribute that the drawable does not have */
    if (error == Success) {
        error = query(drawable, display, attribute, (int *)value);
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXGetDrawableAttributes, id);
}

/* The one GLX event says that a pbuffer was clobbered, which ours never are. */
void glx_select_event(Display *x_display, GLXDrawable id, unsigned long mask)
{
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(glx_display_get(x_display), id, &drawable);

    if (error == Success) {
        drawable->event_mask = mask;
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXChangeDrawableAttributes, id);
}

void glx_get_selected_event(Display *x_display, GLXDrawable id, unsigned long *mask)
{
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(glx_display_get(x_display), id, &drawable);

    *mask = error == Success ? drawable->event_mask : 0;
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXGetDrawableAttributes, id);
}
