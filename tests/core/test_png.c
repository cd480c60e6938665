#include "core/png/deflate.h"
#include "core/png/png_read_plain.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct png_sample {
    int width, height, channels, filters;
    uint8_t *pixels;
    int fd;
};

static uint32_t next_random(uint32_t *state)
{
    *state = *state * 1664525 + 1013904223;
    return *state >> 16;
}

/* Half of the rows have few values, so that the Paeth filter meets its ties. libpng does the encoding. */
static void sample_init(struct png_sample *sample)
{
    size_t row_size = (size_t)sample->width * (size_t)sample->channels;
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    uint32_t state = 1;

    sample->pixels = require_memory(row_size, (size_t)sample->height);
    sample->fd = memfd_create("sample", MFD_CLOEXEC);
    FILE *file = fdopen(dup(sample->fd), "w");

    png_init_io(png, file);
    png_set_IHDR(png, info, (png_uint_32)sample->width, (png_uint_32)sample->height, 8,
                 sample->channels == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_RGB_ALPHA, 0, 0, 0);
    png_set_gAMA(png, info, 1);
    png_set_filter(png, 0, sample->filters);
    png_set_compression_level(png, 1);
    png_write_info(png, info);
    for (size_t y = 0; y < (size_t)sample->height; y++) {
        for (size_t i = 0; i < row_size; i++) {
            sample->pixels[y * row_size + i] = (uint8_t)(next_random(&state) & (y & 4 ? 7 : 255));
        }
        png_write_row(png, sample->pixels + y * row_size);
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    fclose(file);
}

static void sample_finish(struct png_sample *sample)
{
    free(sample->pixels);
    close(sample->fd);
}

/* Whether the fast reader takes the file. If it does, every pixel must be right. */
static bool is_read(const struct png_sample *sample)
{
    struct qb_raster image;

    if (!qb_png_read_plain(sample->fd, &image)) {
        return false;
    }
    REQUIRE(image.width == sample->width && image.height == sample->height, "the size is wrong");
    for (int i = 0; i < 4 * image.width * image.height; i++) {
        int wanted = i % 4 < sample->channels ? sample->pixels[i / 4 * sample->channels + i % 4] : 255;

        REQUIRE(image.data[i] == wanted, "byte %d is %d, not %d", i, image.data[i], wanted);
    }
    free(image.data);
    return true;
}

START_TEST(the_fast_reader_undoes_every_filter)
{
    static const int filters[] = {PNG_FILTER_NONE, PNG_FILTER_SUB,   PNG_FILTER_UP,
                                  PNG_FILTER_AVG,  PNG_FILTER_PAETH, PNG_ALL_FILTERS};
    static const int sizes[][2] = {{1, 1}, {2, 9}, {301, 150}};

    for (size_t i = 0; i < 2 * QB_COUNT(filters) * QB_COUNT(sizes); i++) {
        const int *size = sizes[i / 2 / QB_COUNT(filters)];
        struct png_sample sample = {size[0], size[1], 3 + (int)(i % 2), .filters = filters[i / 2 % QB_COUNT(filters)]};

        require_context("sample %zu", i);
        sample_init(&sample);
        ck_assert(is_read(&sample));
        sample_finish(&sample);
    }
}
END_TEST

static void mend_checksums(uint8_t *file, const uint8_t *original, size_t size)
{
    for (size_t at = 8; at < size; at += 12 + png_get_uint_32(original + at)) {
        size_t length = png_get_uint_32(original + at);

        png_save_uint_32(file + at + 8 + length, qb_crc32(file + at + 4, length + 4));
    }
}

/* With the chunks' checksums mended, the damage reaches the header's checks and the decompressor. */
START_TEST(the_fast_reader_gives_no_wrong_pixel_for_a_damaged_file)
{
    struct png_sample sample = {7, 8, 3, .filters = PNG_ALL_FILTERS};
    size_t size;

    sample_init(&sample);
    uint8_t *original = (uint8_t *)file_contents(sample.fd, &size);
    uint8_t *file = require_memory(size, 1);

    for (size_t bit = 0; bit < 8 * size; bit++) {
        require_context("bit %zu", bit);
        memcpy(file, original, size);
        file[bit / 8] ^= (uint8_t)(1 << bit % 8);
        REQUIRE(pwrite(sample.fd, file, size, 0) > 0 && !is_read(&sample), "the damage went unnoticed");
        mend_checksums(file, original, size);
        REQUIRE(pwrite(sample.fd, file, size, 0) > 0, "cannot write");
        is_read(&sample);
    }
    ck_assert(pwrite(sample.fd, original, size, 0) > 0 && is_read(&sample));
    while (size-- > 0) {
        REQUIRE(ftruncate(sample.fd, (off_t)size) == 0 && !is_read(&sample), "a file cut to %zu bytes was read", size);
    }
    free(file);
    free(original);
    sample_finish(&sample);
}
END_TEST

TEST_CASE(png)
{
    tcase_add_test(tests, the_fast_reader_undoes_every_filter);
    tcase_add_test(tests, the_fast_reader_gives_no_wrong_pixel_for_a_damaged_file);
}
