#include "core/driver/renderer.h"

#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

/*
 * ---- Mapped images ----
 * There are two ways to make llvmpipe draw into a memfd. The public one, in Mesa 25.0 and 26.2, is to import it as a
 * dma-buf; it takes linear 8-bit colour only, as B, G, R, A. The other is GL_EXT_memory_object_fd, which takes every
 * format but wants a file header that is private to Mesa. Neither is trusted before a clear has shown up in our
 * mapping.
 */

enum {
    HEADER_SPACE = 4096,
    TILE = 64,                     /* llvmpipe may round the height up to this */
    DMA_BUF_ALIGNMENT = 256,       /* of a row, in bytes: a whole number of tiles */
    WIDEST_ALIGNMENT = 512,        /* that a trial can find for a memory object */
    USUAL_DESCRIPTOR_LIMIT = 1024, /* and the highest that select() takes */
    DESCRIPTORS_PER_IMAGE = 2,     /* ours, and the duplicate that a newer Mesa keeps */
    SMALL_PIXELS = 128 * 128,
    FOURCC_ARGB8888 = 0x34325241,
    FOURCC_XRGB8888 = 0x34325258,
};

struct file_header {
    size_t total_size, data_offset;
    uint8_t driver_hash[16];
};

/* The start of a hash of "llvmpipe": SHA-1 in Mesa 22.3 and 25.0, BLAKE3 in 26.2. Builds from git match neither. */
static const uint8_t DRIVER_HASHES[][16] = {
    {0x6c, 0xb9, 0xee, 0x07, 0x4a, 0x0b, 0xad, 0x7b, 0x01, 0x2e, 0x1b, 0xe9, 0x69, 0x7e, 0x53, 0x0f},
    {0xc3, 0x27, 0x16, 0x8f, 0xb2, 0xdd, 0xed, 0x6a, 0x5d, 0xec, 0xdc, 0x91, 0x38, 0x0a, 0x7e, 0x01},
};

/* One way to import one format, and what the trials showed of it. */
struct proof {
    const uint8_t *driver_hash; /* NULL for a dma-buf */
    size_t row_alignment;
    enum qb_layout layout;
    bool tried, works, readable;
};

static struct mapping_support {
    const char *fallback_reason; /* of every format */
    bool has_dma_bufs, has_memory_objects;

    pthread_mutex_t lock; /* guards the rest */
    struct proof dma_bufs[QB_FORMAT_COUNT], memory_objects[QB_FORMAT_COUNT];
    size_t likely_hash;
    const char *last_logged;
} support;

static atomic_int descriptors; /* that mapped images hold */

static const char SHORTAGE[] = "memory or file descriptors are short";

/* Inside the process's meta context: notes the ways in which the driver, whose GL_RENDERER this is, imports memory. */
static void find_imports(const char *name)
{
    support = (struct mapping_support){
        .has_dma_bufs = qb_has_word(qb_driver_get()->egl_extensions, "EGL_EXT_image_dma_buf_import"),
        .has_memory_objects = qb_driver_has_extension("GL_EXT_memory_object_fd"),
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    if (qb_settings_get()->storage == QB_STORAGE_PORTABLE) {
        support.fallback_reason = "QUADBUF_STORAGE asks for it";
    } else if (!qb_starts_with(name, "llvmpipe")) {
        support.fallback_reason = "only llvmpipe can draw into the layer's memory";
    }
}

static size_t round_up(size_t value, size_t step)
{
    return (value + step - 1) / step * step;
}

static void write_header(const struct qb_image *image, const uint8_t *driver_hash)
{
    struct file_header header = {image->memory.size, image->memory_offset, {0}};

    memcpy(header.driver_hash, driver_hash, sizeof(header.driver_hash));
    memcpy(image->memory.data, &header, sizeof(header));
    /* Mesa finds the header again, to unmap the file, by the offset just before the data. */
    memcpy(image->memory.data + header.data_offset - sizeof(size_t), &header.data_offset, sizeof(size_t));
}

static EGLImage import_dma_buf(const struct qb_image *image, size_t stride)
{
    // clang-format off
    const EGLAttrib attributes[] = {
        EGL_WIDTH, image->shape.width,
        EGL_HEIGHT, image->shape.height,
        EGL_LINUX_DRM_FOURCC_EXT, qb_image_formats[image->shape.format].opaque ? FOURCC_XRGB8888 : FOURCC_ARGB8888,
        EGL_DMA_BUF_PLANE0_FD_EXT, image->memory.fd,
        EGL_DMA_BUF_PLANE0_OFFSET_EXT, 0,
        EGL_DMA_BUF_PLANE0_PITCH_EXT, (EGLAttrib)stride,
        EGL_NONE,
    };
    // clang-format on

    return qb_egl.CreateImage(qb_driver_get()->display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, NULL, attributes);
}

/* Gives why it failed, or NULL. */
static const char *allocate(struct qb_image *image, const struct proof *proof)
{
    const struct qb_image_shape *shape = &image->shape;
    size_t stride =
        round_up((size_t)shape->width * (size_t)qb_image_formats[shape->format].pixel_size, proof->row_alignment);
    uint64_t size = (uint64_t)stride * round_up((size_t)shape->height, TILE) * (uint64_t)qb_max(shape->samples, 1);
    size_t offset = proof->driver_hash ? HEADER_SPACE : 0;

    if (size > INT32_MAX) {
        return "llvmpipe imports no more than 2 GB";
    }
    if (!qb_shm_init(&image->memory, "quadbuf-buffer", offset + (size_t)size)) {
        return SHORTAGE;
    }
    image->memory_offset = offset;
    if (proof->driver_hash) {
        write_header(image, proof->driver_hash);
    } else if (!(image->egl_image = import_dma_buf(image, stride))) {
        qb_shm_finish(&image->memory);
        return "the driver refused the memory as a dma-buf";
    }
    image->kind = QB_IMAGE_MAPPED;
    descriptors += DESCRIPTORS_PER_IMAGE;
    if (proof->readable && !shape->samples) {
        struct qb_pixels rows = {image->memory.data + offset, (ptrdiff_t)stride, shape->width, shape->height,
                                 proof->layout};

        image->pixels = shape->flipped ? qb_pixels_flip(rows) : rows;
    }
    return NULL;
}

void qb_mapped_free(struct qb_image *image)
{
    if (image->framebuffer && qb_meta_enter(image->meta)) {
        qb_image_unbind(image);
        /* Or the driver keeps the memory, and its descriptor, until this context next draws. */
        if (!qb_driver_is_exiting()) {
            qb_driver_let_go(&image->meta->framebuffers, &image->meta->idle_framebuffer);
        }
        qb_meta_leave(image->meta);
    }
    if (image->egl_image) {
        qb_egl.DestroyImage(qb_driver_get()->display, image->egl_image);
    }
    if (image->memory.data) {
        descriptors -= DESCRIPTORS_PER_IMAGE;
    }
    qb_shm_finish(&image->memory);
}

/* A whole clear, since any other drawing would cost a shader compilation at start-up. */
static bool draw_pattern(struct qb_image *image)
{
    if (!qb_image_enter(image)) {
        return false;
    }
    qb_gl.ClearColor(0x12 / 255.0F, 0x34 / 255.0F, 0x56 / 255.0F, 0x78 / 255.0F);
    qb_gl.ClearDepth(0x123456 / (double)0xFFFFFF);
    qb_gl.ClearStencil(0x78);
    qb_gl.Clear(qb_image_formats[image->shape.format].aspects);
    return qb_meta_leave(image->meta);
}

/* Which of the layouts that the core can read, if any, holds the pattern in this way. */
static bool recognise(const struct qb_format_info *format, const uint8_t *pixel, enum qb_layout *layout)
{
    uint32_t word;
    uint16_t half;

    memcpy(&word, pixel, sizeof(word));
    memcpy(&half, pixel, sizeof(half));
    if (format->type == GL_UNSIGNED_BYTE) {
        bool blue_first = pixel[0] == 0x56;

        *layout = blue_first ? (format->opaque ? QB_LAYOUT_BGRX8 : QB_LAYOUT_BGRA8)
                             : (format->opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8);
        return memcmp(pixel, blue_first ? "\x56\x34\x12\x78" : "\x12\x34\x56\x78", format->opaque ? 3 : 4) == 0;
    }
    if (format->aspects & GL_COLOR_BUFFER_BIT || format->internal == GL_DEPTH_COMPONENT32 ||
        format->internal == GL_DEPTH_COMPONENT32F) {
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

/* Draws a column of two pixels to find the layout, or a wider image to check it. */
static bool run_trial(enum qb_image_format format, int width, int height, struct proof *proof)
{
    struct qb_image image = {.shape = {.format = format, .width = width, .height = height}, .meta = qb_meta_global()};
    struct proof roomy = {proof->driver_hash, proof->driver_hash ? WIDEST_ALIGNMENT : DMA_BUF_ALIGNMENT, .works = true};
    const char *reason = allocate(&image, &roomy);
    bool passed = !reason && draw_pattern(&image);

    proof->tried &= reason != SHORTAGE;
    if (passed) {
        const uint8_t *data = image.memory.data + image.memory_offset;

        passed = width == 1 ? find_layout(&qb_image_formats[format], data, proof) : check_layout(&image, data, proof);
    }
    qb_mapped_free(&image);
    return passed;
}

static bool prove(enum qb_image_format format, struct proof *proof, const uint8_t *driver_hash)
{
    *proof = (struct proof){.driver_hash = driver_hash, .tried = true};
    proof->works = run_trial(format, 1, 2, proof) && run_trial(format, 131, 7, proof);
    return proof->works;
}

static void prove_memory_object(enum qb_image_format format, struct proof *proof)
{
    for (size_t i = 0; i < QB_COUNT(DRIVER_HASHES); i++) {
        size_t hash = (support.likely_hash + i) % QB_COUNT(DRIVER_HASHES);

        if (prove(format, proof, DRIVER_HASHES[hash])) {
            support.likely_hash = hash;
            return;
        }
    }
}

/* Gives why no way works for such images; or NULL, and the way. A proof does not change once it works. */
static const char *find_proof(enum qb_image_format format, bool multisample, const struct proof **found)
{
    struct proof *dma_buf = &support.dma_bufs[format], *memory_object = &support.memory_objects[format];
    bool as_dma_buf = support.has_dma_bufs && !multisample && (format == QB_FORMAT_RGB8 || format == QB_FORMAT_RGBA8);

    pthread_mutex_lock(&support.lock);
    if (as_dma_buf && !dma_buf->tried) {
        prove(format, dma_buf, NULL);
    }
    struct proof *proof = as_dma_buf && dma_buf->works ? dma_buf : memory_object;
    if (!proof->tried && support.has_memory_objects) {
        prove_memory_object(format, proof);
    }
    const char *reason = proof->works                  ? NULL
                         : !support.has_memory_objects ? "the driver lacks GL_EXT_memory_object_fd"
                         : !proof->tried
                             ? SHORTAGE
                             : "a trial drawing did not reach the layer's memory; this Mesa's file header may be new";
    pthread_mutex_unlock(&support.lock);
    *found = proof;
    return reason;
}

const char *qb_mapped_fallback_reason(enum qb_image_format format, bool multisample)
{
    const struct proof *proof;

    return support.fallback_reason ? support.fallback_reason : find_proof(format, multisample, &proof);
}

/* After that, outside the meta context: why no image will be mapped, or NULL if the usual ones can be. */
static const char *decide_storage(void)
{
    /* With these proven now, most programs never need the meta context again. */
    static const enum qb_image_format usual[] = {QB_FORMAT_RGBA8, QB_FORMAT_DEPTH16, QB_FORMAT_DEPTH24,
                                                 QB_FORMAT_DEPTH24_STENCIL8};

    support.fallback_reason = qb_mapped_fallback_reason(QB_FORMAT_RGB8, false);
    for (size_t i = 0; !support.fallback_reason && i < QB_COUNT(usual); i++) {
        qb_mapped_fallback_reason(usual[i], false);
    }
    return support.fallback_reason;
}

/* A quarter of the usual limit is the layer's to use. Small images gain least, so they get only half of that. */
static bool may_take_descriptors(const struct qb_image_shape *shape)
{
    struct rlimit limit;
    bool lower = getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < USUAL_DESCRIPTOR_LIMIT;
    int share = (lower ? (int)limit.rlim_cur : USUAL_DESCRIPTOR_LIMIT) / 4;

    return descriptors < ((int64_t)shape->width * shape->height <= SMALL_PIXELS ? share / 2 : share);
}

static void log_if_new(const struct qb_image_shape *shape, const char *reason)
{
    pthread_mutex_lock(&support.lock);
    bool repeated = reason == support.last_logged;
    support.last_logged = reason;
    pthread_mutex_unlock(&support.lock);
    if (!repeated) {
        qb_log("a %dx%d %s buffer has portable storage: %s", shape->width, shape->height,
               qb_image_formats[shape->format].aspects & GL_COLOR_BUFFER_BIT ? "colour" : "depth", reason);
    }
}

bool qb_mapped_allocate(struct qb_image *image)
{
    const struct qb_image_shape *shape = &image->shape;
    const struct proof *proof = NULL;

    if (support.fallback_reason) {
        return false;
    }
    const char *reason = may_take_descriptors(shape) ? find_proof(shape->format, shape->samples > 0, &proof)
                                                     : "the remaining file descriptors are left to the program";

    reason = reason ? reason : allocate(image, proof);
    if (reason) {
        log_if_new(shape, reason);
    }
    return !reason;
}

/* ---- Finding out what the driver can do, in the process's meta context ---- */

static struct qb_renderer renderer;
static bool usable;
static pthread_once_t probe_once = PTHREAD_ONCE_INIT;

static const char *keep_string(GLenum name, char *copy, size_t size)
{
    const char *text = (const char *)qb_gl.GetString(name);

    snprintf(copy, size, "%s", text ? text : "");
    return copy;
}

static void ask_context(void)
{
    static char vendor[256], name[256], version[256];
    GLint viewport[2] = {0};

    renderer.vendor = keep_string(GL_VENDOR, vendor, sizeof(vendor));
    renderer.name = keep_string(GL_RENDERER, name, sizeof(name));
    renderer.version = keep_string(GL_VERSION, version, sizeof(version));
    qb_gl.GetIntegerv(GL_MAX_VIEWPORT_DIMS, viewport);
    renderer.max_size = qb_min(qb_gl_integer(GL_MAX_RENDERBUFFER_SIZE), qb_min(viewport[0], viewport[1]));
    renderer.flips = qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    renderer.software = qb_starts_with(name, "llvmpipe") || qb_starts_with(name, "softpipe");
    qb_quirks = qb_quirks_for(name, version);
    find_imports(name);
    usable = qb_driver_has_extension("GL_ARB_framebuffer_object");
}

static void start_afresh_in_child(void)
{
    if (usable) {
        usable = false;
        probe_once = PTHREAD_ONCE_INIT;
        qb_driver_abandon();
    }
}

static void probe(void)
{
    struct qb_meta *meta = qb_meta_global();

    if (!qb_driver_get()) {
        return;
    }
    qb_meta_init(meta, NULL);
    if (qb_meta_enter(meta)) {
        ask_context();
        if (usable && qb_driver_get()->has_depth32) {
            qb_formats_init(&meta->renderbuffers);
        }
        if (usable && qb_driver_epoch() == 0) {
            /* This first read has Mesa register its handler before the program can:
             * QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT. */
            qb_driver_let_go(&meta->framebuffers, &meta->idle_framebuffer);
        }
        qb_meta_leave(meta);
    }
    if (qb_driver_epoch() == 0) {
        qb_driver_install_handlers(start_afresh_in_child);
    }
    if (!usable) {
        qb_error("no OpenGL driver: %s gives no desktop GL context with framebuffer objects", qb_driver_get()->library);
        return;
    }
    const char *reason = decide_storage();

    renderer.mapped = !reason;
    meta->is_spare = renderer.mapped;
    qb_log("driver %s, OpenGL %s, %s%s", renderer.name, renderer.version,
           reason ? "portable storage: " : "mapped storage", reason ? reason : "");
}

const struct qb_renderer *qb_renderer_get(void)
{
    pthread_once(&probe_once, probe);
    return usable ? &renderer : NULL;
}
