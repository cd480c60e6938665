#include "glx/aliases.h"

#include "core/base/util.h"
#include "glx/drawable_request.h"

#include <dlfcn.h>
#include <limits.h>
#include <string.h>

/* Looked up at each call: we do not link libGLX, which loads us, and it may be unloaded and loaded again. */
static qb_function from_libglx(const char *name)
{
    void *library = dlopen("libGLX.so.0", RTLD_LAZY | RTLD_NOLOAD);
    qb_function function = (qb_function)dlsym(library, name);

    if (library) {
        dlclose(library);
    }
    return function;
}

#define LIBGLX(name) ((__typeof__(name) *)from_libglx(#name))

static GLXPixmap create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap)
{
    return LIBGLX(glXCreatePixmap)(x_display, config, pixmap, NULL);
}

static int as_size(unsigned size)
{
    return size < INT_MAX ? (int)size : INT_MAX;
}

static GLXPbuffer create_pbuffer(Display *x_display, GLXFBConfig config, unsigned width, unsigned height,
                                 const int *attributes)
{
    struct glx_pbuffer_request request;

    glx_pbuffer_request_init(&request, attributes);
    const int list[] = {GLX_PBUFFER_WIDTH,
                        as_size(width),
                        GLX_PBUFFER_HEIGHT,
                        as_size(height),
                        GLX_LARGEST_PBUFFER,
                        request.largest,
                        None};

    return LIBGLX(glXCreatePbuffer)(x_display, config, list);
}

static const struct {
    const char *name;
    const char *successor; /* if it takes the same arguments */
    qb_function adapter;
} aliases[] = {
    {"glXChooseFBConfigSGIX", "glXChooseFBConfig", NULL},
    {"glXCreateContextWithConfigSGIX", "glXCreateNewContext", NULL},
    {"glXCreateGLXPbufferSGIX", NULL, (qb_function)create_pbuffer},
    {"glXCreateGLXPixmapWithConfigSGIX", NULL, (qb_function)create_pixmap},
    {"glXDestroyGLXPbufferSGIX", "glXDestroyPbuffer", NULL},
    {"glXGetCurrentDisplayEXT", "glXGetCurrentDisplay", NULL},
    {"glXGetCurrentReadDrawableSGI", "glXGetCurrentReadDrawable", NULL},
    {"glXGetFBConfigAttribSGIX", "glXGetFBConfigAttrib", NULL},
    {"glXGetSelectedEventSGIX", "glXGetSelectedEvent", NULL},
    {"glXGetVisualFromFBConfigSGIX", "glXGetVisualFromFBConfig", NULL},
    {"glXMakeCurrentReadSGI", "glXMakeContextCurrent", NULL},
    {"glXQueryContextInfoEXT", "glXQueryContext", NULL},
    {"glXQueryGLXPbufferSGIX", "glXQueryDrawable", NULL},
    {"glXSelectEventSGIX", "glXSelectEvent", NULL},
};

qb_function glx_alias(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(aliases); i++) {
        if (strcmp(name, aliases[i].name) == 0) {
            return aliases[i].successor ? from_libglx(aliases[i].successor) : aliases[i].adapter;
        }
    }
    return NULL;
}
