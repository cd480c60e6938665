#include "core/png/png_read_plain.h"

#include "core/png/deflate.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SIGNATURE_SIZE = 8,
    CHUNK_OVERHEAD = 12, /* length, type and checksum */
    HEADER_SIZE = 13,
    MAX_FILE_SIZE = 1 << 30,
    MAX_DEFLATE_RATIO = 1032,
    STRIP_SIZE = 1 << 17,
    HUGE_PAGE_SIZE = 1 << 21,
};

/* The four channels of a pixel, with room for sums. */
typedef int16_t wide_pixel __attribute__((vector_size(8)));

struct plain_png {
    int width, height;
    size_t pixel_size;
    uint8_t *stream; /* the contents of the IDAT chunks, joined */
    size_t stream_size;
};

static uint32_t load_pixel(const uint8_t *bytes)
{
    uint32_t pixel;

    memcpy(&pixel, bytes, sizeof(pixel));
    return pixel;
}

static uint32_t big_endian_at(const uint8_t *bytes)
{
    return __builtin_bswap32(load_pixel(bytes));
}

static bool read_header(struct plain_png *png, const uint8_t *data)
{
    uint32_t width = big_endian_at(data);
    uint32_t height = big_endian_at(data + 4);
    int color_type = data[9];

    png->width = (int)width;
    png->height = (int)height;
    png->pixel_size = color_type == PNG_COLOR_TYPE_RGB ? 3 : 4;
    return width > 0 && width <= QB_RASTER_MAX_SIDE && height > 0 && height <= QB_RASTER_MAX_SIDE && data[8] == 8 &&
           (color_type == PNG_COLOR_TYPE_RGB || color_type == PNG_COLOR_TYPE_RGB_ALPHA) && !data[10] && !data[11] &&
           !data[12];
}

/* An ancillary chunk starts with a small letter. Of those, only tRNS changes the pixels. */
static bool can_be_skipped(const uint8_t *type)
{
    for (int i = 0; i < 4; i++) {
        uint8_t letter = i == 0 ? type[i] : type[i] | 0x20;

        if (letter < 'a' || letter > 'z') {
            return false;
        }
    }
    return memcmp(type, "tRNS", 4) != 0;
}

/* Checks every chunk, and moves the compressed data to the start of `file`. */
static bool read_chunks(struct plain_png *png, uint8_t *file, size_t size)
{
    bool after_data = false;

    png->stream = file;
    for (size_t at = SIGNATURE_SIZE; size - at >= CHUNK_OVERHEAD;) {
        size_t length = big_endian_at(file + at);
        const uint8_t *type = file + at + 4;
        const uint8_t *data = type + 4;

        if (length > size - at - CHUNK_OVERHEAD || qb_crc32(type, length + 4) != big_endian_at(data + length)) {
            return false;
        }
        if (at == SIGNATURE_SIZE) {
            if (memcmp(type, "IHDR", 4) != 0 || length != HEADER_SIZE || !read_header(png, data)) {
                return false;
            }
        } else if (memcmp(type, "IDAT", 4) == 0 && !after_data) {
            memmove(png->stream + png->stream_size, data, length);
            png->stream_size += length;
        } else if (can_be_skipped(type)) {
            after_data = png->stream_size > 0;
        } else {
            return memcmp(type, "IEND", 4) == 0 && length == 0;
        }
        at += CHUNK_OVERHEAD + length;
    }
    return false;
}

static uint32_t add_bytes(uint32_t a, uint32_t b)
{
    return ((a & 0x7f7f7f7f) + (b & 0x7f7f7f7f)) ^ ((a ^ b) & 0x80808080);
}

static uint32_t average_bytes(uint32_t a, uint32_t b)
{
    return (a & b) + (((a ^ b) & 0xfefefefe) >> 1);
}

static wide_pixel widen(uint32_t pixel)
{
    return (wide_pixel)((pixel | (uint64_t)pixel << 24) & 0x00ff00ff00ff00ff);
}

static uint32_t narrow(wide_pixel pixel)
{
    return (uint32_t)((uint64_t)pixel | (uint64_t)pixel >> 24);
}

static wide_pixel choose(wide_pixel mask, wide_pixel if_set, wide_pixel if_clear)
{
    return (mask & if_set) | (~mask & if_clear);
}

/* PNG section 9.4: the neighbour that is nearest to left + above - corner, found from the order of the three. */
static wide_pixel paeth(wide_pixel left, wide_pixel above, wide_pixel corner)
{
    wide_pixel threshold = corner + corner + corner - above - left;
    wide_pixel low = choose(left < above, left, above);
    wide_pixel high = low ^ left ^ above;

    return choose(threshold > low, choose(high > threshold, corner, low), high);
}

/*
 * Undoes the filter of a row, which starts with its filter type. An RGB pixel is loaded with the byte after it, which
 * only ever reaches the alpha channel and is overwritten there.
 */
static bool unfilter(uint32_t *row, const uint32_t *above, const uint8_t *source, const struct plain_png *png)
{
    size_t step = png->pixel_size;
    uint32_t opaque = step == 3 ? 0xff000000 : 0;
    int width = png->width;
    uint32_t left = 0;
    wide_pixel wide_left = {0};
    wide_pixel corner = {0};

    switch (*source++) {
    case PNG_FILTER_VALUE_NONE:
        for (int x = 0; x < width; x++, source += step) {
            row[x] = load_pixel(source) | opaque;
        }
        return true;
    case PNG_FILTER_VALUE_SUB:
        for (int x = 0; x < width; x++, source += step) {
            left = add_bytes(load_pixel(source), left);
            row[x] = left | opaque;
        }
        return true;
    case PNG_FILTER_VALUE_UP:
        for (int x = 0; x < width; x++, source += step) {
            row[x] = add_bytes(load_pixel(source), above[x]) | opaque;
        }
        return true;
    case PNG_FILTER_VALUE_AVG:
        for (int x = 0; x < width; x++, source += step) {
            left = add_bytes(load_pixel(source), average_bytes(left, above[x]));
            row[x] = left | opaque;
        }
        return true;
    case PNG_FILTER_VALUE_PAETH:
        for (int x = 0; x < width; x++, source += step) {
            wide_pixel wide_above = widen(above[x]);

            wide_left = (widen(load_pixel(source)) + paeth(wide_left, wide_above, corner)) & 0xff;
            corner = wide_above;
            row[x] = narrow(wide_left) | opaque;
        }
        return true;
    default:
        return false;
    }
}

/* Decompresses a strip of rows at a time, so that they are still in the cache when they are unfiltered. */
static bool read_rows(const struct plain_png *png, uint32_t *pixels)
{
    size_t width = (size_t)png->width;
    size_t row_size = 1 + width * png->pixel_size;
    size_t strip_rows = 1 + STRIP_SIZE / row_size;
    uint32_t *zeros = calloc(width, sizeof(*zeros));
    uint8_t *strip = calloc(strip_rows * row_size + 1, 1);
    struct qb_inflate *stream = qb_inflate_create();
    struct qb_deflate_buffers buffers = {.input = png->stream, .input_size = png->stream_size};
    const uint32_t *above = zeros;
    bool valid = zeros && strip && stream;

    for (size_t left = (size_t)png->height, rows = 0; valid && left > 0; left -= rows) {
        rows = left < strip_rows ? left : strip_rows;
        /* The last strip has a byte to spare, which the stream must end without using. */
        size_t spare = rows == left;

        buffers.output = strip;
        buffers.output_size = rows * row_size + spare;
        valid = qb_inflate_run(stream, &buffers) == (spare ? QB_DEFLATE_END : QB_DEFLATE_MORE) &&
                buffers.output_size == spare;
        for (size_t i = 0; valid && i < rows; i++, above = pixels, pixels += width) {
            valid = unfilter(pixels, above, strip + i * row_size, png);
        }
    }
    qb_inflate_destroy(stream);
    free(strip);
    free(zeros);
    return valid;
}

/* In small pages, faulting the memory in would take longer than decoding into it. */
static void *allocate_pixels(size_t size)
{
    void *memory = NULL;

    if (size < HUGE_PAGE_SIZE) {
        return malloc(size);
    }
    size += -size % HUGE_PAGE_SIZE;
    if (posix_memalign(&memory, HUGE_PAGE_SIZE, size) != 0) {
        return NULL;
    }
    madvise(memory, size, MADV_HUGEPAGE);
    return memory;
}

bool qb_png_read_plain(int fd, struct qb_raster *image)
{
    struct stat status;
    struct plain_png png = {0};

    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || fstat(fd, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size < SIGNATURE_SIZE || status.st_size > MAX_FILE_SIZE) {
        return false;
    }
    size_t size = (size_t)status.st_size;
    uint8_t *file = malloc(size);
    bool valid = file && pread(fd, file, size, 0) == (ssize_t)size && png_sig_cmp(file, 0, SIGNATURE_SIZE) == 0 &&
                 read_chunks(&png, file, size);
    size_t count = valid ? (size_t)png.width * (size_t)png.height : 0;
    uint32_t *pixels = count > 0 && count / MAX_DEFLATE_RATIO < png.stream_size ? allocate_pixels(4 * count) : NULL;

    valid = pixels && read_rows(&png, pixels);
    free(file);
    if (!valid) {
        free(pixels);
        return false;
    }
    *image = (struct qb_raster){(uint8_t *)pixels, (ptrdiff_t)4 * png.width, png.width, png.height, QB_RASTER_RGBA8};
    return true;
}
