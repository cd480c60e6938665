#include "core/driver/functions.h"

struct qb_egl_functions qb_egl;
struct qb_gl_functions qb_gl;

void qb_functions_find_egl(void *(*find)(const char *name))
{
#define FIND(name) qb_egl.name = (__typeof__(qb_egl.name))find("egl" #name);
    QB_EGL_FUNCTIONS(FIND)
#undef FIND
}

void qb_functions_find_gl(void *(*find)(const char *name))
{
#define FIND(name) qb_gl.name = (__typeof__(qb_gl.name))find("gl" #name);
    QB_GL_FUNCTIONS(FIND)
#undef FIND
}
