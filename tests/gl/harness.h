/* What every file of this suite uses: a current drawable, ways to draw on it, and checks. */
#pragma once

#include "tests/gl/drawing.h"
#include "tests/gl/expect.h"
#include "tests/support/suite.h"

/* Configs by their buffers, as initialisers that can be extended: CONFIG(STEREO_DOUBLE, .samples = 4). */
#define CONFIG(...) ((struct qb_config){__VA_ARGS__})
#define MONO_SINGLE .color = QB_COLOR_RGBA8
#define MONO_DOUBLE MONO_SINGLE, .double_buffered = true
#define STEREO_SINGLE MONO_SINGLE, .stereo = true
#define STEREO_DOUBLE MONO_DOUBLE, .stereo = true
#define DEPTH_STENCIL .depth_bits = 24, .stencil_bits = 8
#define EVERY_BUFFER STEREO_DOUBLE, DEPTH_STENCIL, .aux_count = 4

/* Every way to get a drawable. The first WINDOW_TARGET_COUNT are the windows, and those on X11 come first. */
struct target {
    const char *name;
    const struct platform *platform;
    enum drawable_kind kind;
};

enum { X11_WINDOW_TARGET_COUNT = 2, WINDOW_TARGET_COUNT = 3, TARGET_COUNT = 6 };
extern const struct target targets[];
extern const char *const api_names[];

/* The drawable and context of the last use_* call, which closes the ones before. */
extern struct fixture current;

void use_window(struct qb_config config, enum test_api api);
void use_drawable(const struct platform *platform, struct drawable_spec spec, enum test_api api);

/* False if there can be no such drawable. A config that the target ought to have is a failure. */
bool use_target(const struct target *target, struct qb_config config, enum test_api api);

/* A GLX window with four samples. Skips the test if the driver cannot multisample. */
void use_multisample_window(struct qb_config config, enum test_api api);

/* Whether the driver has 32-bit fixed-point depth, which it is asked in a context of its own. Replaces `current`. */
bool has_fixed_point_depth32(void);

/* Whether there are configs with 32 bits of depth, in fixed or floating point. Replaces `current`. */
bool has_depth32(void);

/* Closes `current` after each test of the case. */
void close_after_each(TCase *tests);

/* More objects on the current platform, which are destroyed along with `current`. */
struct test_drawable *another_drawable(struct drawable_spec spec);
struct test_context *another_context(struct context_spec spec);

/* Short forms for the current platform. */
void make_current(struct test_context *context, struct test_drawable *drawable);
void swap(void);
void resize(int width, int height);

static inline bool is_es(void)
{
    return current.context->api >= API_ES1;
}

/* Closes `current`, and skips the test. */
_Noreturn void skip(const char *reason);

/* These skip the test if the driver lacks it. Of the APIs only ES 1 may be missing, and must then be refused properly.
 */
void need_api(enum test_api api);
void need_extension(const char *name);

bool has_extension(const char *name);

/* A step of a seeded sequence: a number from `low` to `high`. */
int random_between(uint64_t *state, int low, int high);

/* Entry points that only the OpenGL ES headers declare. */
void glReadBufferNV(GLenum name);
void glReadBufferIndexedEXT(GLenum location, GLint index);
void glDrawBuffersIndexedEXT(GLint count, const GLenum *locations, const GLint *indices);
void glGetIntegeri_vEXT(GLenum pname, GLuint index, GLint *values);
void glDrawBuffersEXT(GLsizei count, const GLenum *names);
void glDrawBuffersNV(GLsizei count, const GLenum *names);
void glDiscardFramebufferEXT(GLenum target, GLsizei count, const GLenum *attachments);
void glReadnPixelsKHR(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type, GLsizei size,
                      void *pixels);
void glGetFixedv(GLenum pname, GLint *values);
void glBindFramebufferOES(GLenum target, GLuint name);
void glDeleteFramebuffersOES(GLsizei count, const GLuint *names);
GLenum glCheckFramebufferStatusOES(GLenum target);
void glFramebufferTexture2DOES(GLenum target, GLenum attachment, GLenum texture_target, GLuint texture, GLint level);
void glFramebufferRenderbufferOES(GLenum target, GLenum attachment, GLenum renderbuffer_target, GLuint renderbuffer);
