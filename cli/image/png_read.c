#include "cli/image/raster.h"

#include <errno.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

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
    png_set_option(decoder->png, PNG_IGNORE_ADLER32, PNG_OPTION_ON);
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
