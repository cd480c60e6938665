/*
 * Inside a surface. Its colour buffers are names for images of storage, and buffers that are known to be equal share
 * an image until one of them is written alone. That makes a swap, an unused buffer and drawing to both eyes free.
 *
 * Lock order: a surface, then a meta context, then a set of names. The registry's lock is never held with another.
 * Everything declared here needs the surface's lock; false means that memory ran out.
 */
#pragma once

#include "core/capture/capture.h"
#include "core/driver/image.h"
#include "core/pixels/compose.h"
#include "core/surface/surface.h"

#include <stdatomic.h>

/* Where a buffer is, when it is in no image. */
enum {
    QB_ALL_ZEROS = -1,         /* it has never been used */
    QB_IN_PRESENT_BUFFER = -2, /* a front buffer whose only copy is the picture that the presenter showed */
};

struct qb_surface {
    /* Fixed. */
    enum qb_surface_kind kind;
    struct qb_config config;
    unsigned buffers, epoch;
    int image_count;
    bool back_names_front;

    /* The registry's. */
    struct qb_surface *next, **link;
    uint64_t number;
    atomic_int references; /* at 0 the buffers are freed */
    atomic_int holds;      /* at 0 the struct is; each view has one, and all references together have one */

    /* Changes, under the lock, whenever a context has to look at the surface again before using it. Never 0. */
    atomic_uint stamp;

    pthread_mutex_t lock;
    int width, height;
    struct qb_image_shape shape;   /* of the images; at least 1 by 1 */
    unsigned generation;           /* changes with the shape */
    bool has_had_context, is_srgb; /* both unchanging from the first context on */
    int image_of[QB_BUFFER_COUNT];
    struct qb_image *images[QB_BUFFER_COUNT]; /* one that no buffer names is a spare */
    struct qb_image *depth, *saved_depth;     /* with the stencil */
    struct qb_image *resolved_color, *resolved_depth;
    int16_t *accum;          /* RGBA, bottom row first; NULL while it is all zeros */
    EGLSync fence;           /* after the last work that a context flushed but did not finish */
    const void *fence_owner; /* that context */

    struct qb_presenter *presenter;
    struct qb_pixels canvas; /* bottom row first; `data` is set while it equals the front buffers */
    bool front_is_used; /* the program has needed a front buffer back from the present buffer, so keep it in an image */
    bool front_is_unshown; /* drawn since it was last shown */
    bool server_is_behind; /* something was shown since the last wait for it */
    bool right_is_drawn;
    bool frame_is_begun;    /* since the last swap */
    bool screen_shows_back; /* the window shows the last swap, so that the next may update just its damage */
    int buffer_age;
    struct qb_stereo stereo;
    uint8_t *eye_copies[2]; /* for composing eyes that the CPU cannot read in place */
    struct qb_capture_window capture;
};

static inline struct qb_rect qb_surface_bounds(const struct qb_surface *surface)
{
    return (struct qb_rect){0, 0, surface->width, surface->height};
}

/* False, without the lock, for a surface that was inherited through a fork. */
bool qb_surface_lock(struct qb_surface *surface);
void qb_surface_unlock(struct qb_surface *surface);

/* These need no lock. */
const char *qb_surface_kind_name(const struct qb_surface *surface);
void qb_surface_drop_hold(struct qb_surface *surface);

/* Changes the stamp. */
void qb_surface_touch(struct qb_surface *surface);

/* Waits for this thread's drawing, and for what other contexts have flushed, so that the storage can be used. */
void qb_surface_wait_for_rendering(struct qb_surface *surface);
void qb_surface_wait_for_fence(struct qb_surface *surface);

/* Makes sure that there is an image, if only a spare for the first buffer that is used. */
bool qb_images_reserve(struct qb_surface *surface);

/* Gives each buffer of the set an image. */
bool qb_images_provide(struct qb_surface *surface, unsigned set);

/* Also makes sure that no other buffer shares one. `overwritten`: every pixel is about to be replaced. */
bool qb_images_own(struct qb_surface *surface, unsigned set, bool overwritten);

/* The present buffer is about to go: front buffers that are only there move to an image, or without memory become
 * zeros. */
void qb_images_leave_present_buffer(struct qb_surface *surface);

/* Renumbers the images so that `buffer`, which has one, is in image `index`. */
void qb_images_place(struct qb_surface *surface, int buffer, int index);

/* The storage of a buffer that has an image. */
static inline struct qb_image *qb_surface_image(const struct qb_surface *surface, int buffer)
{
    return surface->images[surface->image_of[buffer]];
}

bool qb_images_provide_depth(struct qb_surface *surface);

/* Settles, and gives single-sample storage that holds `area` of an image or of the depth; or NULL. */
struct qb_image *qb_images_resolve(struct qb_surface *surface, struct qb_image *image, struct qb_rect area);

/* Moves all storage that is bound to a share group (only `from`'s, unless that is NULL) to `home`. */
bool qb_images_move(struct qb_surface *surface, const struct qb_meta *from, struct qb_home home);

/* Changes the size or the kind of all buffers, keeping what overlaps at the lower left. */
bool qb_images_reshape(struct qb_surface *surface, const struct qb_image_shape *shape);

/* Frees all buffers; they read as zeros afterwards. */
void qb_images_discard(struct qb_surface *surface);

/* In surface.c: follows the presenter's size, where a resize is allowed now. */
EGLint qb_surface_follow(struct qb_surface *surface, bool exact);

/* In pixmap.c: takes over what X has drawn into a pixmap, unless GL has drawn since. Other kinds need nothing. */
bool qb_surface_fetch(struct qb_surface *surface);

/* In show.c, and takes the lock itself: a context has flushed its drawing into a front buffer. */
EGLint qb_surface_show_front(struct qb_surface *surface);
