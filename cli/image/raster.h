/* Pictures, and their PNG files. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum { QB_RASTER_MAX_SIDE = 16384 };

/* Channels are in memory order, and 16-bit ones in the machine's byte order. An X is ignored. */
enum qb_raster_format { QB_RASTER_GREY8, QB_RASTER_GREY16, QB_RASTER_RGBX8, QB_RASTER_RGBA8, QB_RASTER_RGBA16 };

struct qb_raster {
    uint8_t *data; /* the top row */
    ptrdiff_t stride;
    int width, height;
    enum qb_raster_format format;
};

/*
 * Reads any valid PNG as RGBA8, or as RGBA16 if it has 16 bits, leaving its values as they are whatever gamma or
 * profile it names. The caller frees `data`. On failure `reason` says why.
 */
bool qb_png_read(const char *path, struct qb_raster *image, char *reason, size_t reason_size);

/* Writes `count` pictures of one size and format side by side as one. False with errno set on failure. */
bool qb_png_write(FILE *file, const struct qb_raster *parts, int count);

/* The same, to a file that appears whole or not at all. */
bool qb_png_save(const char *path, const struct qb_raster *parts, int count);

/* A tag is a short comment at the start of a file, by which we know our own files from the user's. NULL is none. */
bool qb_png_save_tagged(const char *path, const struct qb_raster *parts, int count, const char *tag);
bool qb_png_has_tag(const char *path, const char *tag);
