/* What the EGL tests share. Colours are 0xRRGGBB. */
#pragma once

#include "tests/support/egl.h"

#include "core/base/rect.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

/* An attribute list, with its end. */
#define LIST(...) ((const EGLint[]){__VA_ARGS__, EGL_NONE})
#define WIDE_LIST(...) ((const EGLAttrib[]){__VA_ARGS__, EGL_NONE})

/* The call gives false or NULL, and that error. */
#define EXPECT_ERROR(call, error) expect_result(__FILE__, __LINE__, #call, (call) != 0, error)
#define EXPECT_SUCCESS(call) EXPECT_ERROR(call, EGL_SUCCESS)
void expect_result(const char *file, int line, const char *call, bool succeeded, EGLint error);

enum { RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff, AMBER = 0xe0a020, TEAL = 0x1080c0 };

/* A current fixture, with its EGL handles. */
struct rig {
    struct fixture fixture;
    struct egl_test_drawable *drawable;
    EGLDisplay display;
    EGLConfig config;
    EGLSurface surface;
    EGLContext context;
};

struct rig rig_open(const struct platform *platform, struct drawable_spec spec, enum test_api api);

/* With desktop GL: a double-buffered RGB8 window, or on a platform without windows a pbuffer. */
struct rig rig_open_plain(const struct platform *platform);

void rig_close(struct rig *rig);
void rig_swap(const struct rig *rig);

/* Gives the native window a new surface with these attributes, and makes that current. */
void rig_replace_surface(struct rig *rig, const EGLint *attributes);

/* The server shows that colour at the bottom left corner, and `elsewhere` at the top right one. */
void rig_expect_shown(const struct rig *rig, uint32_t corner, uint32_t elsewhere);

/* Clears the draw buffers, or a part of them, to an opaque colour. */
void fill(uint32_t color);
void fill_part(struct qb_rect area, uint32_t color);

/* From the read buffer. */
uint32_t pixel(int x, int y);

/* Runs a function in a thread of its own, and waits for it. */
void run_in_thread(void *(*function)(void *), void *data);

double seconds_now(void);
