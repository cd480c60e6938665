/* Not by libpng: its filters and compression would take most of the time, and a program may have its own copy. */
#include "core/pixels/pack.h"
#include "core/png/deflate.h"
#include "core/png/output.h"
#include "core/png/raster.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_SIZE = 1 << 16, STRIP_SIZE = 1 << 17, TYPE_SIZE = 4 };

/* PNG sections 11.2.2 and 9.2. */
enum { COLOR_TYPE_GRAY = 0, COLOR_TYPE_RGB = 2, COLOR_TYPE_RGB_ALPHA = 6, FILTER_UP = 2 };

typedef uint8_t byte_vector __attribute__((vector_size(16)));

static const struct {
    uint8_t color_type, bit_depth;
    size_t pixel_size; /* in the file */
} formats[] = {
    [QB_RASTER_GREY8] = {COLOR_TYPE_GRAY, 8, 1},        [QB_RASTER_GREY16] = {COLOR_TYPE_GRAY, 16, 2},
    [QB_RASTER_RGBX8] = {COLOR_TYPE_RGB, 8, 3},         [QB_RASTER_RGBA8] = {COLOR_TYPE_RGB_ALPHA, 8, 4},
    [QB_RASTER_RGBA16] = {COLOR_TYPE_RGB_ALPHA, 16, 8},
};

struct encoder {
    FILE *file;
    const struct qb_raster *parts;
    int count;
    size_t row_size;
    struct qb_deflate *stream;
    struct qb_deflate_buffers buffers;
    uint8_t chunk[TYPE_SIZE + CHUNK_SIZE];
    uint8_t rows[]; /* two plain rows, then a strip of filtered ones with room for one more */
};

static void copy_row(uint8_t *target, const struct qb_raster *image, int y)
{
    uint8_t *source = image->data + y * image->stride;
    size_t size = (size_t)image->width * formats[image->format].pixel_size;

    if (image->format == QB_RASTER_RGBX8) {
        struct qb_pixels row = {source, image->stride, image->width, 1, QB_LAYOUT_RGBX8};

        qb_pack(qb_packer_find(row.layout, GL_RGB, GL_UNSIGNED_BYTE, true), &row, target, 0, false);
    } else if (formats[image->format].bit_depth == 16) {
        for (size_t i = 0; i < size; i += 2) {
            uint16_t value;

            memcpy(&value, source + i, sizeof(value));
            target[i] = (uint8_t)(value >> 8);
            target[i + 1] = (uint8_t)value;
        }
    } else {
        memcpy(target, source, size);
    }
}

static void filter_up(uint8_t *target, const uint8_t *row, const uint8_t *above, size_t size)
{
    size_t i = 0;

    *target++ = FILTER_UP;
    for (; i + sizeof(byte_vector) <= size; i += sizeof(byte_vector)) {
        byte_vector here;
        byte_vector there;

        memcpy(&here, row + i, sizeof(here));
        memcpy(&there, above + i, sizeof(there));
        here -= there;
        memcpy(target + i, &here, sizeof(here));
    }
    for (; i < size; i++) {
        target[i] = (uint8_t)(row[i] - above[i]);
    }
}

/* Its data is in the encoder's chunk, after the room for the type. */
static bool write_chunk(struct encoder *encoder, const char type[TYPE_SIZE], size_t size)
{
    memcpy(encoder->chunk, type, TYPE_SIZE);
    uint32_t length = htonl((uint32_t)size), checksum = htonl(qb_crc32(encoder->chunk, TYPE_SIZE + size));

    return fwrite(&length, sizeof(length), 1, encoder->file) &&
           fwrite(encoder->chunk, TYPE_SIZE + size, 1, encoder->file) &&
           fwrite(&checksum, sizeof(checksum), 1, encoder->file);
}

static bool compress_strip(struct encoder *encoder, uint8_t *strip, size_t size, bool last)
{
    struct qb_deflate_buffers *buffers = &encoder->buffers;
    enum qb_deflate_status status = QB_DEFLATE_MORE;

    buffers->input = strip;
    buffers->input_size = size;
    while (last ? status != QB_DEFLATE_END : buffers->input_size > 0) {
        status = qb_deflate_run(encoder->stream, buffers, last);
        if (status == QB_DEFLATE_ERROR) {
            errno = EINVAL;
            return false;
        }
        if (buffers->output_size == 0 || status == QB_DEFLATE_END) {
            if (!write_chunk(encoder, "IDAT", CHUNK_SIZE - buffers->output_size)) {
                return false;
            }
            buffers->output = encoder->chunk + TYPE_SIZE;
            buffers->output_size = CHUNK_SIZE;
        }
    }
    return true;
}

static bool write_pixels(struct encoder *encoder)
{
    size_t row_size = encoder->row_size;
    uint8_t *strip = encoder->rows + 2 * row_size;
    size_t filled = 0;

    encoder->buffers = (struct qb_deflate_buffers){.output = encoder->chunk + TYPE_SIZE, .output_size = CHUNK_SIZE};
    for (int y = 0; y < encoder->parts->height; y++) {
        uint8_t *row = encoder->rows + (y % 2 ? row_size : 0);
        uint8_t *above = encoder->rows + (y % 2 ? 0 : row_size);
        bool last = y == encoder->parts->height - 1;

        for (int i = 0; i < encoder->count; i++) {
            copy_row(row + row_size / (size_t)encoder->count * (size_t)i, &encoder->parts[i], y);
        }
        filter_up(strip + filled, row, above, row_size);
        filled += 1 + row_size;
        if (filled >= STRIP_SIZE || last) {
            if (!compress_strip(encoder, strip, filled, last)) {
                return false;
            }
            filled = 0;
        }
    }
    return true;
}

static bool write_header(struct encoder *encoder)
{
    const struct qb_raster *first = encoder->parts;
    const uint32_t size[2] = {htonl((uint32_t)(first->width * encoder->count)), htonl((uint32_t)first->height)};
    const uint8_t rest[5] = {formats[first->format].bit_depth, formats[first->format].color_type};

    if (first->width <= 0 || first->height <= 0) {
        errno = EINVAL;
        return false;
    }
    memcpy(encoder->chunk + TYPE_SIZE, size, sizeof(size));
    memcpy(encoder->chunk + TYPE_SIZE + sizeof(size), rest, sizeof(rest));
    return fputs("\x89PNG\r\n\x1a\n", encoder->file) >= 0 && write_chunk(encoder, "IHDR", sizeof(size) + sizeof(rest));
}

bool qb_png_write(FILE *file, const struct qb_raster *parts, int count)
{
    size_t row_size = (size_t)parts->width * (size_t)count * formats[parts->format].pixel_size;
    struct encoder *encoder = calloc(1, sizeof(*encoder) + 3 * row_size + STRIP_SIZE + 1);

    if (!encoder) {
        return false;
    }
    encoder->parts = parts;
    encoder->count = count;
    encoder->row_size = row_size;
    encoder->file = file;
    encoder->stream = qb_deflate_create();
    errno = ENOMEM;

    bool written = encoder->stream && write_header(encoder) && write_pixels(encoder) && write_chunk(encoder, "IEND", 0);
    int error = errno;
    qb_deflate_destroy(encoder->stream);
    free(encoder);
    errno = error;
    return written;
}

bool qb_png_save(const char *path, const struct qb_raster *parts, int count)
{
    struct qb_output output;

    return qb_output_open(&output, path) && qb_output_close(&output, qb_png_write(output.file, parts, count));
}
