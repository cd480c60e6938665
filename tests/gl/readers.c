#include "tests/gl/readers.h"

#include <string.h>

/* The square that is read: off the origin, and across the mark. */
enum { X = 3, Y = 2, SIDE = 8, ROW = Y + 1 };

enum {
    COMPAT = 1 << API_COMPAT,
    DESKTOP = COMPAT | 1 << API_CORE,
    NOT_OLD_ES = DESKTOP | 1 << API_ES3,
    EVERY_API = NOT_OLD_ES | 1 << API_ES1 | 1 << API_ES2,
};

/* Where a command leaves the pixels. */
enum sink { MEMORY, FRAMEBUFFER, TEXTURE_1D = GL_TEXTURE_1D, TEXTURE_2D = GL_TEXTURE_2D, TEXTURE_3D = GL_TEXTURE_3D };

/* Identifier, APIs, extension, sink, call. One list makes the enum, the table and the switch. */
#define BASIC_READERS(R)                                                                                               \
    R(ReadPixels, EVERY_API, NULL, MEMORY, (X, Y, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels))                      \
    R(CopyPixels, COMPAT, NULL, FRAMEBUFFER, (X, Y, SIDE, SIDE, GL_COLOR))                                             \
    R(CopyTexImage1D, DESKTOP, NULL, TEXTURE_1D, (sink, 0, GL_RGB, X, ROW, SIDE, 0))                                   \
    R(CopyTexImage2D, EVERY_API, NULL, TEXTURE_2D, (sink, 0, GL_RGB, X, Y, SIDE, SIDE, 0))                             \
    R(CopyTexSubImage1D, DESKTOP, NULL, TEXTURE_1D, (sink, 0, 0, X, ROW, SIDE))                                        \
    R(CopyTexSubImage2D, EVERY_API, NULL, TEXTURE_2D, (sink, 0, 0, 0, X, Y, SIDE, SIDE))                               \
    R(CopyTexSubImage3D, NOT_OLD_ES, NULL, TEXTURE_3D, (sink, 0, 0, 0, 0, X, Y, SIDE, SIDE))                           \
    R(BlitFramebuffer, NOT_OLD_ES, NULL, FRAMEBUFFER, (BLIT))

#define OTHER_READERS(R)                                                                                               \
    R(ReadnPixels, DESKTOP, "GL_KHR_robustness", MEMORY, (READN))                                                      \
    R(ReadnPixelsARB, DESKTOP, "GL_ARB_robustness", MEMORY, (READN))                                                   \
    R(ReadnPixelsKHR, 1 << API_ES3, "GL_KHR_robustness", MEMORY, (READN))                                              \
    R(BlitFramebufferEXT, DESKTOP, NULL, FRAMEBUFFER, (BLIT))                                                          \
    R(BlitNamedFramebuffer, DESKTOP, ARB_DSA, FRAMEBUFFER, (0, framebuffer, BLIT))                                     \
    R(CopyTexImage1DEXT, COMPAT, NULL, TEXTURE_1D, (sink, 0, GL_RGB, X, ROW, SIDE, 0))                                 \
    R(CopyTexImage2DEXT, COMPAT, NULL, TEXTURE_2D, (sink, 0, GL_RGB, X, Y, SIDE, SIDE, 0))                             \
    R(CopyTexSubImage1DEXT, COMPAT, NULL, TEXTURE_1D, (sink, 0, 0, X, ROW, SIDE))                                      \
    R(CopyTexSubImage2DEXT, COMPAT, NULL, TEXTURE_2D, (sink, 0, 0, 0, X, Y, SIDE, SIDE))                               \
    R(CopyTexSubImage3DEXT, COMPAT, NULL, TEXTURE_3D, (sink, 0, 0, 0, 0, X, Y, SIDE, SIDE))                            \
    R(CopyTextureSubImage1D, DESKTOP, ARB_DSA, TEXTURE_1D, (texture, 0, 0, X, ROW, SIDE))                              \
    R(CopyTextureSubImage2D, DESKTOP, ARB_DSA, TEXTURE_2D, (texture, 0, 0, 0, X, Y, SIDE, SIDE))                       \
    R(CopyTextureSubImage3D, DESKTOP, ARB_DSA, TEXTURE_3D, (texture, 0, 0, 0, 0, X, Y, SIDE, SIDE))                    \
    R(CopyTextureImage1DEXT, COMPAT, EXT_DSA, TEXTURE_1D, (texture, sink, 0, GL_RGB, X, ROW, SIDE, 0))                 \
    R(CopyTextureImage2DEXT, COMPAT, EXT_DSA, TEXTURE_2D, (texture, sink, 0, GL_RGB, X, Y, SIDE, SIDE, 0))             \
    R(CopyTextureSubImage1DEXT, COMPAT, EXT_DSA, TEXTURE_1D, (texture, sink, 0, 0, X, ROW, SIDE))                      \
    R(CopyTextureSubImage2DEXT, COMPAT, EXT_DSA, TEXTURE_2D, (texture, sink, 0, 0, 0, X, Y, SIDE, SIDE))               \
    R(CopyTextureSubImage3DEXT, COMPAT, EXT_DSA, TEXTURE_3D, (texture, sink, 0, 0, 0, 0, X, Y, SIDE, SIDE))            \
    R(CopyMultiTexImage1DEXT, COMPAT, EXT_DSA, TEXTURE_1D, (GL_TEXTURE0, sink, 0, GL_RGB, X, ROW, SIDE, 0))            \
    R(CopyMultiTexImage2DEXT, COMPAT, EXT_DSA, TEXTURE_2D, (GL_TEXTURE0, sink, 0, GL_RGB, X, Y, SIDE, SIDE, 0))        \
    R(CopyMultiTexSubImage1DEXT, COMPAT, EXT_DSA, TEXTURE_1D, (GL_TEXTURE0, sink, 0, 0, X, ROW, SIDE))                 \
    R(CopyMultiTexSubImage2DEXT, COMPAT, EXT_DSA, TEXTURE_2D, (GL_TEXTURE0, sink, 0, 0, 0, X, Y, SIDE, SIDE))          \
    R(CopyMultiTexSubImage3DEXT, COMPAT, EXT_DSA, TEXTURE_3D, (GL_TEXTURE0, sink, 0, 0, 0, 0, X, Y, SIDE, SIDE))

#define ARB_DSA "GL_ARB_direct_state_access"
#define EXT_DSA "GL_EXT_direct_state_access"
#define READN X, Y, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, SIDE *SIDE * 4, pixels
/* ES resolves only between equal rectangles, so framebuffers receive the square in the same place. */
#define BLIT X, Y, X + SIDE, Y + SIDE, X, Y, X + SIDE, Y + SIDE, GL_COLOR_BUFFER_BIT, GL_NEAREST

#define AS_ID(name, apis, extension, sink, arguments) READER_##name,
#define AS_ROW(name, apis, extension, sink, arguments) {"gl" #name, extension, apis, sink},
#define AS_CASE(name, apis, extension, sink, arguments)                                                                \
    case READER_##name:                                                                                                \
        gl##name arguments;                                                                                            \
        break;

enum reader_id { BASIC_READERS(AS_ID) OTHER_READERS(AS_ID) };

static const struct reader {
    const char *name, *extension;
    unsigned apis;
    enum sink sink;
} readers[] = {BASIC_READERS(AS_ROW) OTHER_READERS(AS_ROW)};

static void call(enum reader_id id, GLuint texture, GLuint framebuffer, GLubyte *pixels)
{
    GLenum sink = readers[id].sink;

    switch (id) {
        BASIC_READERS(AS_CASE)
        OTHER_READERS(AS_CASE)
    }
}

static GLuint create_texture(GLenum target, int side)
{
    static const GLubyte zeros[2 * SIDE * 2 * SIDE * 4];
    GLuint texture;

    glGenTextures(1, &texture);
    glBindTexture(target, texture);
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    if (target == GL_TEXTURE_1D) {
        glTexImage1D(target, 0, GL_RGB, side, 0, GL_RGB, GL_UNSIGNED_BYTE, zeros);
    } else if (target == GL_TEXTURE_2D) {
        /* An ES resolve needs the window's own format, and an ES copy no channel that the window lacks. */
        GLenum format = current.drawable->spec.config.color == QB_COLOR_RGB8 ? GL_RGB : GL_RGBA;

        glTexImage2D(target, 0, (GLint)format, side, side, 0, format, GL_UNSIGNED_BYTE, zeros);
    } else {
        glTexImage3D(target, 0, GL_RGB, side, side, 1, 0, GL_RGB, GL_UNSIGNED_BYTE, zeros);
    }
    return texture;
}

/* ES has no glGetTexImage. */
static void fetch_texture(GLenum target, GLuint texture, GLuint framebuffer, GLubyte *pixels)
{
    if (!is_es()) {
        glGetTexImage(target, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
        return;
    }
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    if (target == GL_TEXTURE_3D) {
        glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, 0);
    } else {
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target, texture, 0);
    }
    glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
}

/* Returns the command's error. */
static GLenum run(enum reader_id id, GLubyte *pixels)
{
    enum sink sink = readers[id].sink;
    GLuint texture = 0, framebuffer;

    glGenFramebuffers(1, &framebuffer);
    if (sink == FRAMEBUFFER) {
        texture = create_texture(GL_TEXTURE_2D, 2 * SIDE);
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
        glFramebufferTexture2D(GL_DRAW_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    } else if (sink != MEMORY) {
        texture = create_texture(sink, SIDE);
    }
    if (id == READER_CopyPixels) {
        glWindowPos2i(X, Y);
    }
    EXPECT_NO_ERROR();
    call(id, texture, framebuffer, pixels);

    GLenum error = glGetError();
    if (sink == FRAMEBUFFER) {
        glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
        glReadPixels(X, Y, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    } else if (sink != MEMORY && !error) {
        fetch_texture(sink, texture, framebuffer, pixels);
    }
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteTextures(1, &texture);
    EXPECT_NO_ERROR();
    return error;
}

static bool available(const struct reader *reader)
{
    return reader->apis >> current.context->api & 1 && (!reader->extension || has_extension(reader->extension));
}

void expect_readers_see(uint32_t color, bool aliases)
{
    for (size_t id = 0; id < (aliases ? QB_COUNT(readers) : READER_BlitFramebuffer + 1); id++) {
        const struct reader *reader = &readers[id];
        bool one_row = reader->sink == TEXTURE_1D;
        GLubyte pixels[SIDE * SIDE][4] = {0};

        if (!available(reader)) {
            continue;
        }
        GLenum error = run((enum reader_id)id, pixels[0]);
        REQUIRE(!error, "%s gave error 0x%x", reader->name, error);
        for (int i = 0; i < (one_row ? SIDE : SIDE * SIDE); i++) {
            int x = X + i % SIDE, y = one_row ? ROW : Y + i / SIDE;

            REQUIRE(color_of(pixels[i]) == painted_at(color, x, y), "%s gave %06x for pixel %d,%d, not %06x",
                    reader->name, color_of(pixels[i]), x, y, painted_at(color, x, y));
        }
    }
}

void expect_readers_fail(GLenum error)
{
    for (size_t id = 0; id < QB_COUNT(readers); id++) {
        GLubyte pixels[SIDE * SIDE][4];
        const struct reader *reader = &readers[id];

        if (!available(reader)) {
            continue;
        }
        GLenum actual = run((enum reader_id)id, pixels[0]);
        /* A blit leaves out a missing buffer (GL 4.6 section 18.3.2), and for a copy it is a second fault. */
        bool excused = error == GL_INVALID_OPERATION ? strstr(reader->name, "Blit") && !actual
                                                     : strstr(reader->name, "Tex") && actual == GL_INVALID_OPERATION;

        REQUIRE(actual == error || excused, "%s gave error 0x%x, not 0x%x", reader->name, actual, error);
    }
}
