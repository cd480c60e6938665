#include "tests/egl/rig.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>

void expect_result(const char *file, int line, const char *call, bool succeeded, EGLint error)
{
    EGLint actual = eglGetError();

    if (succeeded != (error == EGL_SUCCESS) || actual != error) {
        require_fail(file, line, "%s %s with %#x; wanted %#x", call, succeeded ? "succeeded" : "failed", actual, error);
    }
}

struct rig rig_open(const struct platform *platform, struct drawable_spec spec, enum test_api api)
{
    struct fixture fixture = fixture_open(platform, &spec, api);
    struct egl_test_drawable *drawable = egl_drawable_of(fixture.drawable);

    return (struct rig){fixture,          drawable,         drawable->display,
                        drawable->config, drawable->handle, egl_context_of(fixture.context)};
}

struct rig rig_open_plain(const struct platform *platform)
{
    bool window = platform != &egl_surfaceless_platform && platform != &egl_device_platform;
    struct drawable_spec spec = {.kind = window ? DRAWABLE_WINDOW : DRAWABLE_PBUFFER, .config.double_buffered = window};

    return rig_open(platform, spec, API_COMPAT);
}

void rig_close(struct rig *rig)
{
    fixture_close(&rig->fixture);
}

void rig_swap(const struct rig *rig)
{
    EXPECT_SUCCESS(eglSwapBuffers(rig->display, rig->surface));
}

void rig_replace_surface(struct rig *rig, const EGLint *attributes)
{
    struct egl_test_drawable *drawable = rig->drawable;
    EGLNativeWindowType native = drawable->x11 ? drawable->x11 : (EGLNativeWindowType)drawable->wayland.native;

    EXPECT_SUCCESS(eglDestroySurface(rig->display, rig->surface));
    EXPECT_SUCCESS(rig->surface = drawable->handle =
                       eglCreateWindowSurface(rig->display, rig->config, native, attributes));
    EXPECT_SUCCESS(eglMakeCurrent(rig->display, rig->surface, rig->surface, rig->context));
}

void rig_expect_shown(const struct rig *rig, uint32_t corner, uint32_t elsewhere)
{
    struct picture picture = rig->fixture.platform->shown(rig->fixture.drawable);
    uint32_t bottom_left = picture_at(&picture, 0, picture.height - 1);
    uint32_t top_right = picture_at(&picture, picture.width - 1, 0);

    REQUIRE(bottom_left == corner && top_right == elsewhere, "%s shows %06x and %06x, not %06x and %06x",
            rig->fixture.platform->name, bottom_left, top_right, corner, elsewhere);
    free(picture.pixels);
}

void fill(uint32_t color)
{
    glClearColor((float)(color >> 16) / 255, (float)(color >> 8 & 255) / 255, (float)(color & 255) / 255, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

void fill_part(struct qb_rect area, uint32_t color)
{
    glScissor(area.x, area.y, area.width, area.height);
    glEnable(GL_SCISSOR_TEST);
    fill(color);
    glDisable(GL_SCISSOR_TEST);
}

uint32_t pixel(int x, int y)
{
    uint8_t bytes[4] = {1, 2, 3, 4};

    glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, bytes);
    GLenum error = glGetError();
    REQUIRE(error == GL_NO_ERROR, "GL error %#x", error);
    return (uint32_t)(bytes[0] << 16 | bytes[1] << 8 | bytes[2]);
}

void run_in_thread(void *(*function)(void *), void *data)
{
    pthread_t thread;

    REQUIRE(pthread_create(&thread, NULL, function, data) == 0 && pthread_join(thread, NULL) == 0, "no thread");
}

double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
