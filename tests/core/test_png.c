#include "cli/image/raster.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { END_CHUNK_SIZE = 12 };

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

static struct path path_of(const struct png_sample *sample)
{
    return path_format("/proc/self/fd/%d", sample->fd);
}

/* Whether the file is accepted. If it is, every pixel must be right. */
static bool is_read(const struct png_sample *sample)
{
    struct qb_raster image;
    char reason[200];

    if (!qb_png_read(path_of(sample).text, &image, reason, sizeof(reason))) {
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

START_TEST(every_filter_is_undone)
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

/* Damage to a chunk that the pixels do not depend on is no reason to refuse the file. */
START_TEST(a_damaged_file_gives_no_wrong_pixel)
{
    struct png_sample sample = {7, 8, 3, .filters = PNG_ALL_FILTERS};
    size_t size;

    sample_init(&sample);
    uint8_t *file = (uint8_t *)file_contents(sample.fd, &size);
    size_t pixels_start = (size_t)((uint8_t *)memmem(file, size, "IDAT", 4) - file);

    for (size_t bit = 0; bit < 8 * size; bit++) {
        bool in_pixels = bit / 8 >= pixels_start && bit / 8 < size - END_CHUNK_SIZE;

        require_context("bit %zu", bit);
        file[bit / 8] ^= (uint8_t)(1 << bit % 8);
        REQUIRE(pwrite(sample.fd, file, size, 0) > 0, "cannot write");
        REQUIRE(!is_read(&sample) || !in_pixels, "the damage went unnoticed");
        file[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    ck_assert(pwrite(sample.fd, file, size, 0) > 0 && is_read(&sample));
    while (size-- > 0) {
        REQUIRE(ftruncate(sample.fd, (off_t)size) == 0 && !is_read(&sample), "a file cut to %zu bytes was read", size);
    }
    free(file);
    sample_finish(&sample);
}
END_TEST

/* The last is noise that fills several strips and chunks, and is read into huge pages. */
static const struct png_sample written_samples[] = {
    {1, 1, .channels = 4}, {5, 3, .channels = 4}, {801, 700, .channels = 4}};

START_TEST(libpng_reads_what_was_written)
{
    struct png_sample sample = written_samples[_i];

    sample_init(&sample);
    struct qb_raster image = {sample.pixels, (ptrdiff_t)4 * sample.width, sample.width, sample.height, QB_RASTER_RGBA8};

    ck_assert(ftruncate(sample.fd, 0) == 0 && qb_png_save(path_of(&sample).text, &image, 1));
    ck_assert(is_read(&sample));
    sample_finish(&sample);
}
END_TEST

TEST_CASE(png)
{
    tcase_add_test(tests, every_filter_is_undone);
    tcase_add_test(tests, a_damaged_file_gives_no_wrong_pixel);
    tcase_add_table_test(tests, libpng_reads_what_was_written, written_samples);
}
