#include "core/driver/meta.h"

#include "core/base/util.h"

static struct qb_meta global;

void qb_meta_init(struct qb_meta *meta, const EGLint *attributes)
{
    EGLint reset =
        qb_attribute(attributes, EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT, EGL_NO_RESET_NOTIFICATION);
    int count = 2;

    *meta = (struct qb_meta){.lock = PTHREAD_MUTEX_INITIALIZER, .attributes = {EGL_CONTEXT_MAJOR_VERSION, 3}};
    reset = qb_attribute(attributes, EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, reset);
    if (reset != EGL_NO_RESET_NOTIFICATION) {
        meta->attributes[count++] = EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY;
        meta->attributes[count++] = reset;
    }
    if (qb_attribute(attributes, EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_FALSE)) {
        meta->attributes[count++] = EGL_CONTEXT_OPENGL_NO_ERROR_KHR;
        meta->attributes[count++] = EGL_TRUE;
    }
    meta->attributes[count] = EGL_NONE;
    qb_names_init(&meta->framebuffers, qb_gl.GenFramebuffers);
    qb_names_init(&meta->renderbuffers, qb_gl.GenRenderbuffers);
    qb_names_init(&meta->memory_objects, qb_gl.CreateMemoryObjectsEXT);
}

void qb_meta_finish(struct qb_meta *meta)
{
    if (meta->handle) {
        qb_egl.DestroyContext(qb_driver_get()->display, meta->handle);
    }
    qb_names_finish(&meta->framebuffers);
    qb_names_finish(&meta->renderbuffers);
    qb_names_finish(&meta->memory_objects);
}

static void set_up_state(bool is_es)
{
    qb_gl.PixelStorei(GL_PACK_ALIGNMENT, 1);
    qb_gl.PixelStorei(GL_UNPACK_ALIGNMENT, 1);
    qb_gl.Disable(GL_DITHER);
    if (!is_es) {
        qb_gl.Disable(GL_MULTISAMPLE);
    }
    qb_gl.Enable(GL_DEPTH_TEST); /* glDrawPixels writes depth only through the test */
    qb_gl.DepthFunc(GL_ALWAYS);
}

/* Undoes that, and what the trials of mapped storage have set. */
static void restore_initial_state(void)
{
    qb_gl.PixelStorei(GL_PACK_ALIGNMENT, 4);
    qb_gl.PixelStorei(GL_UNPACK_ALIGNMENT, 4);
    qb_gl.Enable(GL_DITHER);
    qb_gl.Enable(GL_MULTISAMPLE);
    qb_gl.Disable(GL_DEPTH_TEST);
    qb_gl.DepthFunc(GL_LESS);
    qb_gl.ClearColor(0, 0, 0, 0);
    qb_gl.ClearDepth(1);
    qb_gl.ClearStencil(0);
}

static bool create(struct qb_meta *meta, EGLContext member, bool is_es)
{
    meta->is_es = is_es;
    return qb_egl.BindAPI(is_es ? EGL_OPENGL_ES_API : EGL_OPENGL_API) &&
           (meta->handle = qb_egl.CreateContext(qb_driver_get()->display, EGL_NO_CONFIG_KHR, member,
                                                meta->attributes + (is_es ? 0 : 2)));
}

/* EGL 1.5 section 3.7.1.6 keeps a share group to one API. Mesa does not, and desktop GL can move more kinds of pixel.
 */
static bool start_locked(struct qb_meta *meta, EGLContext member)
{
    if (!meta->handle && (create(meta, member, false) || (member && create(meta, member, true)))) {
        EGLContext previous = qb_egl.GetCurrentContext();

        if (qb_driver_bind(meta->handle)) {
            set_up_state(meta->is_es);
            qb_driver_bind(previous);
        }
    }
    return meta->handle != EGL_NO_CONTEXT;
}

bool qb_meta_start(struct qb_meta *meta, EGLContext member)
{
    pthread_mutex_lock(&meta->lock);
    bool started = start_locked(meta, member);
    pthread_mutex_unlock(&meta->lock);
    return started;
}

EGLContext qb_meta_take_spare(void)
{
    EGLContext taken = EGL_NO_CONTEXT;

    pthread_mutex_lock(&global.lock);
    EGLContext previous = qb_egl.GetCurrentContext();

    if (global.is_spare && qb_driver_bind(global.handle)) {
        restore_initial_state();
        qb_names_delete(&global.framebuffers, qb_gl.DeleteFramebuffers, &global.idle_framebuffer);
        qb_driver_bind(previous);
        taken = global.handle;
        global.handle = EGL_NO_CONTEXT;
    }
    global.is_spare = false;
    pthread_mutex_unlock(&global.lock);
    return taken;
}

struct qb_meta *qb_meta_global(void)
{
    return &global;
}

bool qb_meta_enter(struct qb_meta *meta)
{
    pthread_mutex_lock(&meta->lock);
    meta->previous = qb_egl.GetCurrentContext();
    meta->is_spare = false;
    if (!start_locked(meta, EGL_NO_CONTEXT) || !qb_driver_bind(meta->handle)) {
        pthread_mutex_unlock(&meta->lock);
        return false;
    }
    return true;
}

void qb_driver_let_go(struct qb_names *framebuffers, GLuint *idle)
{
    GLubyte pixel[4];

    if (!*idle && (*idle = qb_names_generate(framebuffers))) {
        GLint previous = qb_gl_integer(GL_RENDERBUFFER_BINDING);
        GLuint renderbuffer = 0;

        qb_gl.GenRenderbuffers(1, &renderbuffer);
        qb_gl.BindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        qb_gl.RenderbufferStorage(GL_RENDERBUFFER, GL_RGBA4, 1, 1);
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, *idle);
        qb_gl.FramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
        qb_gl.BindRenderbuffer(GL_RENDERBUFFER, (GLuint)previous);
        qb_gl.DeleteRenderbuffers(1, &renderbuffer);
    }
    qb_gl.BindFramebuffer(GL_FRAMEBUFFER, *idle);
    qb_gl.ReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
}

static bool leave(struct qb_meta *meta, bool finishes)
{
    if (qb_has_quirk(QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY)) {
        qb_driver_let_go(&meta->framebuffers, &meta->idle_framebuffer);
    }
    /* Unbound, so that the driver lets go of an image as soon as it is deleted. */
    qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
    if (finishes) {
        qb_gl.Finish();
    } else {
        qb_gl.Flush();
    }
    bool clean = qb_gl.GetError() == GL_NO_ERROR;
    qb_driver_bind(meta->previous);
    pthread_mutex_unlock(&meta->lock);
    return clean;
}

bool qb_meta_leave(struct qb_meta *meta)
{
    return leave(meta, true);
}

bool qb_meta_leave_flushed(struct qb_meta *meta)
{
    return leave(meta, false);
}
