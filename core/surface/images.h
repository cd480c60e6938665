/*
 * A surface's colour buffers are names for images, and buffers that are known to be equal share an image until one of
 * them is written alone (copy on write). That makes a swap, an unused buffer and drawing to both eyes free.
 *
 * Everything here needs the surface's lock; false means that memory ran out.
 */
#pragma once

#include "core/surface/surface.h"

/* What `image_of` holds for a buffer that is in no image. */
enum {
    QB_ALL_ZEROS = -1,         /* it has never been used */
    QB_IN_PRESENT_BUFFER = -2, /* a front buffer that is only in `front_copy` */
};

/* The images that hold a surface's contents; NULL where there is none. */
struct qb_image_set {
    struct qb_image *colors[QB_BUFFER_COUNT], *depth;
};

void qb_image_set_finish(struct qb_image_set *set);

/* The set of buffers whose `image_of` is `place`. */
unsigned qb_images_buffers_at(const struct qb_surface *surface, int place);

/* How many images a surface can have: one for each buffer, and for a window some for the server to hold. */
int qb_images_count_for(enum qb_surface_kind kind, unsigned buffers);

/* Whether there is room for those. */
bool qb_images_allow_zero_copy(const struct qb_surface *surface);

/* Waits for this thread's drawing, and for what other contexts have flushed, so that the images can be used. */
void qb_images_wait_for_rendering(struct qb_surface *surface);

/* Makes sure that there is an image, if only a spare for the first buffer that is used. */
bool qb_images_reserve(struct qb_surface *surface);

/* Gives each buffer of the set an image. */
bool qb_images_provide(struct qb_surface *surface, unsigned set);

/* Also makes sure that neither another buffer nor the server shares one. `overwritten`: every pixel is about to be
 * replaced. */
bool qb_images_own(struct qb_surface *surface, unsigned set, bool overwritten);

/* One clear has filled all buffers of the set. If they are next written together, they share one image again. */
void qb_images_note_equal(struct qb_surface *surface, unsigned set);

/* Takes over a reference to a present buffer that equals the front buffers, or NULL. They all have images. */
void qb_images_set_front_copy(struct qb_surface *surface, struct qb_present_buffer *copy);

/* Lets go of that buffer. Front buffers that are only there move to an image, or else become zeros. */
void qb_images_leave_present_buffer(struct qb_surface *surface);

/* Renumbers the images so that `buffer`, which has one, is in image `index`. */
void qb_images_place(struct qb_surface *surface, int buffer, int index);

/* The image of a buffer that has one. */
static inline struct qb_image *qb_surface_image(const struct qb_surface *surface, int buffer)
{
    return surface->images[surface->image_of[buffer]];
}

bool qb_images_provide_depth(struct qb_surface *surface);

/* Makes the first `count` spare depth images copies of the depth image, unless they are still in step with it. */
bool qb_images_copy_to_spare_depths(struct qb_surface *surface, int count);

/* Waits for rendering, and gives a single-sample image that holds `area` of a colour image or of the depth; or NULL. */
struct qb_image *qb_images_resolve(struct qb_surface *surface, struct qb_image *image, struct qb_rect area);

/* The same for an image that only this thread's context will read, so that a GPU need not be waited for. */
struct qb_image *qb_images_resolve_for_context(struct qb_surface *surface, struct qb_image *image, struct qb_rect area);

/* Moves all images that are bound to a share group (only `from`'s, unless that is NULL) to `home`. */
bool qb_images_move(struct qb_surface *surface, const struct qb_meta *from, struct qb_home home);

/* The images' part of qb_surface_reshape. On success the caller owns those that were replaced. */
bool qb_images_reshape(struct qb_surface *surface, const struct qb_image_shape *shape,
                       enum qb_image_format depth_format, struct qb_image_set *replaced);

/* Frees all images; the buffers read as zeros afterwards. */
void qb_images_discard(struct qb_surface *surface);
