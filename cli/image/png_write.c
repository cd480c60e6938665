/* libpng can only compress with zlib, which would take most of a capture's time. So the chunks are framed here. */
#include "cli/image/output.h"
#include "cli/image/raster.h"
#include "core/base/library.h"
#include "core/pixels/pack.h"

#include <arpa/inet.h>
#include <errno.h>
#include <pthread.h>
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

/* Compression is ISA-L's, or zlib's where the build lacks that. Their streams name the input and output alike. */
enum deflate_status { DEFLATE_MORE, DEFLATE_END, DEFLATE_ERROR };

// clang-format off
#ifdef QB_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#define SONAME "libisal.so.2"
#define FUNCTIONS(X) X(isal_deflate_init) X(isal_deflate) X(crc32_gzip_refl)
#else
#include <zlib.h>
#define SONAME "libz.so.1"
#define FUNCTIONS(X) X(deflateInit_) X(deflate) X(deflateEnd) X(crc32_z)
#endif
// clang-format on

#define MEMBER(name) __typeof__(name) *name; // NOLINT(bugprone-macro-parentheses)
#define NAME(name) #name,

/* Not linked, since a program may have a copy of its own: see library.h. */
static struct {
    FUNCTIONS(MEMBER)
} library;
static bool is_open;

static void open_library(void)
{
    static const char *const names[] = {FUNCTIONS(NAME)};

    is_open = qb_library_open(SONAME, names, QB_COUNT(names), &library) != NULL;
}

static bool has_library(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, open_library);
    errno = ELIBACC;
    return is_open;
}

#ifdef QB_HAVE_ISAL

typedef struct isal_zstream deflate_stream;

static bool deflate_init(deflate_stream *stream)
{
    library.isal_deflate_init(stream);
    stream->level = 1;
    stream->level_buf_size = ISAL_DEF_LVL1_DEFAULT;
    stream->level_buf = calloc(1, stream->level_buf_size);
    stream->gzip_flag = IGZIP_ZLIB;
    return stream->level_buf;
}

static void deflate_finish(deflate_stream *stream)
{
    free(stream->level_buf);
}

static enum deflate_status deflate_run(deflate_stream *stream, bool last)
{
    stream->end_of_stream = last;
    if (library.isal_deflate(stream) != COMP_OK) {
        return DEFLATE_ERROR;
    }
    return stream->internal_state.state == ZSTATE_END ? DEFLATE_END : DEFLATE_MORE;
}

static uint32_t chunk_checksum(const uint8_t *bytes, size_t size)
{
    return library.crc32_gzip_refl(0, bytes, size);
}

#else

typedef z_stream deflate_stream;

static bool deflate_init(deflate_stream *stream)
{
    return library.deflateInit_(stream, Z_BEST_SPEED, ZLIB_VERSION, sizeof(*stream)) == Z_OK;
}

static void deflate_finish(deflate_stream *stream)
{
    library.deflateEnd(stream);
}

static enum deflate_status deflate_run(deflate_stream *stream, bool last)
{
    int result = library.deflate(stream, last ? Z_FINISH : Z_NO_FLUSH);

    if (result == Z_STREAM_END) {
        return DEFLATE_END;
    }
    return result == Z_OK || result == Z_BUF_ERROR ? DEFLATE_MORE : DEFLATE_ERROR;
}

static uint32_t chunk_checksum(const uint8_t *bytes, size_t size)
{
    return (uint32_t)library.crc32_z(0, bytes, size);
}

#endif

struct encoder {
    FILE *file;
    const struct qb_raster *parts;
    int count;
    size_t row_size;
    deflate_stream stream;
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
    uint32_t length = htonl((uint32_t)size), checksum = htonl(chunk_checksum(encoder->chunk, TYPE_SIZE + size));

    return fwrite(&length, sizeof(length), 1, encoder->file) &&
           fwrite(encoder->chunk, TYPE_SIZE + size, 1, encoder->file) &&
           fwrite(&checksum, sizeof(checksum), 1, encoder->file);
}

static bool compress_strip(struct encoder *encoder, uint8_t *strip, size_t size, bool last)
{
    deflate_stream *stream = &encoder->stream;
    enum deflate_status status = DEFLATE_MORE;

    stream->next_in = strip;
    stream->avail_in = (uint32_t)size;
    while (last ? status != DEFLATE_END : stream->avail_in > 0) {
        if (stream->avail_out == 0) {
            stream->next_out = encoder->chunk + TYPE_SIZE;
            stream->avail_out = CHUNK_SIZE;
        }
        status = deflate_run(stream, last);
        if (status == DEFLATE_ERROR) {
            errno = EINVAL;
            return false;
        }
        if ((stream->avail_out == 0 || status == DEFLATE_END) &&
            !write_chunk(encoder, "IDAT", CHUNK_SIZE - stream->avail_out)) {
            return false;
        }
    }
    return true;
}

static bool write_pixels(struct encoder *encoder)
{
    size_t row_size = encoder->row_size;
    uint8_t *strip = encoder->rows + 2 * row_size;
    size_t filled = 0;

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
    struct encoder *encoder = has_library() ? calloc(1, sizeof(*encoder) + 3 * row_size + STRIP_SIZE + 1) : NULL;

    if (!encoder) {
        return false;
    }
    encoder->parts = parts;
    encoder->count = count;
    encoder->row_size = row_size;
    encoder->file = file;
    errno = ENOMEM;

    bool written = deflate_init(&encoder->stream) && write_header(encoder) && write_pixels(encoder) &&
                   write_chunk(encoder, "IEND", 0);
    int error = errno;
    deflate_finish(&encoder->stream);
    free(encoder);
    errno = error;
    return written;
}

bool qb_png_save(const char *path, const struct qb_raster *parts, int count)
{
    struct qb_output output;

    return qb_output_open(&output, path) && qb_output_close(&output, qb_png_write(output.file, parts, count));
}
