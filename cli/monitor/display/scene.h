/*
 * What the monitor shows: the program's last picture, cropped, with the overlay in both eyes. A picture in dma-bufs is
 * put together and composed on the GPU, and one in memory on the processor.
 */
#pragma once

#include "cli/monitor/display/overlay.h"
#include "cli/monitor/link.h"
#include "core/swapchain/composer.h"

/* It starts zeroed, and black. */
struct scene {
    struct monitor_view view;
    struct monitor_picture picture;
    bool is_visible;
    struct scene_buffer {
        struct qb_shm memory;
        struct qb_dmabuf *dmabufs[2];
    } buffers[QB_MONITOR_BUFFERS];
    bool gpu_has_failed;
    struct overlay overlay;
    bool told_of_crop, told_of_wayland;

    /* The eyes as they are composed. They are put together when they are first needed after a change. */
    bool is_assembled;
    struct qb_rect bounds;      /* the part of the stereo window's plane that they show */
    struct qb_pixels eyes[2];   /* in the buffer, or in these: */
    struct qb_shm canvases[2];  /* on the processor */
    struct qb_image *images[2]; /* on the GPU */
    struct qb_fence fence;
    struct qb_composer composer;
};

/* Takes over `shared`, which may be -1. Tells whether the scene has changed. */
bool scene_obey(struct scene *scene, const struct monitor_order *order, int shared);

/* Looks at the overlay again. Tells whether the scene has changed. */
bool scene_update(struct scene *scene);

/* Whether it has to be drawn into a dma-buf. Otherwise it is drawn into memory. */
bool scene_is_on_gpu(const struct scene *scene);

/* `turn` chooses the eye, in a mode that has a picture for each. A picture in dma-bufs gives black. */
void scene_draw(struct scene *scene, const struct qb_pixels *target, int turn);

/* The same into a dma-buf's image. After a failure the GPU is not tried again. */
bool scene_draw_on_gpu(struct scene *scene, struct qb_image *target, int turn);

void scene_finish(struct scene *scene);

/* Makes a buffer in memory black. */
void draw_black(const struct qb_pixels *pixels);
