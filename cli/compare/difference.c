#include "cli/compare/difference.h"

#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

/* Rows are compared in spans of this many pixels, so that memcmp can pass over those that are the same. */
enum { SPAN = 32 };

/* Distances beyond any between two pixels. */
enum { SMOOTHED = -3, IGNORED = -2, IN_NEITHER = -1, IN_ONE_ONLY = UINT16_MAX + 1 };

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

/* ---- Smoothed edges ---- */

/* Pixels belong to one flat area if they differ by less than this part of the edge's contrast. */
enum { FLAT_PART = 16 };

struct place {
    int x, y;
};

static const struct place neighbours[] = {{-1, -1}, {0, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}};

/* False if that neighbour is outside the picture. */
static bool find_neighbour(const struct qb_raster *image, struct place place, size_t i, struct place *neighbour)
{
    *neighbour = (struct place){place.x + neighbours[i].x, place.y + neighbours[i].y};
    return neighbour->x >= 0 && neighbour->y >= 0 && covers(image, neighbour->x, neighbour->y);
}

static bool is_in_flat_area(const struct qb_raster *image, struct place place, int channel, int slack)
{
    int value = channel_at(image, place.x, place.y, channel), alike = 0;
    struct place other;

    for (size_t i = 0; i < QB_COUNT(neighbours); i++) {
        alike += find_neighbour(image, place, i, &other) &&
                 abs(channel_at(image, other.x, other.y, channel) - value) <= slack;
    }
    return alike >= 3;
}

/*
 * Whether, in one channel of `image`, the pixel is a blend of a lower and a higher neighbour, and `other` only has
 * another blend there. Three things keep real changes out. The change is less than half the contrast, which an edge
 * that moves by a pixel exceeds. The new value is in the old range. And one side is flat and the same in both pictures,
 * which leaves out textures.
 */
static bool is_blend(const struct qb_raster *image, const struct qb_raster *other, struct place place, int channel,
                     int tolerance)
{
    int value = channel_at(image, place.x, place.y, channel), changed = channel_at(other, place.x, place.y, channel);
    int ends[2] = {value, value};
    struct place sides[2] = {place, place}, neighbour;

    for (size_t i = 0; i < QB_COUNT(neighbours); i++) {
        int found =
            find_neighbour(image, place, i, &neighbour) ? channel_at(image, neighbour.x, neighbour.y, channel) : value;

        if (found < ends[0] || found > ends[1]) {
            ends[found > value] = found;
            sides[found > value] = neighbour;
        }
    }
    int contrast = ends[1] - ends[0], slack = qb_max(tolerance, contrast / FLAT_PART);
    int depth = qb_min(value - ends[0], ends[1] - value);
    /* A pixel that is nearly one of the sides may be mere shading, on an edge that is not smoothed. */
    int allowed = depth > slack ? (contrast - slack) / 2 : slack;

    if (depth == 0 || abs(changed - value) > allowed || changed < ends[0] - slack || changed > ends[1] + slack) {
        return false;
    }
    for (size_t i = 0; i < QB_COUNT(sides); i++) {
        if (abs(channel_at(other, sides[i].x, sides[i].y, channel) - ends[i]) <= slack &&
            is_in_flat_area(image, sides[i], channel, slack) && is_in_flat_area(other, sides[i], channel, slack)) {
            return true;
        }
    }
    return false;
}

static bool is_on_smoothed_edge(const struct qb_raster *expected, const struct qb_raster *actual, struct place place,
                                int tolerance)
{
    for (int channel = 0; channel < 4; channel++) {
        int change = channel_at(expected, place.x, place.y, channel) - channel_at(actual, place.x, place.y, channel);

        if (abs(change) > tolerance && !is_blend(expected, actual, place, channel, tolerance) &&
            !is_blend(actual, expected, place, channel, tolerance)) {
            return false;
        }
    }
    return true;
}

/* Marks the pixels of a span that --antialiasing forgives, and gives their number. */
static uint64_t forgive_edges(int *distances, const struct qb_raster *expected, const struct qb_raster *actual,
                              const struct comparison_rules *rules, struct qb_rect span)
{
    bool applies = rules->antialiasing && expected->width == actual->width && expected->height == actual->height;
    int tolerance = rules->tolerance * DEEP_STEP;
    uint64_t count = 0;

    for (int i = 0; applies && i < span.width; i++) {
        if (distances[i] > tolerance &&
            is_on_smoothed_edge(expected, actual, (struct place){span.x + i, span.y}, tolerance)) {
            distances[i] = SMOOTHED;
            count++;
        }
    }
    return count;
}

/* ---- Whole pictures ---- */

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
                                     const struct comparison_rules *rules)
{
    struct difference difference = {qb_max(expected->width, actual->width), qb_max(expected->height, actual->height),
                                    .count = 0};
    uint64_t ignored = 0;

    for (int y = 0; y < difference.height; y++) {
        for (int x = 0; x < difference.width; x += SPAN) {
            struct qb_rect span = {x, y, qb_min(SPAN, difference.width - x), 1};
            int distances[SPAN] = {0};
            bool differs = find_distances(distances, expected, actual, span);

            ignored += leave_out(distances, &rules->ignored, span);
            if (differs) {
                difference.smoothed += forgive_edges(distances, expected, actual, rules, span);
                add_span(&difference, distances, rules->tolerance, span);
            }
        }
    }
    difference.all_ignored = ignored == (uint64_t)difference.width * (uint64_t)difference.height;
    return difference;
}

/* A light grey, so that the marks stand out and the scene can still be made out. */
static uint8_t faded(const struct qb_raster *image, int x, int y)
{
    int sum = channel_at(image, x, y, 0) + 2 * channel_at(image, x, y, 1) + channel_at(image, x, y, 2);

    return (uint8_t)(192 + (sum >> 12));
}

struct qb_raster difference_mark(const struct qb_raster *expected, const struct qb_raster *actual,
                                 const struct comparison_rules *rules)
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
        leave_out(distances, &rules->ignored, row);
        forgive_edges(distances, expected, actual, rules, row);
        for (int x = 0; x < width; x++, pixel += 4) {
            int distance = distances[x];

            if (distance == IGNORED) {
                memcpy(pixel, light_blue, sizeof(light_blue));
            } else if (distance > 0 || distance == SMOOTHED) {
                memcpy(pixel, distance > rules->tolerance * DEEP_STEP ? red : amber, sizeof(red));
            } else {
                memset(pixel, distance == IN_NEITHER ? UINT8_MAX : faded(expected, x, y), 3);
            }
        }
    }
    free(distances);
    return marked;
}
