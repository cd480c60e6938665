#include "core/driver/mapped.h"

#include "core/driver/functions.h"

#include <fcntl.h>
#include <string.h>

enum {
    DATA_OFFSET = 4096,
    TILE = 64,              /* llvmpipe may round the height up to this */
    WIDEST_ALIGNMENT = 512, /* of a row, in bytes */
};

/* llvmpipe imports a file only if it starts with this. The layout is private to Mesa, hence the proof below. */
struct file_header {
    size_t total_size, data_offset;
    uint8_t driver_hash[16];
};

/* The start of the SHA-1 of "llvmpipe". */
static const uint8_t DRIVER_HASH[16] = {0x6c, 0xb9, 0xee, 0x07, 0x4a, 0x0b, 0xad, 0x7b,
                                        0x01, 0x2e, 0x1b, 0xe9, 0x69, 0x7e, 0x53, 0x0f};

struct proof {
    size_t row_alignment;
    enum qb_layout layout;
    bool tried, works, readable;
};

static pthread_mutex_t proofs_lock = PTHREAD_MUTEX_INITIALIZER;
static struct proof proofs[QB_FORMAT_COUNT];

static size_t round_up(size_t value, size_t step)
{
    return (value + step - 1) / step * step;
}

static bool allocate(struct qb_image *image, const struct proof *proof)
{
    const struct qb_image_shape *shape = &image->shape;
    size_t stride =
        round_up((size_t)shape->width * (size_t)qb_image_formats[shape->format].pixel_size, proof->row_alignment);
    uint64_t size = (uint64_t)stride * round_up((size_t)shape->height, TILE) * (uint64_t)qb_max(shape->samples, 1);

    /* llvmpipe addresses a resource with 32-bit offsets. */
    if (size > INT32_MAX || !qb_shm_init(&image->memory, "quadbuf-buffer", DATA_OFFSET + (size_t)size)) {
        return false;
    }
    struct file_header header = {image->memory.size, DATA_OFFSET, {0}};
    uint8_t *data = image->memory.data + DATA_OFFSET;

    memcpy(header.driver_hash, DRIVER_HASH, sizeof(DRIVER_HASH));
    memcpy(image->memory.data, &header, sizeof(header));
    memcpy(data - sizeof(size_t), &header.data_offset, sizeof(size_t)); /* how Mesa finds the header to unmap it */
    image->kind = QB_IMAGE_MAPPED;
    if (proof->readable && !shape->samples) {
        struct qb_pixels rows = {data, (ptrdiff_t)stride, shape->width, shape->height, proof->layout};

        image->pixels = shape->flipped ? qb_pixels_flip(rows) : rows;
    }
    return true;
}

bool qb_mapped_allocate(struct qb_image *image)
{
    return allocate(image, &proofs[image->shape.format]);
}

bool qb_mapped_import(const struct qb_image *image, GLenum target, GLuint memory_object)
{
    const struct qb_image_shape *shape = &image->shape;
    GLenum internal = qb_image_formats[shape->format].internal;
    int fd = fcntl(image->memory.fd, F_DUPFD_CLOEXEC, 0); /* the driver takes it */

    if (fd < 0) {
        return false;
    }
    qb_gl.ImportMemoryFdEXT(memory_object, image->memory.size - DATA_OFFSET, GL_HANDLE_TYPE_OPAQUE_FD_EXT, fd);
    if (qb_gl.GetError() != GL_NO_ERROR) {
        return false;
    }
    if (shape->samples) {
        qb_gl.TexStorageMem2DMultisampleEXT(target, shape->samples, internal, shape->width, shape->height, GL_TRUE,
                                            memory_object, 0);
    } else {
        qb_gl.TexStorageMem2DEXT(target, 1, internal, shape->width, shape->height, memory_object, 0);
    }
    return qb_gl.GetError() == GL_NO_ERROR;
}

/* A whole clear, since any other drawing would cost a shader compilation at start-up. */
static bool draw_pattern(struct qb_image *image)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool bound = qb_image_bind(image, GL_FRAMEBUFFER);
    if (bound) {
        qb_gl.ClearColor(0x12 / 255.0F, 0x34 / 255.0F, 0x56 / 255.0F, 0x78 / 255.0F);
        qb_gl.ClearDepth(0x123456 / (double)0xFFFFFF);
        qb_gl.ClearStencil(0x78);
        qb_gl.Clear(qb_image_formats[image->shape.format].aspects);
    }
    return qb_meta_leave(image->meta) && bound;
}

/* Which of the layouts that the core can read, if any, holds the pattern in this way. */
static bool recognise(const struct qb_format_info *format, const uint8_t *pixel, enum qb_layout *layout)
{
    uint32_t word;
    uint16_t half;

    memcpy(&word, pixel, sizeof(word));
    memcpy(&half, pixel, sizeof(half));
    if (format->type == GL_UNSIGNED_BYTE) {
        *layout = format->opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8;
        return memcmp(pixel, "\x12\x34\x56\x78", format->opaque ? 3 : 4) == 0;
    }
    if (format->aspects & GL_COLOR_BUFFER_BIT) {
        return false;
    }
    if (format->pixel_size == 2) {
        *layout = QB_LAYOUT_Z16;
        return half == 0x1234;
    }
    *layout = word >> 8 == 0x123456 ? QB_LAYOUT_Z24S8 : QB_LAYOUT_S8Z24;
    return word >> 8 == 0x123456 || (word & 0xFFFFFF) == 0x123456;
}

/* In a column of two pixels, the second is one row alignment after the first. */
static bool find_layout(const struct qb_format_info *format, const uint8_t *data, struct proof *proof)
{
    static const uint8_t zeros[8];
    size_t size = (size_t)format->pixel_size;

    proof->readable = recognise(format, data, &proof->layout);
    for (proof->row_alignment = size; proof->row_alignment <= WIDEST_ALIGNMENT; proof->row_alignment *= 2) {
        if (memcmp(data + proof->row_alignment, data, size) == 0) {
            return memcmp(data, zeros, size) != 0;
        }
    }
    return false;
}

/* Each pixel of an awkward size is where the alignment predicts. */
static bool check_layout(const struct qb_image *image, const uint8_t *data, const struct proof *proof)
{
    size_t size = (size_t)qb_image_formats[image->shape.format].pixel_size;
    size_t row = (size_t)image->shape.width * size;

    for (size_t y = 0; y < (size_t)image->shape.height; y++) {
        for (size_t x = 0; x < row; x += size) {
            if (memcmp(data + y * round_up(row, proof->row_alignment) + x, data, size) != 0) {
                return false;
            }
        }
    }
    return true;
}

static bool run_trial(enum qb_image_format format, int width, int height, struct proof *proof)
{
    struct qb_image image = {.shape = {.format = format, .width = width, .height = height}, .meta = qb_meta_global()};
    bool passed = allocate(&image, &(struct proof){.row_alignment = WIDEST_ALIGNMENT}) && draw_pattern(&image);

    if (passed) {
        const uint8_t *data = image.memory.data + DATA_OFFSET;

        passed = width == 1 ? find_layout(&qb_image_formats[format], data, proof) : check_layout(&image, data, proof);
    }
    qb_image_finish(&image);
    return passed;
}

bool qb_mapped_works(enum qb_image_format format)
{
    struct proof *proof = &proofs[format];

    pthread_mutex_lock(&proofs_lock);
    if (!proof->tried) {
        proof->tried = true;
        proof->works = run_trial(format, 1, 2, proof) && run_trial(format, 131, 7, proof);
    }
    pthread_mutex_unlock(&proofs_lock);
    return proof->works;
}
