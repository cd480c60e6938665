#include "core/context/errors.h"

#include "core/driver/functions.h"

#include <string.h>

/* The first error stays until the program asks for it. */
static void keep_error(struct qb_context *context, GLenum error)
{
    if (context->error == GL_NO_ERROR) {
        context->error = error;
    }
}

void qb_private_begin(struct qb_context *context)
{
    if (context->private_depth++ > 0) {
        return;
    }
    keep_error(context, qb_gl.GetError());
    context->resumes_recording = qb_is_compiling(&context->recording);
    qb_recording_pause(&context->recording);
    context->debug_was_on = context->caps.debug_output && qb_gl.IsEnabled(GL_DEBUG_OUTPUT);
    if (context->debug_was_on) {
        qb_gl.Disable(GL_DEBUG_OUTPUT);
    }
}

void qb_private_end(struct qb_context *context)
{
    if (--context->private_depth > 0) {
        return;
    }
    if (context->debug_was_on) {
        qb_gl.Enable(GL_DEBUG_OUTPUT);
    }
    if (context->resumes_recording) {
        qb_recording_resume(&context->recording, &context->group->lists);
    }
    qb_gl.GetError();
}

struct relay {
    GLDEBUGPROC callback;
    void *user_data;
    const char *message;
};

static void GLAPIENTRY relay_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
                                     const GLchar *message, const void *data)
{
    const struct relay *relay = data;

    (void)length;
    (void)message;
    relay->callback(source, type, id, severity, (GLsizei)strlen(relay->message), relay->message, relay->user_data);
}

/* Calls that fail in every API, whatever the state, and are never compiled into a list. */
static void provoke(GLenum error)
{
    if (error == GL_INVALID_ENUM) {
        qb_gl.IsEnabled(GL_NONE);
    } else if (error == GL_INVALID_VALUE) {
        qb_gl.DeleteTextures(-1, NULL);
    } else {
        qb_gl.FramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, QB_NO_SUCH_NAME);
    }
}

/* The driver raises the error itself, so that its order among the others and the debug filters are the driver's. */
void qb_context_raise(struct qb_context *context, GLenum error, const char *message)
{
    struct relay relay = {.message = message};

    if (error != GL_INVALID_ENUM && error != GL_INVALID_VALUE && error != GL_INVALID_OPERATION) {
        keep_error(context, qb_gl.GetError());
        keep_error(context, error);
        return;
    }
    if (context->caps.no_error) {
        return;
    }
    if (context->caps.debug_output && qb_gl.IsEnabled(GL_DEBUG_OUTPUT)) {
        qb_gl.GetPointerv(GL_DEBUG_CALLBACK_FUNCTION, (void **)&relay.callback);
        qb_gl.GetPointerv(GL_DEBUG_CALLBACK_USER_PARAM, &relay.user_data);
    }
    if (relay.callback) {
        qb_gl.DebugMessageCallback(relay_message, &relay);
    }
    provoke(error);
    if (relay.callback) {
        qb_gl.DebugMessageCallback(relay.callback, relay.user_data);
    }
}
