/* The rules and limits of other drivers, as tests/shims/strict_driver.c keeps them. */
#include "tests/gl/harness.h"
#include "tests/support/child.h"
#include "tests/support/files.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static struct path driver_path(void)
{
    return build_path("tests/shims/strict_driver.so");
}

/* The window's depth is 0.5 in PATCH. */
static void expect_depth_by_drawing(void)
{
    use_shader(NULL);
    glEnable(GL_DEPTH_TEST);
    glDepthMask(GL_FALSE);
    shade_rect(PATCH, 0.4, GREEN);
    shade_rect(PATCH, 0.6, RED);
    EXPECT_COLOR(PATCH, GREEN);
    clear_rect(PATCH, BLUE);
}

static void check_es_window(int samples)
{
    require_context("%d samples", samples);
    ck_assert(use_target(&targets[1], CONFIG(MONO_DOUBLE, DEPTH_STENCIL, .samples = samples), API_ES3));
    clear_to(WHITE);
    clear_depth_stencil(0.5, 0);
    expect_depth_by_drawing();
    resize(DEFAULT_WIDTH, DEFAULT_HEIGHT + 3);
    EXPECT_COLOR(BESIDE_PATCH, WHITE);
    expect_depth_by_drawing();
    swap();
    EXPECT_SHOWN(current.drawable, PATCH, BLUE);

    make_current(another_context((struct context_spec){.api = API_ES3}), current.drawable);
    if (samples) {
        clear_depth_stencil(0.5, 0); /* ES cannot fill samples from memory */
    }
    expect_depth_by_drawing();
    EXPECT_NO_ERROR();
}

static void check_es(void)
{
    check_es_window(0);
    check_es_window(4);
}

static void expect_in_patch(unsigned set, uint32_t color)
{
    FOR_EACH_BUFFER (buffer, set) {
        EXPECT_COLOR_IN(buffer_names[buffer], PATCH, color);
        EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer]);
    }
}

static void check_every_buffer(void)
{
    enum { CORNERS = FL | FR | BL | BR, NOTHING = 9, MANY = 40 };

    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    /* The aux buffers take the first images, so that the others have no attachment to begin with. */
    FOR_EACH_BUFFER (buffer, AUX(0) | AUX(1) | AUX(2) | AUX(3)) {
        glDrawBuffer(buffer_names[buffer]);
        clear_to(WHITE);
    }
    paint_buffers(&current.drawable->spec.config);
    glDrawBuffer(GL_FRONT_AND_BACK);
    draw_rect(PATCH, 0.5, RED);
    expect_in_patch(CORNERS, RED);

    glDrawBuffer(GL_AUX3);
    draw_rect(PATCH, 0.5, GREEN);
    glReadBuffer(GL_AUX3);
    glDrawBuffer(GL_FRONT_AND_BACK);
    glBlitFramebuffer(PATCH.x, PATCH.y, PATCH.x + PATCH.width, PATCH.y + PATCH.height, PATCH.x, PATCH.y,
                      PATCH.x + PATCH.width, PATCH.y + PATCH.height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    expect_in_patch(CORNERS | AUX(3), GREEN);
    EXPECT_UNTOUCHED(AUX(0) | AUX(1) | AUX(2));

    if (get_integer(GL_MAX_DRAW_BUFFERS) > 1) {
        glDrawBuffers(3, (const GLenum[]){GL_AUX2, GL_BACK_RIGHT, GL_AUX0});
        draw_rect(PATCH, 0.5, BLUE);
        expect_in_patch(AUX(2) | BR | AUX(0), BLUE);

        /* A list that the driver calls by itself comes to select a buffer. */
        glNewList(1, GL_COMPILE);
        for (int i = 0; i < MANY; i++) {
            glCallList(i + 1 < MANY ? NOTHING : 2);
        }
        draw_rect(PATCH, 0.5, WHITE);
        glEndList();
        glNewList(2, GL_COMPILE);
        glDrawBuffer(GL_AUX1);
        glEndList();
        glDrawBuffer(GL_BACK);
        glCallList(1);
        expect_in_patch(AUX(1), WHITE);
        expect_in_patch(FL | FR | BL | AUX(3), GREEN);
    }
    EXPECT_NO_ERROR();
}

/* An export can cost a GPU's image its compression. zink counts as a GPU. */
static void check_exports(void)
{
    use_drawable(&glx_platform,
                 (struct drawable_spec){DRAWABLE_PBUFFER, CONFIG(MONO_SINGLE), .width = 1100, .height = 1000},
                 API_COMPAT);
    clear_to(RED);
    EXPECT_COLOR(PATCH, RED);
    use_window(CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    const int *exports = dlsym(dlopen(driver_path().text, RTLD_LAZY | RTLD_NOLOAD), "strict_driver_exports");

    ck_assert(exports && strstr((const char *)glGetString(GL_RENDERER), "zink"));
    for (int frame = 0; frame < 3; frame++) {
        paint(buffer_colors[frame]);
        swap();
        EXPECT_SHOWN(current.drawable, PATCH, buffer_colors[frame]);
    }
    paint(RED);
    EXPECT_EQUAL(*exports, 0);

    make_current(another_context((struct context_spec){.api = API_COMPAT}), current.drawable);
    ck_assert_int_gt(*exports, 0);
    EXPECT_PAINTED(RED);
    clear_rect(PATCH, GREEN);
    make_current(current.context, current.drawable);
    EXPECT_COLOR(PATCH, GREEN);
}

static const struct {
    const char *rule, *storage, *gallium_driver;
    void (*check)(void);
} drivers[] = {
    {"STRICT_APIS=1", "portable", "llvmpipe", check_es},
    {"STRICT_ATTACHMENTS=4", "auto", "llvmpipe", check_every_buffer},
    {"STRICT_ATTACHMENTS=1", "portable", "llvmpipe", check_every_buffer},
    {"STRICT_ATTACHMENTS=4", "portable", "zink", check_every_buffer},
    {"STRICT_APIS=1", "portable", "zink", check_exports},
};

/* A process loads its driver once, so each row has one of its own, which runs this test alone. */
START_TEST(a_stricter_driver_changes_nothing)
{
    struct path self = build_path("tests/gl"), row = path_format("TEST_STRICT_ROW=%d", _i);
    struct path library = path_format("QUADBUF_DRIVER=%s", driver_path().text);
    struct path storage = path_format("QUADBUF_STORAGE=%s", drivers[_i].storage);
    struct path gallium = path_format("GALLIUM_DRIVER=%s", drivers[_i].gallium_driver);
    struct child child = child_run(
        &(struct child_spec){.arguments = WORDS(self.text),
                             .environment = WORDS("CK_RUN_CASE=strict_driver", "LIBGL_ALWAYS_SOFTWARE=1", row.text,
                                                  library.text, storage.text, gallium.text, drivers[_i].rule)});

    REQUIRE(child.status == 0 && strstr(child.out, "1 passed"), "status %d: %s%s", child.status, child.out, child.err);
    child_finish(&child);
}
END_TEST

START_TEST(on_the_stricter_driver)
{
    drivers[_i].check();
}
END_TEST

TEST_CASE(strict_driver)
{
    const char *row = getenv("TEST_STRICT_ROW");
    int index = row ? (int)strtol(row, NULL, 10) : 0;

    /* The leak suppressions do not cover the Vulkan loader and its drivers. */
    tcase_set_tags(tests, "unsanitized");
    close_after_each(tests);
    if (row) {
        tcase_add_loop_test(tests, on_the_stricter_driver, index, index + 1);
    } else if (getenv("LIBGL_ALWAYS_SOFTWARE") && !getenv("GALLIUM_DRIVER") && !getenv("QUADBUF_STORAGE")) {
        /* The rows choose their own driver and storage, so the plain job is enough. */
        tcase_add_table_test(tests, a_stricter_driver_changes_nothing, drivers);
    }
}
