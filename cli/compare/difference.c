#include "cli/compare/difference.h"

#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

/* Distances beyond any between two pixels. */
enum { IGNORED = -2, IN_NEITHER = -1, IN_ONE_ONLY = UINT16_MAX + 1 };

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

/* The usual case, 8 bits on both sides. */
static int byte_distance(const uint8_t *expected, const uint8_t *actual)
{
    int distance = 0;

    if (memcmp(expected, actual, 4) == 0) {
        return 0;
    }
    for (int channel = 0; channel < 4; channel++) {
        distance = qb_max(distance, abs(expected[channel] - actual[channel]));
    }
    return distance * DEEP_STEP;
}

static void find_distances(int *distances, int width, const struct qb_raster *expected, const struct qb_raster *actual,
                           int y)
{
    int x = 0;

    if (expected->format == QB_RASTER_RGBA8 && actual->format == QB_RASTER_RGBA8 && covers(expected, 0, y) &&
        covers(actual, 0, y)) {
        const uint8_t *one = expected->data + y * expected->stride;
        const uint8_t *other = actual->data + y * actual->stride;

        for (int shared = qb_min(expected->width, actual->width); x < shared; x++, one += 4, other += 4) {
            distances[x] = byte_distance(one, other);
        }
    }
    for (; x < width; x++) {
        distances[x] = distance_at(expected, actual, x, y);
    }
}

/* Marks the ignored pixels of a row, and gives their number. */
static uint64_t leave_out(int *distances, int width, const struct qb_areas *ignored, int y)
{
    uint64_t count = 0;

    for (int i = 0; i < ignored->count; i++) {
        struct qb_rect span = qb_rect_clip(ignored->rects[i], (struct qb_rect){0, y, width, 1});

        for (int x = span.x; x < span.x + span.width; x++) {
            count += distances[x] != IGNORED;
            distances[x] = IGNORED;
        }
    }
    return count;
}

static void add_row(struct difference *difference, const int *distances, int tolerance, int y)
{
    int first = 0;
    int last = 0;
    int count = 0;
    int largest = difference->largest;

    for (int x = 0; x < difference->width; x++) {
        largest = qb_max(largest, distances[x] == IN_ONE_ONLY ? 0 : distances[x]);
        if (distances[x] > tolerance * DEEP_STEP) {
            first = count++ ? first : x;
            last = x;
        }
    }
    difference->largest = largest;
    if (count > 0) {
        difference->count += (uint64_t)count;
        difference->box = qb_rect_union(difference->box, (struct qb_rect){first, y, last - first + 1, 1});
    }
}

struct difference difference_measure(const struct qb_raster *expected, const struct qb_raster *actual,
                                     struct difference_rules rules)
{
    int width = qb_max(expected->width, actual->width);
    struct difference difference = {width, qb_max(expected->height, actual->height), .count = 0};
    int *distances = allocated(calloc((size_t)width, sizeof(*distances)));

    for (int y = 0; y < difference.height; y++) {
        bool identical = rows_are_identical(expected, actual, y);

        if (identical) {
            memset(distances, 0, (size_t)width * sizeof(*distances));
        } else {
            find_distances(distances, width, expected, actual, y);
        }
        difference.ignored += leave_out(distances, width, rules.ignored, y);
        if (!identical) {
            add_row(&difference, distances, rules.tolerance, y);
        }
    }
    free(distances);
    return difference;
}

/* A light grey, so that the marks stand out and the scene can still be made out. */
static uint8_t faded(const struct qb_raster *image, int x, int y)
{
    int sum = channel_at(image, x, y, 0) + 2 * channel_at(image, x, y, 1) + channel_at(image, x, y, 2);

    return (uint8_t)(192 + (sum >> 12));
}

struct qb_raster difference_mark(const struct qb_raster *expected, const struct qb_raster *actual,
                                 struct difference_rules rules)
{
    static const uint8_t red[] = {255, 0, 0};
    static const uint8_t amber[] = {255, 190, 0};
    static const uint8_t light_blue[] = {150, 200, 255};
    int width = qb_max(expected->width, actual->width);
    int height = qb_max(expected->height, actual->height);
    struct qb_raster marked = {allocated(calloc((size_t)width * (size_t)height, 4)), (ptrdiff_t)4 * width, width,
                               height, QB_RASTER_RGBX8};
    int *distances = allocated(calloc((size_t)width, sizeof(*distances)));
    uint8_t *pixel = marked.data;

    for (int y = 0; y < height; y++) {
        find_distances(distances, width, expected, actual, y);
        leave_out(distances, width, rules.ignored, y);
        for (int x = 0; x < width; x++, pixel += 4) {
            int distance = distances[x];

            if (distance == IGNORED) {
                memcpy(pixel, light_blue, sizeof(light_blue));
            } else if (distance > 0) {
                memcpy(pixel, distance > rules.tolerance * DEEP_STEP ? red : amber, sizeof(red));
            } else {
                memset(pixel, distance == IN_NEITHER ? UINT8_MAX : faded(expected, x, y), 3);
            }
        }
    }
    free(distances);
    return marked;
}
