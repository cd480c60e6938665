/*
 * A presenter puts a surface's frames on a native window or pixmap. The surface's lock is held during every call.
 * Rectangles here count y from the top.
 */
#pragma once

#include "core/base/khronos.h"
#include "core/pixels/pixels.h"

/* The swap interval of a surface whose program has set none. */
enum { QB_INTERVAL_UNSET = -1 };

/* Memory that the core fills with the picture to show. */
struct qb_present_buffer {
    struct qb_pixels pixels; /* top row first; an X layout makes the picture opaque, an A layout keeps the byte */
    struct qb_rect stale;    /* where it differs from the last picture shown; all of it, if it is new */
    int screen_x, screen_y;  /* the window's place on the screen, if `anchored` was asked for and it is known */
};

struct qb_present_info {
    const struct qb_rect *damage; /* what to update: clipped and not empty, though there may be none */
    int damage_count;
    int interval; /* of a swap; 0 for front-buffer drawing */
};

struct qb_presenter;

/* The functions that return EGLint give EGL_SUCCESS, EGL_BAD_ALLOC, or EGL_BAD_NATIVE_WINDOW once it is gone. */
struct qb_presenter_ops {
    /* The size that the buffers should have. Unless `exact`, it tells what is known and waits for nothing. */
    EGLint (*get_size)(struct qb_presenter *presenter, bool exact, int *width, int *height);

    /*
     * Gives a present buffer that the server is not reading, waiting for one if need be. After `show`, its pixels stay
     * unchanged and readable until the next `acquire` or `destroy`: they may be the only copy of the front buffer.
     */
    EGLint (*acquire)(struct qb_presenter *presenter, int width, int height, bool anchored,
                      struct qb_present_buffer *canvas);

    /* Sends the acquired present buffer to the server, and paces the program. */
    EGLint (*present)(struct qb_presenter *presenter, const struct qb_present_info *info);

    /* Returns when the server has drawn all that was shown. */
    void (*wait)(struct qb_presenter *presenter);

    /* Pixmaps only, else NULL: the pixmap's present contents, top row first, readable until the next call. */
    EGLint (*fetch)(struct qb_presenter *presenter, struct qb_pixels *pixels);

    void (*destroy)(struct qb_presenter *presenter);

    /* Wayland's rule: once a frame has been drawn into, a new size waits for the swap. */
    bool resizes_between_frames;
};

/* The first member of each presenter's own struct. */
struct qb_presenter {
    const struct qb_presenter_ops *ops;
};

static inline void qb_presenter_destroy(struct qb_presenter *presenter)
{
    presenter->ops->destroy(presenter);
}
