#include "tests/support/wayland.h"

#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"

#include <glob.h>
#include <png.h>
#include <pthread.h>
#include <stdlib.h>
#include <xdg-shell.h>

static struct wayland_connection connection;

/*
 * All windows are on the default queue, which only one thread may dispatch at a time: another could take the event
 * that it waits for. A failed test does not return, so nothing may fail while this is held.
 */
static pthread_mutex_t default_queue = PTHREAD_MUTEX_INITIALIZER;

static void connect_once(void)
{
    wayland_connect(&connection);
    REQUIRE(connection.compositor, "no compositor at $WAYLAND_DISPLAY");
}

struct wayland_connection *wayland_connection(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, connect_once);
    return &connection;
}

static void roundtrip(void)
{
    struct wl_display *display = wayland_connection()->display;

    pthread_mutex_lock(&default_queue);
    int result = wl_display_roundtrip(display);
    pthread_mutex_unlock(&default_queue);
    REQUIRE(result >= 0, "the compositor has gone");
}

static bool await_fullscreen(const struct wayland_window *window, bool fullscreen)
{
    while ((window->wanted_width != 0) != fullscreen) {
        if (wl_display_roundtrip(connection.display) < 0) {
            return false;
        }
    }
    return true;
}

static bool centre(const struct wayland_window *window, int width, int height)
{
    xdg_toplevel_set_fullscreen(window->toplevel, NULL);
    if (!await_fullscreen(window, true)) {
        return false;
    }
    if (width <= window->wanted_width && height <= window->wanted_height) {
        return true;
    }
    /* A fullscreen window must not be larger than the screen. */
    xdg_toplevel_unset_fullscreen(window->toplevel);
    return await_fullscreen(window, false);
}

void wayland_open_centred(struct wayland_window *window, int width, int height)
{
    const struct wayland_connection *opened = wayland_connection();

    pthread_mutex_lock(&default_queue);
    bool is_open = wayland_window_open(window, opened, "test", width, height) && centre(window, width, height);
    pthread_mutex_unlock(&default_queue);
    REQUIRE(is_open, "the compositor gave no window");
}

void wayland_close(struct wayland_window *window)
{
    pthread_mutex_lock(&default_queue);
    wayland_window_close(window);
    pthread_mutex_unlock(&default_queue);
}

/* The protocol behind the tool differs between versions of Weston, and so does the way to name its folder. */
static uint8_t *take_screenshot(png_image *image)
{
    struct path folder = scratch_create();
    struct child tool = child_run(&(struct child_spec){
        .arguments = WORDS("weston-screenshooter"), .environment = WORDS("XDG_PICTURES_DIR=."), .folder = folder.text});
    struct path pattern = path_format("%s/*.png", folder.text);
    glob_t files;

    REQUIRE(tool.status == 0, "weston-screenshooter failed (Weston needs --debug): %s", tool.err);
    child_finish(&tool);
    REQUIRE(glob(pattern.text, 0, NULL, &files) == 0, "weston-screenshooter saved nothing");
    REQUIRE(png_image_begin_read_from_file(image, files.gl_pathv[0]), "%s", image->message);
    globfree(&files);

    image->format = PNG_FORMAT_RGB;
    uint8_t *pixels = require_memory((size_t)image->width * image->height, 3);
    REQUIRE(png_image_finish_read(image, NULL, pixels, 0, NULL), "%s", image->message);
    scratch_remove(folder.text);
    return pixels;
}

struct picture wayland_picture(int width, int height)
{
    struct picture picture = {width, height, require_memory((size_t)width * (size_t)height, sizeof(uint32_t))};
    png_image image = {.version = PNG_IMAGE_VERSION};

    roundtrip();
    uint8_t *screen = take_screenshot(&image);
    int left = ((int)image.width - width) / 2;
    int top = ((int)image.height - height) / 2;

    REQUIRE(left >= 0 && top >= 0, "the window is larger than the screen");
    for (int y = 0; y < height; y++) {
        const uint8_t *pixel = screen + ((size_t)(top + y) * image.width + (size_t)left) * 3;

        for (int x = 0; x < width; x++, pixel += 3) {
            picture.pixels[y * width + x] = (uint32_t)(pixel[0] << 16 | pixel[1] << 8 | pixel[2]);
        }
    }
    free(screen);
    return picture;
}
