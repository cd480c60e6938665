/* The packers against glReadPixels on Mesa's llvmpipe, without the layer. */
#define GL_GLEXT_PROTOTYPES
#include "core/pixels/pack.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

enum { WIDTH = 331, HEIGHT = 23, READS_PER_PAIR = 12, MARGIN = 32 };

static const struct source {
    enum qb_layout layout;
    GLenum internal_format, format, type, attachment;
} sources[] = {
    {QB_LAYOUT_RGBA8, GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE, GL_COLOR_ATTACHMENT0},
    {QB_LAYOUT_RGBX8, GL_RGB8, GL_RGBA, GL_UNSIGNED_BYTE, GL_COLOR_ATTACHMENT0},
    {QB_LAYOUT_BGRA8, GL_RGBA8, GL_BGRA, GL_UNSIGNED_BYTE, GL_COLOR_ATTACHMENT0},
    {QB_LAYOUT_BGRX8, GL_RGB8, GL_BGRA, GL_UNSIGNED_BYTE, GL_COLOR_ATTACHMENT0},
    {QB_LAYOUT_Z16, GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT, GL_DEPTH_ATTACHMENT},
    {QB_LAYOUT_Z24S8, GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, GL_DEPTH_STENCIL_ATTACHMENT},
    {QB_LAYOUT_S8Z24, GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, GL_DEPTH_STENCIL_ATTACHMENT},
};

static EGLDisplay display;
static EGLContext context;

static void start_driver(void)
{
    setenv("LIBGL_ALWAYS_SOFTWARE", "1", 1);
    setenv("GALLIUM_DRIVER", "llvmpipe", 1);
    display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
    ck_assert(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    ck_assert_str_eq(eglQueryString(display, EGL_VENDOR), "Mesa Project");
    context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
    ck_assert(eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context));
}

static int keep_loaded(struct dl_phdr_info *library, size_t size, void *data)
{
    (void)size;
    (void)data;
    if (strstr(library->dlpi_name, "_dri.so") || strstr(library->dlpi_name, "libgallium")) {
        ck_assert_ptr_nonnull(dlopen(library->dlpi_name, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE));
    }
    return 0;
}

static void stop_driver(void)
{
    /* On some machines a global of Mesa's holds memory, which leaks if eglTerminate unloads the driver. */
    dl_iterate_phdr(keep_loaded, NULL);
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglTerminate(display);
}

/* Gives the driver's read framebuffer the pixels that it returns. The first row is black and the second white. */
static struct qb_pixels fill_framebuffer(const struct source *source)
{
    size_t stride = (size_t)WIDTH * (size_t)qb_layout_size(source->layout);
    struct qb_pixels pixels = {noise_bytes(stride * HEIGHT), (ptrdiff_t)stride, WIDTH, HEIGHT, source->layout};
    GLuint texture, framebuffer;

    memset(pixels.data, 0, stride);
    memset(pixels.data + stride, 0xff, stride);
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
    glTexImage2D(GL_TEXTURE_2D, 0, (GLint)source->internal_format, WIDTH, HEIGHT, 0, source->format, source->type,
                 pixels.data);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, source->attachment, GL_TEXTURE_2D, texture, 0);
    ck_assert_uint_eq(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);

    for (int i = 0; source->layout == QB_LAYOUT_S8Z24 && i < WIDTH * HEIGHT; i++) {
        uint32_t word = pixel_word(&pixels, i % WIDTH, i / WIDTH);

        set_pixel_word(&pixels, i % WIDTH, i / WIDTH, word >> 8 | word << 24);
    }
    return pixels;
}

/* Where Mesa is wrong or at odds with itself. test_pack.c checks these results by their values. */
static bool driver_differs(enum qb_layout source, struct qb_pair pair, bool swap_bytes)
{
    bool int32 = pair.type->name == GL_INT || pair.type->name == GL_UNSIGNED_INT;

    return (pair.format->kind == QB_PIXEL_FORMAT_LUMINANCE && int32) ||           /* white overflows */
           (!qb_layout_has_alpha(source) && pair.type->bits[0] == 10) ||          /* rounds otherwise than from RGBA8 */
           (swap_bytes && pair.format->kind == QB_PIXEL_FORMAT_DEPTH && int32) || /* goes through a float */
           (swap_bytes && pair.type->size == 8);                                  /* swaps only half of each row */
}

static struct qb_pack_state set_random_pack_state(int width)
{
    struct qb_pack_state state = {.alignment = 1 << noise_below(4), .skip_pixels = noise_below(2) * noise_below(9)};

    state.row_length = noise_below(2) * (width + noise_below(20));
    state.swap_bytes = noise_below(3) == 0;
    state.invert = noise_below(3) == 0;
    /* Mesa writes before the pointer if it both inverts and skips rows. */
    state.skip_rows = state.invert ? 0 : noise_below(4);
    glPixelStorei(GL_PACK_ALIGNMENT, state.alignment);
    glPixelStorei(GL_PACK_ROW_LENGTH, state.row_length);
    glPixelStorei(GL_PACK_SKIP_ROWS, state.skip_rows);
    glPixelStorei(GL_PACK_SKIP_PIXELS, state.skip_pixels);
    glPixelStorei(GL_PACK_SWAP_BYTES, state.swap_bytes);
    glPixelStorei(GL_PACK_INVERT_MESA, state.invert);
    return state;
}

/* Returns whether the driver could serve as the reference. */
static bool compare_read(const struct qb_packer *packer, const struct qb_pixels *pixels, struct qb_pair pair,
                         struct qb_rect area)
{
    GLenum format = pair.format->name, type = pair.type->name;
    struct qb_pack_state state = set_random_pack_state(area.width);
    struct qb_pixels part = qb_pixels_part(*pixels, area);
    struct qb_pack_layout layout;

    if (driver_differs(pixels->layout, pair, state.swap_bytes)) {
        return false;
    }
    ck_assert_int_eq(qb_pack_layout_init(&layout, format, type, &state, area.width, area.height), QB_PACK_OK);
    size_t size = layout.extent + (size_t)2 * MARGIN;
    uint8_t *expected = noise_bytes(size), *actual = copy_of(expected, size);

    glReadnPixels(area.x, area.y, area.width, area.height, format, type, (GLsizei)layout.extent, expected + MARGIN);
    ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
    qb_pack(packer, &part, actual + MARGIN + layout.first, layout.stride, state.swap_bytes);
    expect_bytes(actual, expected, size, "layout %d as %#x, %#x, %dx%d, swap %d, invert %d", pixels->layout, format,
                 type, area.width, area.height, state.swap_bytes, state.invert);
    free(actual);
    free(expected);
    return true;
}

static struct qb_rect random_area(void)
{
    int x = noise_below(WIDTH), y = noise_below(HEIGHT);

    return (struct qb_rect){x, y, 1 + noise_below(WIDTH - x), 1 + noise_below(HEIGHT - y)};
}

static bool driver_accepts(struct qb_pair pair)
{
    glReadPixels(-1, -1, 1, 1, pair.format->name, pair.type->name, NULL);
    return glGetError() == GL_NO_ERROR;
}

START_TEST(packers_give_the_bytes_that_the_driver_gives)
{
    struct qb_pixels pixels = fill_framebuffer(&sources[_i]);
    int compared = 0;

    for (int i = 0; i < 2 * QB_PIXEL_FORMAT_COUNT * QB_PIXEL_TYPE_COUNT; i++) {
        struct qb_pair pair = {&qb_pixel_formats[i / 2 / QB_PIXEL_TYPE_COUNT],
                               &qb_pixel_types[i / 2 % QB_PIXEL_TYPE_COUNT]};
        const struct qb_packer *packer = qb_packer_find(pixels.layout, pair.format->name, pair.type->name, i % 2);

        /* Desktop GL need not take the half float of OpenGL ES 2. */
        if (packer && (pair.type->name != GL_HALF_FLOAT_OES || driver_accepts(pair))) {
            glClampColor(GL_CLAMP_READ_COLOR, (GLenum)(i % 2));
            bool any = compare_read(packer, &pixels, pair, (struct qb_rect){0, 0, WIDTH, HEIGHT});
            for (int read = 0; read < READS_PER_PAIR; read++) {
                any |= compare_read(packer, &pixels, pair, random_area());
            }
            compared += any;
        }
    }
    ck_assert_int_ge(compared, 8);
    free(pixels.data);
}
END_TEST

START_TEST(the_layout_knows_every_pair_that_the_driver_accepts)
{
    const struct qb_pack_state state = {.alignment = 1};
    struct qb_pixels pixels = fill_framebuffer(&sources[0]);
    struct qb_pack_layout layout;
    uint8_t pixel[16];
    int accepted = 0;

    for (int i = 0; i < QB_PIXEL_FORMAT_COUNT * QB_PIXEL_TYPE_COUNT; i++) {
        struct qb_pair pair = {&qb_pixel_formats[i / QB_PIXEL_TYPE_COUNT], &qb_pixel_types[i % QB_PIXEL_TYPE_COUNT]};

        if (driver_accepts(pair)) {
            ck_assert_int_eq(qb_pack_layout_init(&layout, pair.format->name, pair.type->name, &state, 1, 1),
                             QB_PACK_OK);
            glReadnPixels(0, 0, 1, 1, pair.format->name, pair.type->name, (GLsizei)layout.extent, pixel);
            ck_assert_uint_eq(glGetError(), GL_NO_ERROR);
            glReadnPixels(0, 0, 1, 1, pair.format->name, pair.type->name, (GLsizei)layout.extent - 1, pixel);
            ck_assert_uint_eq(glGetError(), GL_INVALID_OPERATION);
            accepted++;
        }
    }
    ck_assert_int_ge(accepted, 100);
    free(pixels.data);
}
END_TEST

TEST_CASE(driver)
{
    tcase_add_checked_fixture(tests, start_driver, stop_driver);
    tcase_add_table_test(tests, packers_give_the_bytes_that_the_driver_gives, sources);
    tcase_add_test(tests, the_layout_knows_every_pair_that_the_driver_accepts);
}
