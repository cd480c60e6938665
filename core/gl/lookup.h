/* The GL entry points, for libglvnd's dispatch tables. */
#pragma once

#include "core/base/khronos.h"

#include <stdbool.h>

/* Our wrapper for a GL name, or else the driver's own function. NULL for names that are not GL's, such as glX*. */
qb_function qb_gl_lookup(const char *name);

/* This needs no driver. */
bool qb_gl_is_wrapped(const char *name);

struct qb_wrapper {
    const char *name;     /* without "gl" */
    const char *suffixes; /* of its aliases, separated by spaces */
    qb_function wrapper;
    void *real; /* the function pointer that receives the driver's own function */
    const struct qb_wrapper *next;
};

void qb_wrapper_register(struct qb_wrapper *row);

// NOLINTBEGIN(bugprone-macro-parentheses)
/* Opens the definition of wrap_NAME, which may call the driver as real_NAME. It registers itself when the core loads.
 */
#define QB_WRAP(result, name, suffixes, parameters)                                                                    \
    static result(GLAPIENTRY *real_##name) parameters;                                                                 \
    static result GLAPIENTRY wrap_##name parameters;                                                                   \
    __attribute__((constructor)) static void register_##name(void)                                                     \
    {                                                                                                                  \
        static struct qb_wrapper row = {#name, suffixes, (qb_function)wrap_##name, (void *)&real_##name, NULL};        \
        qb_wrapper_register(&row);                                                                                     \
    }                                                                                                                  \
    static result GLAPIENTRY wrap_##name parameters
// NOLINTEND(bugprone-macro-parentheses)
