#include "cli/compare/difference.h"

#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

/* Distances beyond any between two pixels. */
enum { IN_NEITHER = -1, IN_ONE_ONLY = UINT16_MAX + 1 };

static bool covers(const struct qb_raster *image, int x, int y)
{
    return x < image->width && y < image->height;
}

static int channel_at(const struct qb_raster *image, int x, int y, int channel)
{
    const uint8_t *row = image->data + y * image->stride;
    ptrdiff_t index = (ptrdiff_t)4 * x + channel;
    uint16_t value;

    if (image->format == QB_RASTER_RGBA8) {
        return row[index] * DEEP_STEP;
    }
    memcpy(&value, row + 2 * index, sizeof(value));
    return value;
}

static int distance_at(const struct qb_raster *expected, const struct qb_raster *actual, int x, int y)
{
    int distance = 0;

    if (!covers(expected, x, y) || !covers(actual, x, y)) {
        return covers(expected, x, y) || covers(actual, x, y) ? IN_ONE_ONLY : IN_NEITHER;
    }
    for (int channel = 0; channel < 4; channel++) {
        distance = qb_max(distance, abs(channel_at(expected, x, y, channel) - channel_at(actual, x, y, channel)));
    }
    return distance;
}

static bool rows_are_identical(const struct qb_raster *expected, const struct qb_raster *actual, int y)
{
    return expected->format == actual->format && expected->stride == actual->stride && covers(expected, 0, y) &&
           covers(actual, 0, y) &&
           memcmp(expected->data + y * expected->stride, actual->data + y * actual->stride, (size_t)actual->stride) ==
               0;
}

struct difference difference_measure(const struct qb_raster *expected, const struct qb_raster *actual, int tolerance)
{
    struct difference difference = {qb_max(expected->width, actual->width), qb_max(expected->height, actual->height),
                                    .count = 0};

    for (int y = 0; y < difference.height; y++) {
        int width = rows_are_identical(expected, actual, y) ? 0 : difference.width;

        for (int x = 0; x < width; x++) {
            int distance = distance_at(expected, actual, x, y);

            if (distance != IN_ONE_ONLY) {
                difference.largest = qb_max(difference.largest, distance);
            }
            if (distance > tolerance * DEEP_STEP) {
                difference.count++;
                difference.box = qb_rect_union(difference.box, (struct qb_rect){x, y, 1, 1});
            }
        }
    }
    return difference;
}

/* A light grey, so that the marks stand out and the scene can still be made out. */
static uint8_t faded(const struct qb_raster *image, int x, int y)
{
    int sum = channel_at(image, x, y, 0) + 2 * channel_at(image, x, y, 1) + channel_at(image, x, y, 2);

    return (uint8_t)(192 + (sum >> 12));
}

struct qb_raster difference_mark(const struct qb_raster *expected, const struct qb_raster *actual, int tolerance)
{
    static const uint8_t red[] = {255, 0, 0};
    static const uint8_t amber[] = {255, 190, 0};
    int width = qb_max(expected->width, actual->width);
    int height = qb_max(expected->height, actual->height);
    struct qb_raster marked = {allocated(calloc((size_t)width * (size_t)height, 4)), (ptrdiff_t)4 * width, width,
                               height, QB_RASTER_RGBX8};
    uint8_t *pixel = marked.data;

    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++, pixel += 4) {
            int distance = distance_at(expected, actual, x, y);

            if (distance > 0) {
                memcpy(pixel, distance > tolerance * DEEP_STEP ? red : amber, sizeof(red));
            } else {
                memset(pixel, distance == IN_NEITHER ? UINT8_MAX : faded(expected, x, y), 3);
            }
        }
    }
    return marked;
}
