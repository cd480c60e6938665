#include "egl/attribute_list.h"

#include <stdlib.h>

bool egl_attribute_list_next(struct egl_attribute_list *list, EGLAttrib *name, EGLAttrib *value)
{
    if (list->narrow && list->narrow[0] != EGL_NONE) {
        *name = *list->narrow++;
        *value = *list->narrow++;
        return true;
    }
    if (list->wide && list->wide[0] != EGL_NONE) {
        *name = *list->wide++;
        *value = *list->wide++;
        return true;
    }
    return false;
}

/* Half of a dma-buf modifier, for one, may be given as unsigned. */
static bool fits_32_bits(int64_t value)
{
    return value >= INT32_MIN && value <= UINT32_MAX;
}

EGLint egl_attribute_list_narrow(struct egl_attribute_list list, EGLint **copy)
{
    EGLAttrib name, value;
    size_t length = 0;

    for (struct egl_attribute_list rest = list; egl_attribute_list_next(&rest, &name, &value); length += 2) {
        if (!fits_32_bits(name) || !fits_32_bits(value)) {
            return EGL_BAD_PARAMETER;
        }
    }
    EGLint *end = *copy = calloc(length + 1, sizeof(EGLint));
    if (!end) {
        return EGL_BAD_ALLOC;
    }
    while (egl_attribute_list_next(&list, &name, &value)) {
        *end++ = (EGLint)name;
        *end++ = (EGLint)value;
    }
    *end = EGL_NONE;
    return EGL_SUCCESS;
}
