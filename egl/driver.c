#include "egl/driver.h"

#include "core/base/util.h"

#include <pthread.h>

static struct egl_driver driver;

static EGLint find_apis(void)
{
    static const EGLint bits[] = {EGL_OPENGL_BIT, EGL_OPENGL_ES_BIT, EGL_OPENGL_ES2_BIT, EGL_OPENGL_ES3_BIT};
    EGLint all = 0, found = 0;

    for (size_t i = 0; i < QB_COUNT(bits); i++) {
        const EGLint attributes[] = {EGL_RENDERABLE_TYPE, bits[i], EGL_SURFACE_TYPE, 0, EGL_NONE};
        EGLint count = 0;

        all |= bits[i];
        if (driver.ChooseConfig(driver.core->display, attributes, NULL, 0, &count) && count > 0) {
            found |= bits[i];
        }
    }
    /* A display may have no configs at all. Creating a context then tells. */
    return found ? found : all;
}

static void load(void)
{
    driver.core = qb_driver_get();
    if (!driver.core) {
        return;
    }
#define LOAD(type, name) driver.name = (type)qb_driver_function("egl" #name);
    EGL_DRIVER_FUNCTIONS(LOAD)
    driver.apis = find_apis();
}

const struct egl_driver *egl_driver(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load);
    qb_driver_get(); /* in the child of a fork, this gives `core` a new display */
    return driver.core ? &driver : NULL;
}

EGLint egl_driver_error(void)
{
    EGLint error = driver.GetError();

    return error == EGL_SUCCESS ? EGL_BAD_ALLOC : error;
}
