#include "core/pixels/kernels.h"

#ifdef __aarch64__

#include <arm_neon.h>

#define VECTOR_SIZE 16
#define TARGET
#include "core/pixels/vector/lanes.h"

INLINE vec16 load_8_as_16(const uint8_t *source)
{
    return (vec16)vmovl_u8(vld1_u8(source));
}

INLINE vec load_8_as_32(const uint8_t *source)
{
    uint32_t bytes;

    memcpy(&bytes, source, sizeof(bytes));
    return (vec)vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(bytes))));
}

INLINE vec load_16_as_32(const uint8_t *source)
{
    return (vec)vmovl_u16(vreinterpret_u16_u8(vld1_u8(source)));
}

/* An ordinary store: these processors notice a run of whole cache lines by themselves. */
INLINE void store_streaming(uint8_t *target, vec value)
{
    vst1q_u8(target, (uint8x16_t)value);
}

INLINE vec shuffle(vec value, vec pattern)
{
    return (vec)vqtbl1q_u8((uint8x16_t)value, (uint8x16_t)pattern);
}

INLINE vec narrow32(vec a, vec b)
{
    return (vec)vqmovn_high_u32(vqmovn_u32((uint32x4_t)a), (uint32x4_t)b);
}

INLINE vec narrow16(vec a, vec b)
{
    return (vec)vqmovn_high_u16(vqmovn_u16((uint16x8_t)a), (uint16x8_t)b);
}

INLINE vec even_lanes(vec a, vec b)
{
    return (vec)vuzp1q_u32((uint32x4_t)a, (uint32x4_t)b);
}

INLINE void join_triples(vec joined[3], const vec parts[4])
{
    joined[0] = (vec){parts[0][0], parts[0][1], parts[0][2], parts[1][0]};
    joined[1] = (vec){parts[1][1], parts[1][2], parts[2][0], parts[2][1]};
    joined[2] = (vec){parts[2][2], parts[3][0], parts[3][1], parts[3][2]};
}

INLINE vec average_bytes(vec a, vec b)
{
    return (vec)vrhaddq_u8((uint8x16_t)a, (uint8x16_t)b);
}

INLINE vec max_bytes(vec a, vec b)
{
    return (vec)vmaxq_u8((uint8x16_t)a, (uint8x16_t)b);
}

INLINE vec multiply_pairs(vec a, vec b)
{
    int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;

    return (vec)vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
}

#define HAS_HALVES
INLINE vec narrow_floats(vec a, vec b)
{
    return (vec)vcvt_high_f16_f32(vcvt_f16_f32((float32x4_t)a), (float32x4_t)b);
}

#include "core/pixels/vector/generic.h"

const struct qb_kernel_set qb_kernels_neon = {"NEON", NULL, {QB_VECTOR_KERNELS(KERNEL_ENTRY)}};

#endif
