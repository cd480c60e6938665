/* A fast reader for the PNG files that screenshots are: 8-bit RGB or RGBA, not interlaced. */
#pragma once

#include "core/png/raster.h"

/*
 * Reads a regular file as RGBA8, without moving its offset. False for any other kind of file and for any fault, which
 * libpng then reads or explains.
 */
bool qb_png_read_plain(int fd, struct qb_raster *image);
