#include "core/driver/quirks.h"

#include <stdlib.h>
#include <string.h>

enum driver {
    LLVMPIPE = 1 << 0,
    SOFTPIPE = 1 << 1,
    ZINK = 1 << 2,
    VIRGL = 1 << 3,
    MESA = 1 << 4,       /* any of Mesa's drivers */
    NEWER_MESA = 1 << 5, /* the same, after Mesa 25.0 */
    /* Seen in Mesa, but the work-around is right and cheap on any driver, so its code does not ask. */
    ALWAYS = 1 << 6,
    NOT_MESA = 1 << 15,
};

/*
 * The versions are those of Mesa in which the fault was seen. A work-around applies to other versions as well,
 * since few versions have been tried and none of the work-arounds changes a result.
 */
static const struct {
    unsigned drivers;
    const char *versions, *reason;
} TABLE[QB_QUIRK_COUNT] = {
    [QB_QUIRK_LOSES_SCISSORED_CLEARS] = {ZINK, "22.3",
                                         "a scissored clear is put off, and lost at a change of framebuffer or when a "
                                         "part of the buffer is read"},
    [QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY] = {ZINK, "22.3",
                                            "the image last drawn to counts as unflushed, so a read of it in another "
                                            "context waits for ever"},
    [QB_QUIRK_READ_OVERTAKES_DRAWING] = {LLVMPIPE | SOFTPIPE, "22.3",
                                         "a read does not wait for a buffer's drawing if an earlier scene, also still "
                                         "running, only reads that buffer"},
    [QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE] = {LLVMPIPE | SOFTPIPE, "22.3",
                                                "glDrawPixels writes depth and stencil to the first sample only"},
    [QB_QUIRK_UNMAPS_BUSY_MEMORY] = {ALWAYS, "22.3",
                                     "on llvmpipe, imported memory is unmapped while it is still being drawn to"},
    [QB_QUIRK_COPY_PIXELS_CONVERTS_SRGB] = {MESA, "22.3",
                                            "glCopyPixels decodes and encodes sRGB whatever GL_FRAMEBUFFER_SRGB says"},
    [QB_QUIRK_SHARES_FRAMEBUFFER_NAMES] = {MESA, "22.3",
                                           "framebuffer names belong to the share group, not to the context"},
    [QB_QUIRK_JOINS_PARENT_THREADS] = {ALWAYS, "22.3 to 26.2",
                                       "at exit a forked child joins the threads of its parent"},
    [QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT] = {ALWAYS, "22.3 to 26.2",
                                             "pixel transfers of most types use a table that an exit handler frees"},
    [QB_QUIRK_CRASHES_WITHOUT_READ_BUFFER] = {ALWAYS, "22.3",
                                              "glCopyTexImage, and glReadPixels in ES, crash when the read buffer is "
                                              "GL_NONE"},
    [QB_QUIRK_MISPLACES_CLIPPED_READS] = {ALWAYS, "22.3",
                                          "glReadPixels clips and skips wrongly when the rows are inverted, and "
                                          "overflows on large values"},
    [QB_QUIRK_COMPILES_BLITS] = {ALWAYS, "22.3", "glBlitFramebuffer is compiled into display lists"},
    [QB_QUIRK_WRONG_ERROR_FOR_BUFFER_NAME] = {ALWAYS, "22.3",
                                              "some unknown buffer names give GL_INVALID_OPERATION on a framebuffer "
                                              "object"},
    [QB_QUIRK_WRONG_ERROR_FOR_IMAGE_SOURCE] = {ALWAYS, "22.3",
                                               "eglCreateImage gives EGL_BAD_ALLOC for a name that is no renderbuffer"},
    [QB_QUIRK_STALE_PACK_BUFFER_BINDING] = {ALWAYS, "22.3 to 26.2",
                                            "with glthread, a query of the pixel buffer bindings is stale after "
                                            "glPopClientAttrib"},
    [QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH] = {VIRGL, "22.3", "glDrawPixels of GL_DEPTH_STENCIL writes only the stencil"},
    [QB_QUIRK_EMPTY_BITMAP_BREAKS_LIST] = {ALWAYS, "22.3",
                                           "on virgl, a compiled glBitmap of width 0 blacks out the window or crashes"},
    [QB_QUIRK_CLAIMS_MISSING_ES1] = {ALWAYS, "25.0", "configs have EGL_OPENGL_ES_BIT in a build without ES 1"},
    [QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS] =
        {NEWER_MESA, "26.2", "a copy from an sRGB EGLImage renderbuffer gives zeros until the context has drawn to it"},
    [QB_QUIRK_NO_IMPLICIT_SYNC] = {NOT_MESA, "not seen: a precaution",
                                   "a server may read a dma-buf before the rendering into it is finished"},
    [QB_QUIRK_SRGB8_TEXTURE_INCOMPLETE_IN_ES] =
        {NEWER_MESA, "26.2",
         "ES cannot draw to a GL_SRGB8 texture, so such a drawable must be portable, and a renderbuffer"},
    [QB_QUIRK_CRASHES_AFTER_STEREO_SHADER] = {ZINK, "22.3, 25.0, 26.2",
                                              "once a shader has composed the eyes, a later glReadPixels can crash"},
};

_Static_assert(QB_QUIRK_COUNT <= 32, "qb_quirks has a bit for each quirk");

uint32_t qb_quirks;

static unsigned if_named(const char *renderer, const char *name, enum driver driver)
{
    return strncmp(renderer, name, strlen(name)) == 0 ? driver : 0;
}

/* Mesa's GL_VERSION reads like "4.5 (Core Profile) Mesa 22.3.6". */
static unsigned if_mesa(const char *version)
{
    const char *name = strstr(version, "Mesa ");
    char *end = NULL;

    if (!name) {
        return NOT_MESA;
    }
    long major = strtol(name + strlen("Mesa "), &end, 10);
    long minor = *end == '.' ? strtol(end + 1, NULL, 10) : 0;

    return major > 25 || (major == 25 && minor > 0) ? MESA | NEWER_MESA : MESA;
}

uint32_t qb_quirks_for(const char *renderer, const char *version)
{
    unsigned drivers = ALWAYS | if_mesa(version) | if_named(renderer, "llvmpipe", LLVMPIPE) |
                       if_named(renderer, "softpipe", SOFTPIPE) | if_named(renderer, "zink", ZINK) |
                       if_named(renderer, "virgl", VIRGL);
    uint32_t quirks = 0;

    for (unsigned quirk = 0; quirk < QB_QUIRK_COUNT; quirk++) {
        quirks |= (uint32_t)((TABLE[quirk].drivers & drivers) != 0) << quirk;
    }
    return quirks;
}
