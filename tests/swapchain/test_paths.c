/* Which way frames take to the screen, and what they cost on it. */
#include "core/driver/functions.h"
#include "core/driver/image.h"
#include "core/swapchain/presenter.h"
#include "tests/support/files.h"
#include "tests/support/x11.h"
#include "tests/swapchain/rig.h"

#include <X11/Xlib-xcb.h>
#include <dlfcn.h>
#include <drm_fourcc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xcb/dri3.h>

enum { WIDTH = 45, HEIGHT = 23, AMBER = 0xe08010, TEAL = 0x1090a0 };

static struct driver_calls {
    int reads, finishes, blits;
} counted;

static struct qb_gl_functions driver;

static void GLAPIENTRY count_read(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type,
                                  void *data)
{
    counted.reads++;
    driver.ReadPixels(x, y, width, height, format, type, data);
}

static void GLAPIENTRY count_finish(void)
{
    counted.finishes++;
    driver.Finish();
}

static void GLAPIENTRY count_blit(GLint x0, GLint y0, GLint x1, GLint y1, GLint to_x0, GLint to_y0, GLint to_x1,
                                  GLint to_y1, GLbitfield mask, GLenum filter)
{
    counted.blits++;
    driver.BlitFramebuffer(x0, y0, x1, y1, to_x0, to_y0, to_x1, to_y1, mask, filter);
}

static void draw_frame(const struct fixture *fixture, uint32_t color)
{
    if (fixture->drawable->spec.config.stereo) {
        glDrawBuffer(GL_BACK_LEFT);
        draw_marked(fixture, color ^ 0x00ffff);
        glDrawBuffer(GL_BACK_RIGHT);
    }
    draw_marked(fixture, fixture->drawable->spec.config.stereo ? color ^ 0xff0000 : color);
    fixture->platform->swap(fixture->drawable);
}

/* What one frame asks of the driver, once the window has its images and buffers. */
static struct driver_calls count_frame(const struct fixture *fixture)
{
    struct qb_gl_functions *functions = CORE(qb_gl);

    for (uint32_t i = 0; i < 5; i++) {
        draw_frame(fixture, TEAL + i);
    }
    glFinish(); /* so that the server lets go of older frames */
    driver = *functions;
    counted = (struct driver_calls){0};
    functions->ReadPixels = count_read;
    functions->Finish = count_finish;
    functions->BlitFramebuffer = count_blit;
    draw_frame(fixture, AMBER);
    *functions = driver;
    glFinish();
    expect_marked(fixture, AMBER);
    return counted;
}

static void expect_path(const char *name, const char *reason)
{
    struct qb_path path = CORE(qb_path_get)();

    ck_assert_pstr_eq(path.name, name);
    REQUIRE(reason ? path.fallback_reason && strstr(path.fallback_reason, reason) : !path.fallback_reason,
            "the reason is \"%s\"", path.fallback_reason ? path.fallback_reason : "");
}

static bool is_mapped_here(const char *name)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char line[512];
    bool found = false;

    ck_assert(maps);
    while (!found && fgets(line, sizeof(line), maps)) {
        found = strstr(line, name) != NULL;
    }
    fclose(maps);
    return found;
}

/* Whether the driver draws into our memory in the byte order of the servers. */
static bool images_suit_servers(void)
{
    struct qb_image *image = CORE(qb_image_create)(&(struct qb_image_shape){QB_FORMAT_RGB8, 1, 1, .flipped = true},
                                                   (struct qb_home){CORE(qb_meta_global)(), EGL_NO_CONTEXT});
    bool can = image && image->pixels.data && qb_layout_is_blue_first(image->pixels.layout);

    CORE(qb_image_destroy)(image);
    return can;
}

START_TEST(a_frame_takes_the_best_path_and_is_never_read_back)
{
    static const struct qb_config configs[] = {{.color = QB_COLOR_RGB8},
                                               {.color = QB_COLOR_RGB8, .stereo = true},
                                               {.color = QB_COLOR_RGB8, .stereo = true, .samples = 4}};

    for (size_t i = 0; i < QB_COUNT(configs); i++) {
        struct fixture fixture = open_window(_i, configs[i], WIDTH, HEIGHT);
        struct driver_calls calls = count_frame(&fixture);

        ck_assert_int_eq(calls.reads, 0);
        if (is_on_gpu()) {
            expect_path(_i == WAYLAND ? "linux-dmabuf" : "DRI3", NULL);
            ck_assert_int_eq(calls.finishes, 0);
            ck_assert_int_eq(calls.blits, configs[i].samples ? 2 : 0);
        } else {
            expect_path("shm", "software");
        }
        fixture_close(&fixture);
    }
}
END_TEST

START_TEST(a_mono_frame_is_shown_from_its_own_image_where_the_byte_order_allows)
{
    struct fixture fixture = open_window(_i, (struct qb_config){.color = QB_COLOR_RGB8}, WIDTH, HEIGHT);
    GLubyte front[4];

    /* The screenshots let the server release each frame before the next. */
    for (uint32_t i = 0; i < 3; i++) {
        draw_frame(&fixture, AMBER + i);
        expect_marked(&fixture, AMBER + i);
    }
    ck_assert_int_eq(is_mapped_here("quadbuf-present"), !is_on_gpu() && !images_suit_servers());

    /* Neither buffer may now be drawn into the image that the server has. */
    glEnable(GL_SCISSOR_TEST);
    clear_to(TEAL);
    glReadPixels(0, HEIGHT - 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, front);
    ck_assert_uint_eq(front[0], TEAL >> 16);
    glDrawBuffer(GL_FRONT_AND_BACK);
    clear_to(TEAL);
    glReadBuffer(GL_FRONT);
    glReadPixels(WIDTH - 1, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, front);
    ck_assert_uint_eq(front[2], (AMBER + 2) & 0xff);
    expect_marked(&fixture, AMBER + 2);
    fixture_close(&fixture);
}
END_TEST

START_TEST(shared_memory_can_be_asked_for_and_a_gpu_then_reads_back_once)
{
    setenv("QUADBUF_PRESENT", "shm", true);
    struct fixture fixture = open_window(_i, (struct qb_config){.color = QB_COLOR_RGB8, .stereo = true}, WIDTH, HEIGHT);

    ck_assert_int_eq(count_frame(&fixture).reads, is_on_gpu());
    expect_path("shm", "asked for");
    fixture_close(&fixture);
}
END_TEST

static int (*real_get_fd)(struct gbm_bo *bo);

/* The driver's own import comes first, and gets the real one. */
static int get_bad_fd(struct gbm_bo *bo)
{
    static int calls;
    int fd = calls++ == 0 ? real_get_fd(bo) : memfd_create("not a dma-buf", MFD_CLOEXEC);

    ck_assert(calls == 1 || ftruncate(fd, 1 << 20) == 0);
    return fd;
}

START_TEST(a_refused_dmabuf_falls_back_without_losing_the_frame)
{
    setenv("QUADBUF_PRESENT", "dmabuf", true);
    struct fixture fixture = open_window(_i, (struct qb_config){.color = QB_COLOR_RGB8}, WIDTH, HEIGHT);

    if (is_on_gpu()) {
        struct qb_gbm *gbm = (struct qb_gbm *)CORE(qb_gbm_get)();

        real_get_fd = gbm->bo_get_fd;
        gbm->bo_get_fd = get_bad_fd;
    }
    draw_frame(&fixture, AMBER);
    expect_marked(&fixture, AMBER);
    expect_path("shm", is_on_gpu() ? "refuses the buffer" : "software");
    fixture_close(&fixture);
}
END_TEST

/* What the server was last sent. The virtual GPU shows a right picture even when these are wrong. */
static struct sent {
    unsigned width, height, stride, fourcc;
} sent;

static void note_sent(unsigned width, unsigned height, unsigned stride, unsigned depth, unsigned bits)
{
    sent = (struct sent){width, height, stride, depth == 24 && bits == 32 ? DRM_FORMAT_XRGB8888 : 0};
}

/* These two stand before libxcb-dri3's. */
xcb_void_cookie_t xcb_dri3_pixmap_from_buffer_checked(xcb_connection_t *c, xcb_pixmap_t pixmap, xcb_drawable_t drawable,
                                                      uint32_t size, uint16_t width, uint16_t height, uint16_t stride,
                                                      uint8_t depth, uint8_t bpp, int32_t pixmap_fd)
{
    __typeof__(xcb_dri3_pixmap_from_buffer_checked) *real = (__typeof__(real))dlsym(RTLD_NEXT, __func__);

    note_sent(width, height, stride, depth, bpp);
    ck_assert_uint_eq(size, (uintmax_t)stride * height);
    return real(c, pixmap, drawable, size, width, height, stride, depth, bpp, pixmap_fd);
}

xcb_void_cookie_t xcb_dri3_pixmap_from_buffers_checked(xcb_connection_t *c, xcb_pixmap_t pixmap, xcb_window_t window,
                                                       uint8_t num_buffers, uint16_t width, uint16_t height,
                                                       uint32_t stride0, uint32_t offset0, uint32_t stride1,
                                                       uint32_t offset1, uint32_t stride2, uint32_t offset2,
                                                       uint32_t stride3, uint32_t offset3, uint8_t depth, uint8_t bpp,
                                                       uint64_t modifier, const int32_t *buffers)
{
    __typeof__(xcb_dri3_pixmap_from_buffers_checked) *real = (__typeof__(real))dlsym(RTLD_NEXT, __func__);

    note_sent(width, height, stride0, depth, bpp);
    return real(c, pixmap, window, num_buffers, width, height, stride0, offset0, stride1, offset1, stride2, offset2,
                stride3, offset3, depth, bpp, modifier, buffers);
}

/* The argument with that index of the first such request in libwayland's trace; 0 if there is none. */
static unsigned traced(const char *trace, const char *request, int index)
{
    const char *at = strstr(trace, request);

    at = at ? at + strlen(request) : NULL;
    for (int i = 0; at && i < index; i++) {
        at = strchr(at, ',') + 1;
    }
    return at ? (unsigned)strtoul(at, NULL, 10) : 0;
}

START_TEST(a_dmabuf_is_sent_with_its_true_format_and_stride)
{
    int trace = memfd_create("trace", MFD_CLOEXEC);
    int errors = dup(STDERR_FILENO);

    setenv("WAYLAND_DEBUG", "client", true);
    dup2(trace, STDERR_FILENO);
    struct fixture fixture = open_window(_i, (struct qb_config){.color = QB_COLOR_RGB8}, WIDTH, HEIGHT);
    bool on_gpu = is_on_gpu();

    draw_frame(&fixture, AMBER);
    fixture_close(&fixture);
    dup2(errors, STDERR_FILENO);
    if (_i != WAYLAND) {
        /* This also links the tests to libxcb-dri3, without which the two functions above would not be exported. */
        ck_assert(!on_gpu || xcb_get_extension_data(XGetXCBConnection(x11_display()), &xcb_dri3_id)->present);
    } else {
        char *text = file_contents(trace, NULL);

        sent = (struct sent){traced(text, ".create(", 0), traced(text, ".create(", 1), traced(text, ".add(", 3),
                             traced(text, ".create(", 2)};
        free(text);
    }
    /* virgl packs its rows tightly. Without a GPU, no dma-buf may be sent at all. */
    ck_assert_uint_eq(sent.width, on_gpu ? WIDTH : 0);
    ck_assert_uint_eq(sent.height, on_gpu ? HEIGHT : 0);
    ck_assert_uint_eq(sent.stride, on_gpu ? WIDTH * 4 : 0);
    ck_assert_uint_eq(sent.fourcc, on_gpu ? DRM_FORMAT_XRGB8888 : 0);
}
END_TEST

TEST_CASE(paths)
{
    tcase_add_loop_test(tests, a_frame_takes_the_best_path_and_is_never_read_back, 0, PLATFORM_COUNT);
    tcase_add_loop_test(tests, a_mono_frame_is_shown_from_its_own_image_where_the_byte_order_allows, 0, PLATFORM_COUNT);
    tcase_add_loop_test(tests, shared_memory_can_be_asked_for_and_a_gpu_then_reads_back_once, 1, PLATFORM_COUNT);
    tcase_add_loop_test(tests, a_refused_dmabuf_falls_back_without_losing_the_frame, 1, PLATFORM_COUNT);
    tcase_add_loop_test(tests, a_dmabuf_is_sent_with_its_true_format_and_stride, 1, PLATFORM_COUNT);
}
