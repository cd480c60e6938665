/*
 * The pixels of one buffer. The owner serialises all calls on an image, and finishes the program's drawing first.
 * Rectangles and views count rows from the bottom, whatever the order in memory.
 */
#pragma once

#include "core/driver/dmabuf.h"
#include "core/driver/fence.h"

/* A zeroed image, or NULL when memory runs out. Destroy accepts NULL. */
struct qb_image *qb_image_create(const struct qb_image_shape *shape, struct qb_home home);
void qb_image_destroy(struct qb_image *image);

/* A bound one, in the process's meta context. */
struct qb_image *qb_image_create_bound(const struct qb_image_shape *shape);

/* One that a server can take as it is, with any contents; see qb_dmabuf_create_for. NULL if the driver cannot. */
struct qb_image *qb_image_create_in_dmabuf(const struct qb_image_shape *shape, const struct qb_dmabuf_format *format);

/* An image that `like` can be resolved or copied into by a blit. */
struct qb_image *qb_image_create_beside(const struct qb_image *like, int samples);

/*
 * Makes a bound image shared, in place, if its shape allows; says whether it is shared. The rendering into it must have
 * been flushed, and no meta context entered.
 */
bool qb_image_export(struct qb_image *image);

/* Sets every sample to zero. False when memory runs out. */
bool qb_image_clear(struct qb_image *image);

/*
 * ---- Transfers ----
 * These move pixels into, out of and between images: on the CPU where they are mapped, otherwise in their meta context.
 * Areas lie inside the image, rows count from the bottom, and false means that memory ran out.
 */

enum { QB_STRIP_PIXELS = 40 * 1024 };

/* Rows that a software renderer is asked for at a time, so that they are converted while in the cache. */
int qb_strip_rows(int width, int height);

/*
 * Copies `area` to the same place in an image of the same format, or of its linear or sRGB twin: the bytes stay as they
 * are. A single-sample target resolves.
 */
bool qb_image_copy(struct qb_image *target, struct qb_image *source, struct qb_rect area);

/* The same for some aspects only, between images of one meta context. Writes every sample of the target. */
bool qb_image_blit(struct qb_image *target, struct qb_image *source, struct qb_rect area, GLbitfield aspects);

/*
 * A copy or a clear that follows the fence's rendering. On a GPU it does not block, and moves the fence behind itself.
 * On a software renderer, and where the pixels must go through memory, it is finished on return.
 */
bool qb_image_copy_fenced(struct qb_image *target, struct qb_image *source, struct qb_rect area,
                          struct qb_fence *fence);
bool qb_image_clear_fenced(struct qb_image *image, struct qb_fence *fence);

/* Fills a shared image from a single-sample one of its size, turned over. It follows the fence, and moves it on. */
bool qb_image_blit_upside_down(struct qb_image *target, struct qb_image *source, struct qb_fence *fence);

/* As glReadPixels and glDrawPixels, with tightly packed rows. */
bool qb_image_download(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, void *data);
bool qb_image_upload(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, const void *data);

/* Colour only: between `area` and a view of its size, in any colour layout. Reads need a single-sample image. */
bool qb_image_read(struct qb_image *image, struct qb_rect area, const struct qb_pixels *target);
bool qb_image_write(struct qb_image *image, struct qb_rect area, const struct qb_pixels *source);
