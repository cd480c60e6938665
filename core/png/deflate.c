#include "core/png/deflate.h"

#include "core/base/library.h"
#include "core/settings/log.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

// clang-format off
#ifdef QB_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#define SONAME "libisal.so.2"
#define FUNCTIONS(X) X(isal_deflate_init) X(isal_deflate) X(isal_inflate_init) X(isal_inflate) X(crc32_gzip_refl)
#else
#include <zlib.h>
#define SONAME "libz.so.1"
#define FUNCTIONS(X) X(deflateInit_) X(deflate) X(deflateEnd) X(inflateInit_) X(inflate) X(inflateEnd) X(crc32_z)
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
    if (!is_open) {
        qb_say("cannot read or write PNG files: %s", dlerror());
    }
}

static bool has_library(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, open_library);
    return is_open;
}

/* Both libraries name these four fields alike. */
#define LEND(state, buffers)                                                                                           \
    ((state)->next_in = (buffers)->input, (state)->avail_in = (uint32_t)(buffers)->input_size,                         \
     (state)->next_out = (buffers)->output, (state)->avail_out = (uint32_t)(buffers)->output_size)
#define REMAINING(state)                                                                                               \
    ((struct qb_deflate_buffers){(state)->next_in, (state)->next_out, (state)->avail_in, (state)->avail_out})

#ifdef QB_HAVE_ISAL

struct qb_deflate {
    struct isal_zstream state;
    _Alignas(16) uint8_t workspace[ISAL_DEF_LVL1_DEFAULT];
};

struct qb_deflate *qb_deflate_create(void)
{
    struct qb_deflate *stream = has_library() ? calloc(1, sizeof(*stream)) : NULL;

    if (stream) {
        library.isal_deflate_init(&stream->state);
        stream->state.level = 1;
        stream->state.level_buf = stream->workspace;
        stream->state.level_buf_size = sizeof(stream->workspace);
        stream->state.gzip_flag = IGZIP_ZLIB;
    }
    return stream;
}

void qb_deflate_destroy(struct qb_deflate *stream)
{
    free(stream);
}

enum qb_deflate_status qb_deflate_run(struct qb_deflate *stream, struct qb_deflate_buffers *buffers, bool last)
{
    LEND(&stream->state, buffers);
    stream->state.end_of_stream = last;
    if (library.isal_deflate(&stream->state) != COMP_OK) {
        return QB_DEFLATE_ERROR;
    }
    *buffers = REMAINING(&stream->state);
    return stream->state.internal_state.state == ZSTATE_END ? QB_DEFLATE_END : QB_DEFLATE_MORE;
}

struct qb_inflate {
    struct inflate_state state;
};

struct qb_inflate *qb_inflate_create(void)
{
    struct qb_inflate *stream = has_library() ? calloc(1, sizeof(*stream)) : NULL;

    if (stream) {
        library.isal_inflate_init(&stream->state);
        stream->state.crc_flag = ISAL_ZLIB;
    }
    return stream;
}

void qb_inflate_destroy(struct qb_inflate *stream)
{
    free(stream);
}

enum qb_deflate_status qb_inflate_run(struct qb_inflate *stream, struct qb_deflate_buffers *buffers)
{
    LEND(&stream->state, buffers);
    if (library.isal_inflate(&stream->state) != ISAL_DECOMP_OK) {
        return QB_DEFLATE_ERROR;
    }
    *buffers = REMAINING(&stream->state);
    return stream->state.block_state == ISAL_BLOCK_FINISH ? QB_DEFLATE_END : QB_DEFLATE_MORE;
}

uint32_t qb_crc32(const uint8_t *bytes, size_t size)
{
    return has_library() ? library.crc32_gzip_refl(0, bytes, size) : 0;
}

#else

struct qb_deflate {
    z_stream state;
};

struct qb_deflate *qb_deflate_create(void)
{
    struct qb_deflate *stream = has_library() ? calloc(1, sizeof(*stream)) : NULL;

    if (stream && library.deflateInit_(&stream->state, Z_BEST_SPEED, ZLIB_VERSION, sizeof(z_stream)) != Z_OK) {
        free(stream);
        return NULL;
    }
    return stream;
}

void qb_deflate_destroy(struct qb_deflate *stream)
{
    if (stream) {
        library.deflateEnd(&stream->state);
        free(stream);
    }
}

static enum qb_deflate_status status_of(int result)
{
    if (result == Z_STREAM_END) {
        return QB_DEFLATE_END;
    }
    return result == Z_OK || result == Z_BUF_ERROR ? QB_DEFLATE_MORE : QB_DEFLATE_ERROR;
}

enum qb_deflate_status qb_deflate_run(struct qb_deflate *stream, struct qb_deflate_buffers *buffers, bool last)
{
    LEND(&stream->state, buffers);
    int result = library.deflate(&stream->state, last ? Z_FINISH : Z_NO_FLUSH);
    *buffers = REMAINING(&stream->state);
    return status_of(result);
}

struct qb_inflate {
    z_stream state;
};

struct qb_inflate *qb_inflate_create(void)
{
    struct qb_inflate *stream = has_library() ? calloc(1, sizeof(*stream)) : NULL;

    if (stream && library.inflateInit_(&stream->state, ZLIB_VERSION, sizeof(z_stream)) != Z_OK) {
        free(stream);
        return NULL;
    }
    return stream;
}

void qb_inflate_destroy(struct qb_inflate *stream)
{
    if (stream) {
        library.inflateEnd(&stream->state);
        free(stream);
    }
}

enum qb_deflate_status qb_inflate_run(struct qb_inflate *stream, struct qb_deflate_buffers *buffers)
{
    LEND(&stream->state, buffers);
    int result = library.inflate(&stream->state, Z_NO_FLUSH);
    *buffers = REMAINING(&stream->state);
    return status_of(result);
}

uint32_t qb_crc32(const uint8_t *bytes, size_t size)
{
    return has_library() ? (uint32_t)library.crc32_z(0, bytes, size) : 0;
}

#endif
