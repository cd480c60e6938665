#include "core/surface/accum.h"

#include "core/driver/image.h"
#include "core/surface/images.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const float ONE = INT16_MAX;

static int16_t *allocate(int width, int height)
{
    return calloc((size_t)width * (size_t)height, 4 * sizeof(int16_t));
}

static bool provide(struct qb_surface *surface)
{
    if (!surface->accum) {
        surface->accum = allocate(surface->shape.width, surface->shape.height);
    }
    return surface->accum != NULL;
}

/* Row `y` of `area`. */
static int16_t *row_of(const struct qb_surface *surface, struct qb_rect area, int y)
{
    return surface->accum + ((size_t)(area.y + y) * (size_t)surface->shape.width + (size_t)area.x) * 4;
}

/* NaN gives `low`. */
static float clamp(float value, float low, float high)
{
    return value > high ? high : value >= low ? value : low;
}

/* Overflow is undefined in the spec; saturating is the least surprise. */
static int16_t to_fixed(float scaled)
{
    float value = clamp(scaled, -ONE, ONE);

    return (int16_t)(value + copysignf(0.5F, value));
}

int16_t *qb_accum_copy(const struct qb_surface *surface, int width, int height)
{
    struct qb_rect kept = qb_extent_rect(qb_extent_min(surface->kept, (struct qb_extent){width, height}));
    int16_t *copy = surface->accum ? allocate(width, height) : NULL;

    for (int y = 0; copy && y < kept.height; y++) {
        memcpy(copy + (size_t)y * (size_t)width * 4, row_of(surface, kept, y),
               (size_t)kept.width * 4 * sizeof(int16_t));
    }
    return copy;
}

bool qb_accum_clear(struct qb_surface *surface, struct qb_rect area, const float color[4])
{
    int16_t pixel[4];

    for (int i = 0; i < 4; i++) {
        pixel[i] = to_fixed(color[i] * ONE);
    }
    if (!surface->accum && !(pixel[0] | pixel[1] | pixel[2] | pixel[3])) {
        return true;
    }
    if (!provide(surface)) {
        return false;
    }
    for (int y = 0; y < area.height; y++) {
        int16_t *row = row_of(surface, area, y);

        for (size_t x = 0; x < (size_t)area.width; x++) {
            memcpy(row + x * 4, pixel, sizeof(pixel));
        }
    }
    return true;
}

bool qb_accum_adjust(struct qb_surface *surface, struct qb_rect area, float factor, float bias)
{
    if (!provide(surface)) {
        return false;
    }
    for (int y = 0; y < area.height; y++) {
        int16_t *row = row_of(surface, area, y);

        for (int i = 0; i < area.width * 4; i++) {
            row[i] = to_fixed((float)row[i] * factor + bias * ONE);
        }
    }
    return true;
}

/* A rectangle of RGBA values: bytes for the 8-bit formats, which the CPU can mostly reach in place; else floats. */
struct colors {
    bool bytes;
    struct qb_pixels rows;
};

static bool colors_init(struct colors *colors, const struct qb_surface *surface, struct qb_rect area)
{
    colors->bytes = qb_image_formats[surface->shape.format].type == GL_UNSIGNED_BYTE;
    size_t stride = (size_t)area.width * 4 * (colors->bytes ? 1 : sizeof(float));

    colors->rows = (struct qb_pixels){calloc((size_t)area.height, stride), (ptrdiff_t)stride, area.width, area.height,
                                      QB_LAYOUT_RGBA8};
    return colors->rows.data != NULL;
}

static bool colors_read(struct colors *colors, struct qb_surface *surface, struct qb_rect area, int buffer)
{
    struct qb_image *source = qb_images_resolve(surface, qb_surface_image(surface, buffer), area);

    return source && (colors->bytes ? qb_image_read(source, area, &colors->rows)
                                    : qb_image_download(source, area, GL_RGBA, GL_FLOAT, colors->rows.data));
}

bool qb_accum_gather(struct qb_surface *surface, struct qb_rect area, int buffer, float factor, bool add)
{
    struct colors colors;
    bool done = colors_init(&colors, surface, area) && provide(surface) && qb_images_provide(surface, 1U << buffer) &&
                colors_read(&colors, surface, area, buffer);
    float scale = factor * ONE / (colors.bytes ? 255.0F : 1.0F);

    for (int y = 0; done && y < area.height; y++) {
        int16_t *row = row_of(surface, area, y);
        const void *source = qb_pixels_at(&colors.rows, 0, y);

        for (int i = 0; i < area.width * 4; i++) {
            float color = colors.bytes ? (float)((const uint8_t *)source)[i] : ((const float *)source)[i];

            row[i] = to_fixed(color * scale + (add ? (float)row[i] : 0));
        }
    }
    free(colors.rows.data);
    return done;
}

/* GL 4.6 equation 17.1. */
static float encode_srgb(float linear)
{
    return linear < 0.0031308F ? 12.92F * linear : 1.055F * powf(linear, 1 / 2.4F) - 0.055F;
}

static void return_row(const int16_t *row, void *target, const struct colors *colors,
                       const struct qb_accum_output *output)
{
    for (int i = 0; i < colors->rows.width * 4; i++) {
        float color = (float)row[i] * (output->factor / ONE);

        if (!output->mask[i % 4]) {
            continue;
        }
        if (colors->bytes) {
            color = clamp(color, 0, 1);
            color = output->encode_srgb && i % 4 != 3 ? encode_srgb(color) : color;
            ((uint8_t *)target)[i] = (uint8_t)(color * UINT8_MAX + 0.5F);
        } else {
            ((float *)target)[i] = color;
        }
    }
}

bool qb_accum_return(struct qb_surface *surface, struct qb_rect area, unsigned set,
                     const struct qb_accum_output *output)
{
    bool masked = !output->mask[0] || !output->mask[1] || !output->mask[2] || !output->mask[3];
    struct colors colors;
    bool done = colors_init(&colors, surface, area) && provide(surface) && qb_images_own(surface, set, false);

    qb_images_wait_for_rendering(surface);
    for (; done && set; set &= set - 1) {
        int buffer = __builtin_ctz(set);
        struct qb_image *image = qb_surface_image(surface, buffer);

        done = !masked || colors_read(&colors, surface, area, buffer);
        for (int y = 0; y < area.height; y++) {
            return_row(row_of(surface, area, y), qb_pixels_at(&colors.rows, 0, y), &colors, output);
        }
        done = done && (colors.bytes ? qb_image_write(image, area, &colors.rows)
                                     : qb_image_upload(image, area, GL_RGBA, GL_FLOAT, colors.rows.data));
    }
    free(colors.rows.data);
    return done;
}
