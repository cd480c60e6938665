/*
 * Every driver fault that the layer works around, with the versions of Mesa in which it was seen; quirks.c names the
 * drivers. A work-around applies to other versions too, since few were tried and none changes a result.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum qb_quirk {
    /* 22.3: a scissored clear is put off, and lost at a change of framebuffer or when a part of the buffer is read. */
    QB_QUIRK_LOSES_SCISSORED_CLEARS,
    /* 22.3: the image last drawn to counts as unflushed, so a read of it in another context waits for ever. */
    QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY,
    /* 22.3: a read does not wait for a buffer's drawing if an earlier, still running scene only reads it. */
    QB_QUIRK_READ_OVERTAKES_DRAWING,
    /* 22.3: glDrawPixels writes depth and stencil to the first sample only. */
    QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE,
    /* 22.3: glCopyPixels decodes and encodes sRGB whatever GL_FRAMEBUFFER_SRGB says. */
    QB_QUIRK_COPY_PIXELS_CONVERTS_SRGB,
    /* 22.3: framebuffer names belong to the share group, not to the context. */
    QB_QUIRK_SHARES_FRAMEBUFFER_NAMES,
    /* 22.3: glDrawPixels of GL_DEPTH_STENCIL writes only the stencil. */
    QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH,
    /* 26.2: a copy from an sRGB EGLImage renderbuffer gives zeros until the context has drawn to it. */
    QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS,
    /* Not seen, a precaution: a server may read a dma-buf before the rendering into it is finished. */
    QB_QUIRK_NO_IMPLICIT_SYNC,
    /* Not seen, but EGL allows it: making a fence does not flush. Mesa's does, and a second flush wakes its thread. */
    QB_QUIRK_FENCE_STAYS_UNFLUSHED,
    /* 26.2: ES cannot draw to a GL_SRGB8 texture, so such a drawable must be portable, and a renderbuffer. */
    QB_QUIRK_SRGB8_TEXTURE_INCOMPLETE_IN_ES,
    /* 22.3, 25.0, 26.2: an image that one context still has bound for sampling crashes a blit or read in another. */
    QB_QUIRK_CRASHES_AFTER_STEREO_SHADER,

    /* The work-arounds for the rest are right and cheap on any driver, so their code does not ask. */

    /* 22.3: on llvmpipe, imported memory is unmapped while it is still being drawn to. */
    QB_QUIRK_UNMAPS_BUSY_MEMORY,
    /* 22.3 to 26.2: at exit a forked child joins the threads of its parent. */
    QB_QUIRK_JOINS_PARENT_THREADS,
    /* 22.3 to 26.2: pixel transfers of most types use a table that an exit handler frees. */
    QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT,
    /* 22.3: glCopyTexImage, and glReadPixels in ES, crash when the read buffer is GL_NONE. */
    QB_QUIRK_CRASHES_WITHOUT_READ_BUFFER,
    /* 22.3: glReadPixels clips and skips wrongly when the rows are inverted, and overflows on large values. */
    QB_QUIRK_MISPLACES_CLIPPED_READS,
    /* 22.3: glBlitFramebuffer is compiled into display lists. */
    QB_QUIRK_COMPILES_BLITS,
    /* 22.3: some unknown buffer names give GL_INVALID_OPERATION on a framebuffer object. */
    QB_QUIRK_WRONG_ERROR_FOR_BUFFER_NAME,
    /* 22.3: eglCreateImage gives EGL_BAD_ALLOC for a name that is no renderbuffer. */
    QB_QUIRK_WRONG_ERROR_FOR_IMAGE_SOURCE,
    /* 22.3 to 26.2: with glthread, a query of the pixel buffer bindings is stale after glPopClientAttrib. */
    QB_QUIRK_STALE_PACK_BUFFER_BINDING,
    /* 22.3: on virgl, a compiled glBitmap of width 0 blacks out the window or crashes. */
    QB_QUIRK_EMPTY_BITMAP_BREAKS_LIST,
    /* 25.0: configs have EGL_OPENGL_ES_BIT in a build without ES 1. */
    QB_QUIRK_CLAIMS_MISSING_ES1,
    QB_QUIRK_COUNT,
};

/* One bit for each quirk of the driver in use. */
extern uint32_t qb_quirks;

/* Valid once qb_renderer_get has succeeded, and so wherever a context or a surface exists. */
static inline bool qb_has_quirk(enum qb_quirk quirk)
{
    return qb_quirks >> quirk & 1;
}

/* The quirks of the driver with this GL_RENDERER and GL_VERSION. */
uint32_t qb_quirks_for(const char *renderer, const char *version);
