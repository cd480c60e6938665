/* Row kernels: the inner loops of every copy, read and composition. Private to this folder and its tests. */
#pragma once

#include "core/base/util.h"

#include <stdint.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernels treat a pixel's first byte as its lowest");

#define QB_ALPHA_MASK 0xff000000U

/*
 * Each kernel's name, its function in every instruction set, and the bytes that it reads from a source and writes
 * for one unit. A unit is a pixel, or one component for the kernels that convert components.
 */
#define QB_VECTOR_KERNELS(X)                                                                                           \
    /* The first 1 to 4 components of an arranged pixel. */                                                            \
    X(SELECT1, select1, 4, 1)                                                                                          \
    X(SELECT2, select2, 4, 2)                                                                                          \
    X(SELECT3, select3, 4, 3)                                                                                          \
    X(SELECT4, select4, 4, 4)                                                                                          \
    /* R + G + B, clamped to 255 or to `scale`. */                                                                     \
    X(LUMINANCE, luminance, 4, 1)                                                                                      \
    X(LUMINANCE_ALPHA, luminance_alpha, 4, 2)                                                                          \
    X(LUMINANCE_FLOAT, luminance_float, 4, 4)                                                                          \
    /* An arranged pixel in bit fields: of 8 bits or fewer, or in FIELDS32 of 10, 10, 10 and 2. */                     \
    X(FIELDS8, fields8, 4, 1)                                                                                          \
    X(FIELDS16, fields16, 4, 2)                                                                                        \
    X(FIELDS32, fields32, 4, 4)                                                                                        \
    /* A byte as (byte * factor) >> shifts[0], or as byte * scale. */                                                  \
    X(TO_INT8, to_int8, 1, 1)                                                                                          \
    X(TO_INT16, to_int16, 1, 2)                                                                                        \
    X(TO_INT32, to_int32, 1, 4)                                                                                        \
    X(TO_HALF, to_half, 1, 2)                                                                                          \
    X(TO_FLOAT, to_float, 1, 4)                                                                                        \
    /* Depth. An arranged 24-bit pixel has its depth in the low bits and its stencil in the top byte. */               \
    X(Z16_TO_UINT, z16_to_uint, 2, 4)                                                                                  \
    X(Z16_TO_FLOAT, z16_to_float, 2, 4)                                                                                \
    X(Z24_TO_FLOAT, z24_to_float, 4, 4)                                                                                \
    X(FLOAT_TO_UINT8, float_to_uint8, 4, 1)                                                                            \
    X(FLOAT_TO_UINT16, float_to_uint16, 4, 2)                                                                          \
    X(COPY16, copy16, 2, 2)                                                                                            \
    X(SWAP16, swap16, 2, 2)                                                                                            \
    /* Stereo. The result is arranged. All but HALVE read both sources. */                                             \
    X(ANAGLYPH, anaglyph, 4, 4)                                                                                        \
    X(GRAY_ANAGLYPH, gray_anaglyph, 4, 4)                                                                              \
    X(DUBOIS, dubois, 4, 4)                                                                                            \
    X(INTERLEAVE, interleave, 4, 4)                                                                                    \
    X(AVERAGE, average, 4, 4)                                                                                          \
    X(HALVE, halve, 8, 4)

/* The rest are for rare formats, and exist only in plain C. */
#define QB_KERNELS(X)                                                                                                  \
    QB_VECTOR_KERNELS(X)                                                                                               \
    X(LUMINANCE_ALPHA_FLOAT, luminance_alpha_float, 4, 8)                                                              \
    X(Z24_TO_FLOAT_STENCIL, z24_to_float_stencil, 4, 8)                                                                \
    X(FROM_FIELDS16, from_fields16, 2, 4)                                                                              \
    X(FROM_FIELDS32, from_fields32, 4, 4)

#define QB_KERNEL_ID(id, function, source_size, target_size) QB_KERNEL_##id,
enum qb_kernel { QB_KERNELS(QB_KERNEL_ID) QB_KERNEL_COUNT };

static inline bool qb_kernel_reads_both(enum qb_kernel kernel)
{
    return kernel >= QB_KERNEL_ANAGLYPH && kernel <= QB_KERNEL_AVERAGE;
}

/* Rec. 601 luma weights, in 65536ths. */
enum { QB_LUMA_RED = 19595, QB_LUMA_GREEN = 38470, QB_LUMA_BLUE = 7471 };

struct qb_dubois;

/* A kernel's parameters. To arrange a pixel is to OR it with `fill`, and then take byte order[i] as byte i. */
struct qb_recipe {
    uint32_t fill;
    uint8_t order[4];
    uint8_t bits[4], shifts[4];
    union {
        uint32_t factor;
        float scale;
        struct {
            uint32_t left_mask;     /* the colour bytes that an anaglyph takes from the first source */
            uint16_t outer_luma[2]; /* the weights of bytes 0 and 2 in a gray one */
        };
        const struct qb_dubois *dubois;
    };
};

/* A run of units. Nothing needs alignment, and the target overlaps neither source. */
struct qb_span {
    uint8_t *target;
    const uint8_t *first, *second; /* the same, for a kernel with one source */
    size_t count;
    ptrdiff_t target_ahead, first_ahead, second_ahead; /* from each to memory that is needed next, or 0 */
    bool stream; /* write past the caches where the target allows; qb_kernel_fence must follow */
};

typedef void (*qb_kernel_function)(const struct qb_span *span, const struct qb_recipe *recipe);

/* The kernels of one instruction set. Every set gives the same bytes as the plain one. */
struct qb_kernel_set {
    const char *name;
    bool (*supported)(void);
    struct qb_kernel_entry {
        qb_kernel_function function; /* NULL leaves it to the next set */
        size_t min_count;            /* of a span */
    } kernels[QB_KERNEL_COUNT];
};

struct qb_kernel_sizes {
    uint8_t source, target;
};

extern const struct qb_kernel_sizes qb_kernel_sizes[QB_KERNEL_COUNT];
extern const struct qb_kernel_set qb_kernels_plain, qb_kernels_sse41, qb_kernels_avx2, qb_kernels_avx512,
    qb_kernels_neon;

/* The sets that this processor runs, best first. The last is the plain one, which has every kernel. */
const struct qb_kernel_set *const *qb_kernel_sets(void);

/* Makes this thread's streamed stores visible to others. */
void qb_kernel_fence(void);

/* The best function for spans of `count` units or more. */
qb_kernel_function qb_kernel_find(enum qb_kernel kernel, size_t count);
