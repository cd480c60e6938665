/*
 * An EGL vendor library that is Mesa's, but keeps rules that other drivers have:
 *
 *   STRICT_APIS=1          a share group has one client API (EGL 1.5 section 3.7.1.6), as on NVIDIA
 *   STRICT_ATTACHMENTS=N   there are N colour attachments and draw buffers, as on V3D and older Adrenos
 *
 * It also counts the EGLImages that are made of renderbuffers, in `strict_driver_exports`.
 */
#include "core/base/khronos.h"
#include "core/base/util.h"
#include "tests/shims/overrides.h"

#include <stdlib.h>
#include <string.h>

#define MESA(name) ((__typeof__(name) *)mesa_function(#name))

int strict_driver_exports;

static void *(*mesa_function)(const char *name);
static GLint attachments;

static EGLContext create_context(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *attributes)
{
    EGLint api = (EGLint)MESA(eglQueryAPI)(), shared_api = api;

    if (share && getenv("STRICT_APIS")) {
        MESA(eglQueryContext)(display, share, EGL_CONTEXT_CLIENT_TYPE, &shared_api);
    }
    /* Mesa gives EGL_BAD_CONTEXT for a handle that it does not know. */
    return MESA(eglCreateContext)(display, config, shared_api == api ? share : (EGLContext)&attachments, attributes);
}

static EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                             const EGLAttrib *attributes)
{
    strict_driver_exports += target == EGL_GL_RENDERBUFFER;
    return MESA(eglCreateImage)(display, context, target, buffer, attributes);
}

static void get_integers(GLenum name, GLint *values)
{
    MESA(glGetIntegerv)(name, values);
    if (name == GL_MAX_COLOR_ATTACHMENTS || name == GL_MAX_DRAW_BUFFERS) {
        *values = qb_min(*values, attachments);
    }
}

/* An attachment that is missing here becomes one that Mesa lacks too. */
static GLenum limited(GLenum name)
{
    bool is_missing = name >= GL_COLOR_ATTACHMENT0 + (GLenum)attachments && name <= GL_COLOR_ATTACHMENT31;

    return is_missing ? GL_COLOR_ATTACHMENT31 : name;
}

static void attach_renderbuffer(GLenum target, GLenum attachment, GLenum kind, GLuint renderbuffer)
{
    MESA(glFramebufferRenderbuffer)(target, limited(attachment), kind, renderbuffer);
}

static void attach_texture(GLenum target, GLenum attachment, GLenum kind, GLuint texture, GLint level)
{
    MESA(glFramebufferTexture2D)(target, limited(attachment), kind, texture, level);
}

static void read_buffer(GLenum name)
{
    MESA(glReadBuffer)(limited(name));
}

static void draw_buffers(GLsizei count, const GLenum *names)
{
    GLenum allowed[GL_COLOR_ATTACHMENT31 - GL_COLOR_ATTACHMENT0 + 1];

    for (GLsizei i = 0; i < qb_min(count, attachments); i++) {
        allowed[i] = limited(names[i]);
    }
    MESA(glDrawBuffers)(count > attachments ? -1 : count, allowed);
}

static void *find_function(const char *name)
{
    static const struct override functions[] = {
        {"eglCreateContext", (void *)create_context},
        {"eglCreateImage", (void *)create_image},
        {"glGetIntegerv", (void *)get_integers},
        {"glFramebufferRenderbuffer", (void *)attach_renderbuffer},
        {"glFramebufferTexture2D", (void *)attach_texture},
        {"glReadBuffer", (void *)read_buffer},
        {"glDrawBuffers", (void *)draw_buffers},
        {0},
    };

    return find_override(functions, name, mesa_function);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    const char *limit = getenv("STRICT_ATTACHMENTS");

    attachments = limit ? (GLint)strtol(limit, NULL, 10) : 8;
    return load_mesa(version, exports, vendor, imports, &mesa_function, find_function);
}
