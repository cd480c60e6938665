/* A picture of a window, as the server has received it. */
#pragma once

#include "cli/image/raster.h"
#include "core/capture/protocol.h"

struct frame {
    enum qb_request_kind kind;
    unsigned window; /* its number in file names; 0 before its first frame */
    uint64_t index;  /* among the window's frames, from 1 */
    bool counts;     /* it is a frame, and among those that the run has chosen */
    int width, height;
    unsigned offered; /* the sources that the window has */
    unsigned sources; /* those that `data` holds */
    uint8_t *data;
};

static inline size_t frame_size(const struct frame *frame)
{
    return qb_source_offset(frame->width, frame->height, frame->sources, QB_CAPTURE_SOURCE_COUNT);
}

/* One of the frame's sources, without alpha. */
static inline struct qb_raster frame_image(const struct frame *frame, unsigned source)
{
    int pixel_size = qb_sources[source].pixel_size;
    enum qb_raster_format grey = pixel_size == 1 ? QB_RASTER_GREY8 : QB_RASTER_GREY16;

    return (struct qb_raster){frame->data + qb_source_offset(frame->width, frame->height, frame->sources, source),
                              (ptrdiff_t)frame->width * pixel_size, frame->width, frame->height,
                              pixel_size == 4 ? QB_RASTER_RGBX8 : grey};
}
