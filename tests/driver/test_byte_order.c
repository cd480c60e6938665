/* A program must not notice whether the driver keeps a drawable as R, G, B, A or as B, G, R, A. ES 3 is strictest. */
#define GL_GLEXT_PROTOTYPES
#include "core/base/khronos.h"
#include "tests/support/egl.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

enum { SIDE = 8 };

static const struct {
    bool alpha;
    int samples;
} kinds[] = {{false, 0}, {true, 0}, {false, 4}, {true, 4}};

enum { SINGLE_SAMPLE_KINDS = 2 };

static EGLDisplay display;
static EGLSurface surface;
static EGLContext context;

static void open_pbuffer(bool alpha, int samples)
{
    const struct qb_config wanted = {.color = alpha ? QB_COLOR_RGBA8 : QB_COLOR_RGB8, .samples = samples};

    display = egl_display_of(&egl_device_platform);
    EGLConfig config = egl_find_config(display, &wanted, DRAWABLE_PBUFFER);

    eglBindAPI(EGL_OPENGL_ES_API);
    surface = eglCreatePbufferSurface(display, config, (const EGLint[]){EGL_WIDTH, SIDE, EGL_HEIGHT, SIDE, EGL_NONE});
    context = eglCreateContext(display, config, NULL, (const EGLint[]){EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE});
    ck_assert(surface && context && eglMakeCurrent(display, surface, surface, context));
}

static void close_pbuffer(void)
{
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
}

static GLint integer(GLenum name)
{
    GLint value = 0;

    glGetIntegerv(name, &value);
    return value;
}

static void clear(void)
{
    glClearColor(0x33 / 255.0F, 0x66 / 255.0F, 0x99 / 255.0F, 0xcc / 255.0F);
    glClear(GL_COLOR_BUFFER_BIT);
}

static void expect_color(GLuint framebuffer, bool alpha, const char *step)
{
    GLubyte pixel[4] = {0};

    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glReadPixels(1, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    GLenum error = glGetError();
    REQUIRE(error == GL_NO_ERROR, "%s: error %#x", step, error);
    REQUIRE(memcmp(pixel, alpha ? "\x33\x66\x99\xcc" : "\x33\x66\x99\xff", 4) == 0, "%s: %d,%d,%d,%d", step, pixel[0],
            pixel[1], pixel[2], pixel[3]);
}

static GLuint bind_new_framebuffer(bool alpha, int samples)
{
    GLuint framebuffer = 0, renderbuffer = 0;

    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, alpha ? GL_RGBA8 : GL_RGB8, SIDE, SIDE);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    return framebuffer;
}

static void blit(GLuint from, GLuint to)
{
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to);
    glBlitFramebuffer(0, 0, SIDE, SIDE, 0, 0, SIDE, SIDE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
}

START_TEST(a_multisample_framebuffer_resolves_into_a_drawable)
{
    open_pbuffer(kinds[_i].alpha, 0);
    GLuint framebuffer = bind_new_framebuffer(kinds[_i].alpha, 4);

    clear();
    blit(framebuffer, 0);
    expect_color(0, kinds[_i].alpha, "resolving");
}
END_TEST

START_TEST(a_drawable_is_blitted_and_copied_from)
{
    bool alpha = kinds[_i].alpha;
    const GLenum formats[] = {alpha ? GL_RGBA : GL_RGB, alpha ? GL_RGBA8 : GL_RGB8};
    GLuint texture = 0;

    open_pbuffer(alpha, kinds[_i].samples);
    ck_assert_int_eq(integer(GL_ALPHA_BITS), alpha ? 8 : 0);
    clear();
    GLuint framebuffer = bind_new_framebuffer(alpha, 0);
    blit(0, framebuffer);
    expect_color(framebuffer, alpha, "blitting");

    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    for (size_t i = 0; i < QB_COUNT(formats); i++) {
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        glCopyTexImage2D(GL_TEXTURE_2D, 0, formats[i], 0, 0, SIDE, SIDE, 0);
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
        expect_color(framebuffer, alpha, "copying");
    }
}
END_TEST

START_TEST(the_preferred_read_format_gives_what_it_names)
{
    GLubyte pixel[4] = {0};

    open_pbuffer(kinds[_i].alpha, kinds[_i].samples);
    clear();
    GLenum format = (GLenum)integer(GL_IMPLEMENTATION_COLOR_READ_FORMAT);

    ck_assert_int_eq(integer(GL_IMPLEMENTATION_COLOR_READ_TYPE), GL_UNSIGNED_BYTE);
    glReadPixels(1, 1, 1, 1, format, GL_UNSIGNED_BYTE, pixel);
    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    ck_assert_mem_eq(pixel, format == GL_BGRA ? "\x99\x66\x33" : "\x33\x66\x99", 3);
}
END_TEST

TEST_CASE(byte_order)
{
    tcase_add_checked_fixture(tests, NULL, close_pbuffer);
    tcase_add_loop_test(tests, a_multisample_framebuffer_resolves_into_a_drawable, 0, SINGLE_SAMPLE_KINDS);
    tcase_add_table_test(tests, a_drawable_is_blitted_and_copied_from, kinds);
    tcase_add_table_test(tests, the_preferred_read_format_gives_what_it_names, kinds);
}
