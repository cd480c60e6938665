#include "core/context/current.h"

_Thread_local struct qb_context *qb_current;

void qb_current_set(struct qb_context *context)
{
    qb_current = context;
    qb_thread_producer = context ? &context->producer : NULL;
}
