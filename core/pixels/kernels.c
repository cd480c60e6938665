#include "core/pixels/kernels.h"

#include <pthread.h>

#define SIZES(id, function, source_size, target_size) {source_size, target_size},
const struct qb_kernel_sizes qb_kernel_sizes[QB_KERNEL_COUNT] = {QB_KERNELS(SIZES)};

static const struct qb_kernel_set *const built_sets[] = {
#if defined(__x86_64__)
    &qb_kernels_avx512,
    &qb_kernels_avx2,
    &qb_kernels_sse41,
#elif defined(__aarch64__)
    &qb_kernels_neon,
#endif
    &qb_kernels_plain,
};

static const struct qb_kernel_set *supported_sets[QB_COUNT(built_sets)];

static void find_supported_sets(void)
{
    size_t count = 0;

    for (size_t i = 0; i < QB_COUNT(built_sets); i++) {
        if (!built_sets[i]->supported || built_sets[i]->supported()) {
            supported_sets[count++] = built_sets[i];
        }
    }
}

const struct qb_kernel_set *const *qb_kernel_sets(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, find_supported_sets);
    return supported_sets;
}

void qb_kernel_fence(void)
{
#ifdef __x86_64__
    __builtin_ia32_sfence();
#endif
}

qb_kernel_function qb_kernel_find(enum qb_kernel kernel, size_t count)
{
    const struct qb_kernel_set *const *set = qb_kernel_sets();

    while (!(*set)->kernels[kernel].function || count < (*set)->kernels[kernel].min_count) {
        set++;
    }
    return (*set)->kernels[kernel].function;
}
