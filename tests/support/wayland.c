#include "tests/support/wayland.h"

#include <check.h>
#include <glob.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* The protocol behind the tool changes between Weston's versions. Some save to the variable, others where they run. */
static void run_screenshooter(const char *folder)
{
    int status = -1;
    pid_t child = fork();

    if (child == 0) {
        execlp("env", "env", "-C", folder, "XDG_PICTURES_DIR=.", "weston-screenshooter", (char *)NULL);
        _exit(127);
    }
    ck_assert_int_gt(child, 0);
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert_msg(status == 0, "weston-screenshooter failed; Weston must run with --debug");
}

static uint8_t *take_picture(png_image *image)
{
    char folder[] = "/tmp/quadbuf-screenshot-XXXXXX";
    char pattern[sizeof(folder) + sizeof("/*.png")];
    glob_t files;

    ck_assert_ptr_nonnull(mkdtemp(folder));
    run_screenshooter(folder);
    snprintf(pattern, sizeof(pattern), "%s/*.png", folder);
    ck_assert_int_eq(glob(pattern, 0, NULL, &files), 0);
    ck_assert(png_image_begin_read_from_file(image, files.gl_pathv[0]));
    unlink(files.gl_pathv[0]);
    rmdir(folder);
    globfree(&files);

    image->format = PNG_FORMAT_RGBA;
    uint8_t *pixels = malloc((size_t)image->width * image->height * 4);
    ck_assert(pixels && png_image_finish_read(image, NULL, pixels, 0, NULL));
    return pixels;
}

uint8_t *wayland_screenshot(struct wayland_window *window, int width, int height)
{
    png_image image = {.version = PNG_IMAGE_VERSION};
    size_t row_size = (size_t)width * 4;

    ck_assert_int_ge(wl_display_roundtrip(window->display), 0);
    uint8_t *screen = take_picture(&image);
    ck_assert(width <= (int)image.width && height <= (int)image.height);

    size_t left = (image.width - (size_t)width) / 2;
    size_t top = (image.height - (size_t)height) / 2;
    uint8_t *middle = malloc(row_size * (size_t)height);
    ck_assert_ptr_nonnull(middle);
    for (size_t y = 0; y < (size_t)height; y++) {
        memcpy(middle + y * row_size, screen + ((top + y) * image.width + left) * 4, row_size);
    }
    free(screen);
    return middle;
}
