/*
 * Draws tests/cli/pattern.h into every buffer, for the tests of the command. The options are in the table below.
 * With --show it writes what the server shows of the last frame to standard output, as 0xRRGGBB words.
 */
#include "core/settings/option.h"
#include "tests/cli/pattern.h"
#include "tests/support/glx.h"
#include "tests/support/require.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define FIELD(member) .offset = offsetof(struct script, member)
#define NUMBER .kind = QB_OPTION_NUMBER, .max = 100000
#define SIZE .kind = QB_OPTION_SIZE, .max = 10000

enum ending { END_RETURN, END_QUICKLY, END_KILLED, END_HANG, END_FORK };

static const char *const platform_names[] = {"glx", "egl", "wayland", "surfaceless", NULL};
static const struct platform *const platforms[] = {&glx_platform, &egl_x11_platform, &egl_wayland_platform,
                                                   &egl_surfaceless_platform};
static const char *const ending_names[] = {"return", "quickly", "killed", "hang", "fork", NULL};

struct script {
    unsigned platform;
    struct drawable_spec spec;
    bool pbuffer, single, alpha, deep, show, wander;
    int frames, pause, refuse;
    struct qb_extent size, later_size, later_place; /* the later ones hold from frame 2 on */
    enum ending ending;
};

static const struct qb_option options[] = {
    {"on", FIELD(platform), .kind = QB_OPTION_CHOICE, .words = platform_names},
    {"pbuffer", FIELD(pbuffer)},
    {"single", FIELD(single)},
    {"stereo", FIELD(spec.config.stereo)},
    {"alpha", FIELD(alpha)},
    {"deep", FIELD(deep)}, /* with depth and stencil */
    {"aux", FIELD(spec.config.aux_count), NUMBER},
    {"samples", FIELD(spec.config.samples), NUMBER},
    {"frames", FIELD(frames), NUMBER},
    {"pause", FIELD(pause), NUMBER}, /* milliseconds after each frame */
    {"size", FIELD(size), SIZE},
    {"resize", FIELD(later_size), SIZE},
    {"move", FIELD(later_place), SIZE},
    {"wander", FIELD(wander)},         /* changes directory before it draws */
    {"refuse", FIELD(refuse), NUMBER}, /* how often to select GL_BACK_RIGHT for reading */
    {"show", FIELD(show)},
    {"end", FIELD(ending), .kind = QB_OPTION_CHOICE, .words = ending_names},
    {0},
};

static void take_option(struct script *script, const char *argument)
{
    const struct qb_option *option = options;
    struct qb_text value = qb_text_of(argument + strspn(argument, "-"));
    struct qb_text name;
    char reason[QB_REASON_SIZE];

    qb_text_next(&value, '=', &name);
    while (option->name && !qb_text_is(name, option->name)) {
        option++;
    }
    REQUIRE(option->name, "no option %s", argument);
    REQUIRE(qb_option_parse(option, value.start ? value.start : "1", script, reason), "%s", reason);
}

/* The caller frees it. The bottom row is first. */
static uint8_t *make_pattern(const struct drawable_spec *spec, enum qb_capture_source source, int frame, int channels)
{
    uint8_t *bytes = require_memory((size_t)spec->width * (size_t)spec->height, (size_t)channels);
    uint8_t *next = bytes;

    for (int y = spec->height - 1; y >= 0; y--) {
        for (int i = 0; i < spec->width * channels; i++) {
            *next++ = pattern_at(source, frame, i / channels, y, i % channels);
        }
    }
    return bytes;
}

static void paint(const struct drawable_spec *spec, GLenum buffer, enum qb_capture_source source, int frame,
                  GLenum format)
{
    uint8_t *bytes = make_pattern(spec, source, frame, format == GL_RGBA ? 4 : 1);

    glDrawBuffer(buffer);
    glDrawPixels(spec->width, spec->height, format, GL_UNSIGNED_BYTE, bytes);
    free(bytes);
}

/* It paints what GL reports, which the launcher's options may have added to. */
static void paint_frame(const struct drawable_spec *spec, int frame)
{
    GLenum left = spec->config.double_buffered ? GL_BACK_LEFT : GL_FRONT_LEFT;
    GLint stereo = 0;
    GLint aux_count = 0;

    glGetIntegerv(GL_STEREO, &stereo);
    glGetIntegerv(GL_AUX_BUFFERS, &aux_count);
    glViewport(0, 0, spec->width, spec->height);
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
    glWindowPos2i(0, 0);
    if (spec->config.depth_bits) {
        glEnable(GL_DEPTH_TEST);
        glDepthFunc(GL_ALWAYS);
        paint(spec, GL_NONE, QB_CAPTURE_DEPTH, frame, GL_DEPTH_COMPONENT);
        glDisable(GL_DEPTH_TEST);
        paint(spec, GL_NONE, QB_CAPTURE_STENCIL, frame, GL_STENCIL_INDEX);
    }
    for (int i = 0; i < aux_count; i++) {
        paint(spec, (GLenum)(GL_AUX0 + i), (enum qb_capture_source)(QB_CAPTURE_AUX0 + i), frame, GL_RGBA);
    }
    if (stereo) {
        paint(spec, left + 1, QB_CAPTURE_RIGHT, frame, GL_RGBA);
    }
    paint(spec, left, QB_CAPTURE_LEFT, frame, GL_RGBA);
    REQUIRE(glGetError() == GL_NO_ERROR, "painting raised a GL error");
}

static void change_window(const struct script *script, struct test_drawable *drawable)
{
    if (script->later_size.width > 0) {
        drawable->platform->resize(drawable, script->later_size.width, script->later_size.height);
    }
    if (script->later_place.width + script->later_place.height > 0) {
        XMoveWindow(x11_display(), glx_drawable_of(drawable)->native, script->later_place.width,
                    script->later_place.height);
        XSync(x11_display(), False);
    }
}

static void present_frames(const struct script *script, struct test_drawable *drawable)
{
    for (int frame = 1; frame <= script->frames; frame++) {
        if (frame == 2) {
            change_window(script, drawable);
        }
        paint_frame(&drawable->spec, frame);
        if (script->single) {
            glFlush();
            glFinish(); /* no drawing comes before this one, so it is no frame */
        } else {
            drawable->platform->swap(drawable);
        }
        usleep((useconds_t)script->pause * 1000);
    }
}

static void check_eye(const struct drawable_spec *spec, GLenum buffer, enum qb_capture_source source, int frame)
{
    size_t size = (size_t)spec->width * (size_t)spec->height * 3;
    uint8_t *drawn = make_pattern(spec, source, frame, 3);
    uint8_t *read = require_memory(size, 1);

    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    glReadBuffer(buffer);
    glReadPixels(0, 0, spec->width, spec->height, GL_RGB, GL_UNSIGNED_BYTE, read);
    REQUIRE(memcmp(drawn, read, size) == 0, "buffer 0x%x does not read back the eye's own pixels", buffer);
    free(drawn);
    free(read);
}

static void show(struct test_drawable *drawable, int frame)
{
    struct picture picture = drawable->platform->shown(drawable);

    fwrite(picture.pixels, sizeof(*picture.pixels), (size_t)picture.width * (size_t)picture.height, stdout);
    free(picture.pixels);
    check_eye(&drawable->spec, GL_FRONT_LEFT, QB_CAPTURE_LEFT, frame);
    check_eye(&drawable->spec, GL_FRONT_RIGHT, QB_CAPTURE_RIGHT, frame);
}

/* The child leaves through exit, so that the layer's destructors run in it. */
static void fork_and_go_on(struct test_drawable *drawable, int frame)
{
    int status = 0;
    pid_t child = fork();

    if (child == 0) {
        exit(0);
    }
    REQUIRE(waitpid(child, &status, 0) == child && status == 0, "the child ended with 0x%x", status);
    paint_frame(&drawable->spec, frame);
    drawable->platform->swap(drawable);
}

static void end(const struct script *script, struct test_drawable *drawable)
{
    switch (script->ending) {
    case END_QUICKLY:
        _exit(0);
    case END_KILLED:
        raise(SIGKILL);
        break;
    case END_HANG:
        pause();
        break;
    case END_FORK:
        fork_and_go_on(drawable, script->frames + 1);
        break;
    case END_RETURN:
        break;
    }
}

int main(int argc, char **argv)
{
    struct script script = {.frames = 1};

    for (int i = 1; i < argc; i++) {
        take_option(&script, argv[i]);
    }
    script.spec.kind = script.pbuffer ? DRAWABLE_PBUFFER : DRAWABLE_WINDOW;
    script.spec.width = script.size.width;
    script.spec.height = script.size.height;
    script.spec.config.color = script.alpha ? QB_COLOR_RGBA8 : QB_COLOR_RGB8;
    script.spec.config.double_buffered = !script.single;
    script.spec.config.depth_bits = script.deep ? 24 : 0;
    script.spec.config.stencil_bits = script.deep ? 8 : 0;

    struct fixture fixture = fixture_open(platforms[script.platform], &script.spec, API_COMPAT);
    REQUIRE(!script.wander || chdir("/") == 0, "cannot change directory");
    for (int i = 0; i < script.refuse; i++) {
        glReadBuffer(GL_BACK_RIGHT);
        REQUIRE(glGetError() == GL_INVALID_OPERATION, "GL_BACK_RIGHT was accepted");
    }
    present_frames(&script, fixture.drawable);
    if (script.show) {
        show(fixture.drawable, script.frames);
    }
    end(&script, fixture.drawable);
    fixture_close(&fixture);
    return 0;
}
