#include "core/surface/producer.h"

_Thread_local struct qb_producer *qb_thread_producer;

struct qb_home qb_thread_home(void)
{
    return qb_thread_producer ? qb_thread_producer->home : (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT};
}
