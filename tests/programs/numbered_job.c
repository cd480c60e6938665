/*
 * numbered_job glx|wayland NUMBER FRAMES: shows stereo frames whose colour says who drew them. Red is NUMBER, green
 * is the frame (from 1), and blue is 0 in the left eye and 255 in the right.
 */
#include "tests/support/platform.h"
#include "tests/support/require.h"

#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
    REQUIRE(argc == 4, "usage: numbered_job glx|wayland NUMBER FRAMES");
    const struct platform *platform = strcmp(argv[1], "glx") == 0 ? &glx_platform : &egl_wayland_platform;
    const struct drawable_spec spec = {.config = {.double_buffered = true, .stereo = true}};
    struct fixture fixture = fixture_open(platform, &spec, API_COMPAT);

    for (int frame = 1; frame <= strtol(argv[3], NULL, 10); frame++) {
        for (int eye = 0; eye < 2; eye++) {
            glDrawBuffer(eye ? GL_BACK_RIGHT : GL_BACK_LEFT);
            glClearColor(strtof(argv[2], NULL) / 255, (float)frame / 255, (float)eye, 1);
            glClear(GL_COLOR_BUFFER_BIT);
        }
        platform->swap(fixture.drawable);
    }
    fixture_close(&fixture);
    return 0;
}
