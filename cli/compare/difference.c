#include "cli/compare/difference.h"

#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

/* Rows are compared in spans of this many pixels, so that memcmp can pass over those that are the same. */
enum { SPAN = 32 };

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

static const uint8_t *bytes_at(const struct qb_raster *image, struct qb_rect span)
{
    bool is_plain = image->format == QB_RASTER_RGBA8 && covers(image, span.x + span.width - 1, span.y);

    return is_plain ? image->data + span.y * image->stride + (ptrdiff_t)4 * span.x : NULL;
}

/* False, with `distances` untouched, if the span is the same on both sides. That and 8 bits are the usual cases. */
static bool find_distances(int *distances, const struct qb_raster *expected, const struct qb_raster *actual,
                           struct qb_rect span)
{
    const uint8_t *one = bytes_at(expected, span), *other = bytes_at(actual, span);

    if (!one || !other) {
        for (int i = 0; i < span.width; i++) {
            distances[i] = distance_at(expected, actual, span.x + i, span.y);
        }
        return true;
    }
    if (memcmp(one, other, (size_t)4 * (size_t)span.width) == 0) {
        return false;
    }
    for (int i = 0; i < span.width; i++, one += 4, other += 4) {
        distances[i] = DEEP_STEP * qb_max(qb_max(abs(one[0] - other[0]), abs(one[1] - other[1])),
                                          qb_max(abs(one[2] - other[2]), abs(one[3] - other[3])));
    }
    return true;
}

/* Marks the ignored pixels of a span, and gives their number. */
static uint64_t leave_out(int *distances, const struct qb_areas *ignored, struct qb_rect span)
{
    uint64_t count = 0;

    for (int area = 0; area < ignored->count; area++) {
        struct qb_rect part = qb_rect_clip(ignored->rects[area], span);

        for (int i = part.x - span.x; i < part.x - span.x + part.width; i++) {
            count += distances[i] != IGNORED;
            distances[i] = IGNORED;
        }
    }
    return count;
}

static void add_span(struct difference *difference, const int *distances, int tolerance, struct qb_rect span)
{
    int first = 0, last = 0, count = 0, largest = difference->largest;

    for (int i = 0; i < span.width; i++) {
        largest = qb_max(largest, distances[i] == IN_ONE_ONLY ? 0 : distances[i]);
        if (distances[i] > tolerance * DEEP_STEP) {
            first = count++ ? first : i;
            last = i;
        }
    }
    difference->largest = largest;
    if (count > 0) {
        difference->count += (uint64_t)count;
        difference->box = qb_rect_union(difference->box, (struct qb_rect){span.x + first, span.y, last - first + 1, 1});
    }
}

struct difference difference_measure(const struct qb_raster *expected, const struct qb_raster *actual,
                                     struct difference_rules rules)
{
    struct difference difference = {qb_max(expected->width, actual->width), qb_max(expected->height, actual->height),
                                    .count = 0};

    for (int y = 0; y < difference.height; y++) {
        for (int x = 0; x < difference.width; x += SPAN) {
            struct qb_rect span = {x, y, qb_min(SPAN, difference.width - x), 1};
            int distances[SPAN] = {0};
            bool differs = find_distances(distances, expected, actual, span);

            difference.ignored += leave_out(distances, rules.ignored, span);
            if (differs) {
                add_span(&difference, distances, rules.tolerance, span);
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
        struct qb_rect row = {0, y, width, 1};

        memset(distances, 0, (size_t)width * sizeof(*distances));
        find_distances(distances, expected, actual, row);
        leave_out(distances, rules.ignored, row);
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
