/* The zlib streams inside PNG files: by ISA-L, which is several times as fast, or by zlib where the build lacks it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Both are advanced past the bytes that a call has read or written. */
struct qb_deflate_buffers {
    uint8_t *input, *output;
    size_t input_size, output_size;
};

enum qb_deflate_status { QB_DEFLATE_MORE, QB_DEFLATE_END, QB_DEFLATE_ERROR };

struct qb_deflate;

/* NULL if memory is short. */
struct qb_deflate *qb_deflate_create(void);
void qb_deflate_destroy(struct qb_deflate *stream);

/* Compresses until the input is used up or the output is full. `last` says that no more input will follow. */
enum qb_deflate_status qb_deflate_run(struct qb_deflate *stream, struct qb_deflate_buffers *buffers, bool last);

struct qb_inflate;

/* NULL if memory is short. */
struct qb_inflate *qb_inflate_create(void);
void qb_inflate_destroy(struct qb_inflate *stream);

/* Decompresses until the input is used up or the output is full. At the end, the stream's checksum has matched. */
enum qb_deflate_status qb_inflate_run(struct qb_inflate *stream, struct qb_deflate_buffers *buffers);

/* The checksum of a PNG chunk. */
uint32_t qb_crc32(const uint8_t *bytes, size_t size);
