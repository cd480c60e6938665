/* The measured program: plain GLX and GL, the same with and without the layer. It prints one number a line. */
#pragma once

#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <stdint.h>

enum { READ_COUNT = 12, READ_RGBA8 = 1, READ_RGB8 = 2 };

struct read_kind {
    const char *name;
    GLenum format, type;
    int pixel_size;
    /* libyuv's nearest conversion, or NULL. */
    int (*yardstick)(const uint8_t *source, int source_stride, uint8_t *target, int target_stride, int width,
                     int height);
};

extern const struct read_kind read_kinds[READ_COUNT];

/*
 * `arguments` are the vendor to expect (quadbuf or other), a task, the window's size as WxH, and its buffers (mono,
 * stereo or aux). The tasks, and what they print:
 *
 *   read        milliseconds for each of read_kinds
 *   yardsticks  the same for libyuv, 0 where it has none, and then for memcpy
 *   scale       nanoseconds a pixel for an RGBA8 read, and for memcpy
 *   pixel       microseconds for a 1x1 read: repeated, and then with the drawing of a small frame before each
 *   present     milliseconds from a swap until the server has drawn the frame
 *   start       the monotonic clock, in milliseconds, when the server has drawn the first frame
 *   memory      peak resident megabytes after some frames
 *   calls       microseconds for a draw: alone, after glViewport, and with pushed attributes; and for a small copy
 *   list        milliseconds for each row of bench_lists
 *   draws       milliseconds for a mono frame; for draws to each eye, and to both at once; for a mono frame again
 *   lifetimes   microseconds for each row of lifetimes.c
 *   driver      the driver's name, as a heading
 */
int probe_main(char *const arguments[4]);
