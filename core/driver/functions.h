/* The driver's functions that the core calls. They are set once qb_driver_get has succeeded. */
#pragma once

#include "core/base/khronos.h"

#include <stdbool.h>

// clang-format off
#define QB_EGL_FUNCTIONS(X) \
    X(BindAPI) X(ClientWaitSync) X(CreateContext) X(CreateImage) X(CreateSync) X(DestroyContext) X(DestroyImage) \
    X(DestroySync) X(GetConfigAttrib) X(GetConfigs) X(GetCurrentContext) X(GetCurrentDisplay) X(GetCurrentSurface) \
    X(GetError) X(Initialize) X(MakeCurrent) X(QueryAPI) X(QueryString)

#define QB_GL_FUNCTIONS(X) \
    X(ActiveTexture) X(BeginQuery) X(BindBuffer) X(BindFramebuffer) X(BindRenderbuffer) X(BindTexture) X(Bitmap) \
    X(BlitFramebuffer) X(CallList) X(CheckFramebufferStatus) X(Clear) X(ClearColor) X(ClearDepth) X(ClearStencil) \
    X(ColorMaski) X(CreateMemoryObjectsEXT) X(DebugMessageCallback) X(DeleteFramebuffers) X(DeleteLists) \
    X(DeleteMemoryObjectsEXT) X(DeleteRenderbuffers) X(DeleteTextures) X(DepthFunc) X(Disable) X(DrawBuffer) \
    X(DrawBuffers) X(DrawPixels) X(EGLImageTargetRenderbufferStorageOES) X(EGLImageTargetTexture2DOES) X(Enable) \
    X(EndList) X(EndQuery) X(Finish) X(Flush) X(FramebufferParameteri) X(FramebufferRenderbuffer) \
    X(FramebufferTexture2D) X(GenFramebuffers) X(GenLists) X(GenRenderbuffers) X(GenTextures) \
    X(GetBufferParameteri64v) X(GetBufferParameteriv) X(GetDoublev) X(GetError) X(GetFloatv) X(GetIntegeri_v) \
    X(GetIntegerv) X(GetPointerv) X(GetProgramPipelineiv) X(GetProgramResourceIndex) X(GetQueryObjectuiv) \
    X(GetQueryiv) X(GetRenderbufferParameteriv) X(GetString) X(GetStringi) X(ImportMemoryFdEXT) X(IsEnabled) \
    X(IsList) X(LoadMatrixf) X(MapBufferRange) X(MatrixMode) X(NewList) X(PauseTransformFeedback) X(PixelStorei) \
    X(PixelTransferf) X(PopAttrib) X(PopMatrix) X(PushAttrib) X(PushMatrix) X(ReadBuffer) X(ReadPixels) \
    X(RenderbufferStorage) X(RenderbufferStorageMultisample) X(ResumeTransformFeedback) X(Scissor) X(TexImage2D) \
    X(TexStorageMem2DEXT) X(TexStorageMem2DMultisampleEXT) X(UnmapBuffer) X(UseProgram) X(Viewport) X(WindowPos2i)
// clang-format on

// NOLINTBEGIN(bugprone-macro-parentheses)
#define QB_EGL_MEMBER(name) __typeof__(egl##name) *name;
#define QB_GL_MEMBER(name) __typeof__(gl##name) *name;
// NOLINTEND(bugprone-macro-parentheses)

extern struct qb_egl_functions {
    QB_EGL_FUNCTIONS(QB_EGL_MEMBER)
} qb_egl;

extern struct qb_gl_functions {
    QB_GL_FUNCTIONS(QB_GL_MEMBER)
} qb_gl;

static inline GLint qb_gl_integer(GLenum name)
{
    GLint value = 0;

    qb_gl.GetIntegerv(name, &value);
    return value;
}

/*
 * GL_PIXEL_PACK_BUFFER_BINDING or its unpack twin. Only a compatibility context has glPopClientAttrib, and only
 * glGetIntegerv is stale after it: QB_QUIRK_STALE_PACK_BUFFER_BINDING.
 */
static inline GLuint qb_gl_pixel_buffer(GLenum binding, bool compatibility)
{
    GLdouble name = 0;

    if (!compatibility) {
        return (GLuint)qb_gl_integer(binding);
    }
    qb_gl.GetDoublev(binding, &name);
    return (GLuint)(int64_t)name;
}
