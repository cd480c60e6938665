#include "core/surface/state.h"

EGLint qb_context_copy(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    (void)source;
    (void)target;
    (void)mask;
    return EGL_BAD_MATCH;
}
