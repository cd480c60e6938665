#include "glx/current.h"

struct glx_current *glx_current(void)
{
    static _Thread_local struct glx_current current;

    return &current;
}
