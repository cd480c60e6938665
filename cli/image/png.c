#include "cli/image/output.h"
#include "cli/image/raster.h"
#include "core/pixels/pack.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef QB_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#else
#include <zlib.h>
#endif

/* ---- Reading, by libpng ---- */

enum { SIGNATURE_SIZE = 8, HUGE_PAGE_SIZE = 1 << 21 };

struct decoder {
    FILE *file;
    png_structp png;
    png_infop info;
    struct qb_raster *image;
    char *reason;
    size_t reason_size;
};

static void give_up(png_structp png, png_const_charp message)
{
    struct decoder *decoder = png_get_error_ptr(png);

    if (ferror(decoder->file)) {
        snprintf(decoder->reason, decoder->reason_size, "%s", strerror(errno));
    } else if (feof(decoder->file)) {
        snprintf(decoder->reason, decoder->reason_size, "the PNG file is truncated");
    } else {
        snprintf(decoder->reason, decoder->reason_size, "the PNG file is damaged (%s)", message);
    }
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message)
{
    (void)png;
    (void)message;
}

/* In small pages, faulting the memory in would take a large part of the time. */
static void *allocate_pixels(size_t size)
{
    if (size < HUGE_PAGE_SIZE) {
        return malloc(size);
    }
    size += -size % HUGE_PAGE_SIZE;
    void *memory = aligned_alloc(HUGE_PAGE_SIZE, size);

    if (memory) {
        madvise(memory, size, MADV_HUGEPAGE);
    }
    return memory;
}

static bool allocate_image(struct decoder *decoder)
{
    png_uint_32 width = png_get_image_width(decoder->png, decoder->info);
    png_uint_32 height = png_get_image_height(decoder->png, decoder->info);
    bool deep = png_get_bit_depth(decoder->png, decoder->info) == 16;
    size_t stride = (size_t)width * (deep ? 8 : 4);

    if (width > QB_RASTER_MAX_SIDE || height > QB_RASTER_MAX_SIDE) {
        snprintf(decoder->reason, decoder->reason_size, "it has %ux%u pixels, and the limit is %d a side", width,
                 height, QB_RASTER_MAX_SIDE);
        return false;
    }
    *decoder->image = (struct qb_raster){allocate_pixels(height * stride), (ptrdiff_t)stride, (int)width, (int)height,
                                         deep ? QB_RASTER_RGBA16 : QB_RASTER_RGBA8};
    if (!decoder->image->data) {
        snprintf(decoder->reason, decoder->reason_size, "there is no memory for its %ux%u pixels", width, height);
    }
    return decoder->image->data;
}

static void read_pixels(struct decoder *decoder)
{
    png_structp png = decoder->png;
    const struct qb_raster *image = decoder->image;

    png_set_expand(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, UINT16_MAX, PNG_FILLER_AFTER);
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
        png_set_swap(png);
    }
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, decoder->info);
    for (int pass = 0; pass < passes; pass++) {
        for (int y = 0; y < image->height; y++) {
            png_read_row(png, image->data + y * image->stride, NULL);
        }
    }
    png_read_end(png, NULL);
}

static bool decode(struct decoder *decoder)
{
    if (setjmp(png_jmpbuf(decoder->png))) {
        return false;
    }
    png_init_io(decoder->png, decoder->file);
    png_set_sig_bytes(decoder->png, SIGNATURE_SIZE);
    png_set_user_limits(decoder->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    /* Skips every chunk that the pixels do not depend on. */
    png_set_keep_unknown_chunks(decoder->png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    /* Each chunk's CRC covers the same bytes, and zlib's own sum would take a fifth of the time. */
#ifdef PNG_IGNORE_ADLER32 /* newer versions may be built without it */
    png_set_option(decoder->png, PNG_IGNORE_ADLER32, PNG_OPTION_ON);
#endif
    png_read_info(decoder->png, decoder->info);
    if (!allocate_image(decoder)) {
        return false;
    }
    read_pixels(decoder);
    return true;
}

/* NULL if the file starts like a PNG. */
static const char *signature_error(FILE *file)
{
    png_byte signature[SIGNATURE_SIZE] = {0};
    size_t size = fread(signature, 1, sizeof(signature), file);

    if (ferror(file)) {
        return strerror(errno);
    }
    if (size == 0) {
        return "the file is empty";
    }
    if (memcmp(signature, "version ", SIGNATURE_SIZE) == 0) {
        return "it is not a PNG file; if it is a Git LFS pointer, run git lfs pull";
    }
    return png_sig_cmp(signature, 0, size) == 0 ? NULL : "it is not a PNG file";
}

bool qb_png_read(const char *path, struct qb_raster *image, char *reason, size_t reason_size)
{
    struct decoder decoder = {fopen(path, "re"), .image = image, .reason = reason, .reason_size = reason_size};
    const char *error = decoder.file ? signature_error(decoder.file) : strerror(errno);
    bool decoded = false;

    *image = (struct qb_raster){0};
    snprintf(reason, reason_size, "%s", error ? error : "out of memory");
    if (!error) {
        decoder.png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &decoder, give_up, ignore_warning);
        decoder.info = png_create_info_struct(decoder.png);
        decoded = decoder.info && decode(&decoder);
        png_destroy_read_struct(&decoder.png, &decoder.info, NULL);
    }
    if (decoder.file) {
        fclose(decoder.file);
    }
    if (!decoded) {
        free(image->data);
        image->data = NULL;
    }
    return decoded;
}

/* ---- Writing. libpng can only compress with zlib, which would take most of a capture's time. ---- */

enum { CHUNK_SIZE = 1 << 16, STRIP_SIZE = 1 << 17, TYPE_SIZE = 4, TAG_CHUNK_SIZE = 80 };

/* The signature and the IHDR chunk, which a tag follows. */
enum { START_SIZE = 33 };

typedef uint8_t byte_vector __attribute__((vector_size(16)));

static const struct {
    uint8_t color_type, bit_depth;
    size_t pixel_size; /* in the file */
} formats[] = {
    [QB_RASTER_GREY8] = {PNG_COLOR_TYPE_GRAY, 8, 1},        [QB_RASTER_GREY16] = {PNG_COLOR_TYPE_GRAY, 16, 2},
    [QB_RASTER_RGBX8] = {PNG_COLOR_TYPE_RGB, 8, 3},         [QB_RASTER_RGBA8] = {PNG_COLOR_TYPE_RGB_ALPHA, 8, 4},
    [QB_RASTER_RGBA16] = {PNG_COLOR_TYPE_RGB_ALPHA, 16, 8},
};

/* Compression is ISA-L's, or zlib's where the build lacks that. Their streams name the input and output alike. */
enum deflate_status { DEFLATE_MORE, DEFLATE_END, DEFLATE_ERROR };

#ifdef QB_HAVE_ISAL

typedef struct isal_zstream deflate_stream;

static bool deflate_init(deflate_stream *stream)
{
    isal_deflate_init(stream);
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
    if (isal_deflate(stream) != COMP_OK) {
        return DEFLATE_ERROR;
    }
    return stream->internal_state.state == ZSTATE_END ? DEFLATE_END : DEFLATE_MORE;
}

static uint32_t chunk_checksum(const uint8_t *bytes, size_t size)
{
    return crc32_gzip_refl(0, bytes, size);
}

#else

typedef z_stream deflate_stream;

static bool deflate_init(deflate_stream *stream)
{
    return deflateInit(stream, Z_BEST_SPEED) == Z_OK;
}

static void deflate_finish(deflate_stream *stream)
{
    deflateEnd(stream);
}

static enum deflate_status deflate_run(deflate_stream *stream, bool last)
{
    int result = deflate(stream, last ? Z_FINISH : Z_NO_FLUSH);

    if (result == Z_STREAM_END) {
        return DEFLATE_END;
    }
    return result == Z_OK || result == Z_BUF_ERROR ? DEFLATE_MORE : DEFLATE_ERROR;
}

static uint32_t chunk_checksum(const uint8_t *bytes, size_t size)
{
    return (uint32_t)crc32_z(0, bytes, size);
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

    *target++ = PNG_FILTER_VALUE_UP;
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

/* `chunk` has room for the type, and then `size` bytes of data. */
static bool write_chunk(FILE *file, const char type[TYPE_SIZE], uint8_t *chunk, size_t size)
{
    memcpy(chunk, type, TYPE_SIZE);
    uint32_t length = htonl((uint32_t)size), checksum = htonl(chunk_checksum(chunk, TYPE_SIZE + size));

    return fwrite(&length, sizeof(length), 1, file) && fwrite(chunk, TYPE_SIZE + size, 1, file) &&
           fwrite(&checksum, sizeof(checksum), 1, file);
}

/* Gives the size of the data. */
static size_t make_tag_chunk(uint8_t chunk[TAG_CHUNK_SIZE], const char *tag)
{
    return (size_t)snprintf((char *)chunk, TAG_CHUNK_SIZE, "tEXtComment%c%.60s", 0, tag) - TYPE_SIZE;
}

static bool write_tag(FILE *file, const char *tag)
{
    uint8_t chunk[TAG_CHUNK_SIZE];

    return !tag || write_chunk(file, "tEXt", chunk, make_tag_chunk(chunk, tag));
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
            !write_chunk(encoder->file, "IDAT", encoder->chunk, CHUNK_SIZE - stream->avail_out)) {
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
    return fputs("\x89PNG\r\n\x1a\n", encoder->file) >= 0 &&
           write_chunk(encoder->file, "IHDR", encoder->chunk, sizeof(size) + sizeof(rest));
}

static bool encode(FILE *file, const struct qb_raster *parts, int count, const char *tag)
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
    errno = ENOMEM;

    bool written = deflate_init(&encoder->stream) && write_header(encoder) && write_tag(file, tag) &&
                   write_pixels(encoder) && write_chunk(encoder->file, "IEND", encoder->chunk, 0);
    int error = errno;
    deflate_finish(&encoder->stream);
    free(encoder);
    errno = error;
    return written;
}

bool qb_png_write(FILE *file, const struct qb_raster *parts, int count)
{
    return encode(file, parts, count, NULL);
}

bool qb_png_save_tagged(const char *path, const struct qb_raster *parts, int count, const char *tag)
{
    struct qb_output output;

    return qb_output_open(&output, path) && qb_output_close(&output, encode(output.file, parts, count, tag));
}

bool qb_png_save(const char *path, const struct qb_raster *parts, int count)
{
    return qb_png_save_tagged(path, parts, count, NULL);
}

bool qb_png_has_tag(const char *path, const char *tag)
{
    uint8_t wanted[TAG_CHUNK_SIZE], found[sizeof(uint32_t) + TAG_CHUNK_SIZE];
    size_t size = make_tag_chunk(wanted, tag);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0) {
        return false;
    }
    bool has = pread(fd, found, sizeof(found), START_SIZE) >= (ssize_t)(sizeof(uint32_t) + TYPE_SIZE + size) &&
               png_get_uint_32(found) == size && memcmp(found + sizeof(uint32_t), wanted, TYPE_SIZE + size) == 0;

    close(fd);
    return has;
}
