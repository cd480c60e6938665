/* Which eye a stereo window shows where: after a move or new settings, and when a program draws only one. */
#include "core/settings/settings.h"
#include "core/surface/present.h"
#include "tests/support/child.h"
#include "tests/support/glx.h"
#include "tests/support/usage.h"
#include "tests/swapchain/rig.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SIDE = 24, LEFT = 0xe02010, RIGHT = 0x1040d0, WHITE = 0xffffff };

/* What red-cyan makes of two eyes. */
#define ANAGLYPH(left, right) (((left)&0xff0000) | ((right)&0x00ffff))

static const struct qb_config stereo = {.color = QB_COLOR_RGB8, .stereo = true};

static void draw_eye(GLenum buffer, uint32_t color)
{
    glDrawBuffer(buffer);
    clear_to(color);
}

static void draw_both(const struct fixture *fixture)
{
    draw_eye(GL_BACK_LEFT, LEFT);
    draw_eye(GL_BACK_RIGHT, RIGHT);
    fixture->platform->swap(fixture->drawable);
    glFinish();
}

/* The colours of a picture that repeats every two pixels, across and down. */
struct tile {
    uint32_t rows[2][2];
};

static struct tile plain(uint32_t color)
{
    return (struct tile){{{color, color}, {color, color}}};
}

static bool shows(const struct fixture *fixture, struct tile tile)
{
    struct picture picture = fixture->platform->shown(fixture->drawable);
    bool matches = true;

    for (int i = 0; i < picture.width * picture.height; i++) {
        matches &= picture.pixels[i] == tile.rows[i / picture.width % 2][i % picture.width % 2];
    }
    free(picture.pixels);
    return matches;
}

/* The program makes no GL call meanwhile. The case's time limit ends a wait in vain. */
static void await_tile(const struct fixture *fixture, struct tile tile)
{
    while (!shows(fixture, tile)) {
        usleep(2000);
    }
}

static const struct {
    const char *name;
    int across, down;
} interleaved[] = {{"rows", 0, 1}, {"columns", 1, 0}, {"checkerboard", 1, 1}};

/* For a window at that distance from its monitor's corner. */
static struct tile tile_at(int mode, int x, int y)
{
    struct tile tile;

    require_context("%s at %d,%d", interleaved[mode].name, x, y);
    for (int i = 0; i < 4; i++) {
        int eye = (interleaved[mode].across * (x + i % 2) + interleaved[mode].down * (y + i / 2)) % 2;

        tile.rows[i / 2][i % 2] = eye ? RIGHT : LEFT;
    }
    return tile;
}

static Window window_of(const struct fixture *fixture)
{
    return glx_drawable_of(fixture->drawable)->native;
}

START_TEST(an_idle_window_keeps_its_eyes_when_it_or_a_parent_moves)
{
    setenv("QUADBUF_STEREO", interleaved[_i].name, true);
    struct fixture fixture = open_window(0, stereo, SIDE, SIDE);
    Display *display = x11_display();
    Window frame =
        XCreateWindow(display, DefaultRootWindow(display), 50, 50, 2 * SIDE, 2 * SIDE, 0, CopyFromParent, InputOutput,
                      CopyFromParent, CWOverrideRedirect, &(XSetWindowAttributes){.override_redirect = True});

    draw_both(&fixture);
    await_tile(&fixture, tile_at(_i, 0, 0));
    XMoveWindow(display, window_of(&fixture), 1, 0);
    await_tile(&fixture, tile_at(_i, 1, 0));
    XMoveWindow(display, window_of(&fixture), 1, 1);
    await_tile(&fixture, tile_at(_i, 1, 1));

    /* As a window manager does. The window is unmapped on the way, so the program draws again. */
    XMapRaised(display, frame);
    XReparentWindow(display, window_of(&fixture), frame, 2, 2);
    draw_both(&fixture);
    await_tile(&fixture, tile_at(_i, 52, 52));
    XMoveWindow(display, frame, 50, 51);
    await_tile(&fixture, tile_at(_i, 52, 53));
    XMoveWindow(display, frame, 51, 50);
    await_tile(&fixture, tile_at(_i, 53, 52));
    ck_assert_int_eq(x11_pending_events(display), 0);
    fixture_close(&fixture);
}
END_TEST

START_TEST(a_watched_window_leaves_no_connection_behind)
{
    long descriptors = 0;

    setenv("QUADBUF_STEREO", "rows", true);
    for (int round = 0; round < 3; round++) {
        struct fixture fixture = open_window(0, stereo, SIDE, SIDE);

        draw_both(&fixture);
        XMoveWindow(x11_display(), window_of(&fixture), 0, 1);
        await_tile(&fixture, tile_at(0, 0, 1));
        XMoveWindow(x11_display(), window_of(&fixture), 0, 2); /* it ends in the midst of this one */
        fixture_close(&fixture);
        descriptors = round == 1 ? usage_descriptors() : descriptors;
    }
    ck_assert_int_eq(usage_descriptors(), descriptors);
}
END_TEST

static const bool grabs_before_the_first_frame[] = {false, true};

/* The layer's own connections wait for the end of the grab, so the program must not wait for them. */
START_TEST(a_watched_window_can_be_destroyed_inside_a_grab_of_the_server)
{
    setenv("QUADBUF_STEREO", "rows", true);
    struct fixture fixture = open_window(0, stereo, SIDE, SIDE);

    if (!grabs_before_the_first_frame[_i]) {
        draw_both(&fixture);
        XMoveWindow(x11_display(), window_of(&fixture), 0, 1);
        await_tile(&fixture, tile_at(0, 0, 1));
    }
    XGrabServer(x11_display());
    XMoveWindow(x11_display(), window_of(&fixture), 0, 2);
    draw_both(&fixture);
    XMoveWindow(x11_display(), window_of(&fixture), 0, 3);
    XSync(x11_display(), False);
    usleep(200000); /* for the watcher to hear of it */
    fixture_close(&fixture);
    XUngrabServer(x11_display());
    XSync(x11_display(), False);

    /* What was left to end by itself does not disturb the next window. */
    fixture = open_window(0, stereo, SIDE, SIDE);
    draw_both(&fixture);
    XMoveWindow(x11_display(), window_of(&fixture), 0, 1);
    await_tile(&fixture, tile_at(0, 0, 1));
    fixture_close(&fixture);
}
END_TEST

static void xrandr(const char *const *arguments)
{
    struct child child = child_run(&(struct child_spec){.arguments = arguments});

    REQUIRE(child.status == 0, "xrandr failed: %s", child.err);
    child_finish(&child);
}

/* The monitor lies where no other test puts a window. */
START_TEST(rows_and_columns_count_from_the_corner_of_the_monitor)
{
    setenv("QUADBUF_STEREO", "checkerboard", true);
    struct fixture fixture = open_window(0, stereo, SIDE, SIDE);

    XMoveWindow(x11_display(), window_of(&fixture), 310, 310);
    xrandr(WORDS("xrandr", "--setmonitor", "odd", "100/30x100/30+300+301", "none"));
    draw_both(&fixture);
    bool is_right = shows(&fixture, tile_at(2, 10, 9));

    xrandr(WORDS("xrandr", "--delmonitor", "odd"));
    REQUIRE(is_right, "the pattern counts from the corner of the screen");
    await_tile(&fixture, tile_at(2, 310, 310));
    fixture_close(&fixture);
}
END_TEST

static void *change_settings(void *settings)
{
    CORE(qb_settings_set_stereo)(settings);
    CORE(qb_surfaces_present_again)();
    return NULL;
}

static pthread_t start_change(const struct qb_stereo *settings)
{
    pthread_t thread;

    ck_assert_int_eq(pthread_create(&thread, NULL, change_settings, (void *)settings), 0);
    return thread;
}

START_TEST(another_thread_shows_an_idle_window_with_new_settings)
{
    static const struct qb_stereo changes[] = {
        {.mode = QB_STEREO_RIGHT}, {.mode = QB_STEREO_RED_CYAN, .swap_eyes = true},
        {.mode = QB_STEREO_LEFT},  {.mode = QB_STEREO_RIGHT},
        {.mode = QB_STEREO_LEFT},  {.mode = QB_STEREO_RED_CYAN}};
    static const uint32_t colors[] = {RIGHT, ANAGLYPH(RIGHT, LEFT), LEFT, RIGHT, LEFT, ANAGLYPH(LEFT, RIGHT)};
    struct fixture fixture = open_window(_i, stereo, SIDE, SIDE);
    GLubyte back[4];

    draw_both(&fixture);
    draw_eye(GL_BACK_LEFT, WHITE); /* of a frame that is not finished */
    for (size_t i = 0; i < QB_COUNT(changes); i++) {
        pthread_join(start_change(&changes[i]), NULL);
        REQUIRE(shows(&fixture, plain(colors[i])), "change %zu is not shown", i);
    }
    glReadBuffer(GL_BACK_LEFT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, back);
    ck_assert_uint_eq(back[2], 0xff);
    fixture_close(&fixture);
}
END_TEST

/* The pauses sweep across the time after which a window counts as idle, so that the two frames cross. */
START_TEST(a_repeated_frame_never_covers_a_newer_one)
{
    static const struct qb_stereo changes[] = {{.mode = QB_STEREO_LEFT}, {.mode = QB_STEREO_RIGHT}};
    struct fixture fixture = open_window(_i, stereo, SIDE, SIDE);

    for (uint32_t i = 0; i < 8; i++) {
        draw_both(&fixture);
        pthread_t thread = start_change(&changes[i % 2]);

        usleep(49000 + i * 500);
        draw_eye(GL_BACK_LEFT, LEFT + i + 1);
        draw_eye(GL_BACK_RIGHT, RIGHT + i + 1);
        fixture.platform->swap(fixture.drawable);
        glFinish();
        pthread_join(thread, NULL);
        REQUIRE(shows(&fixture, plain((i % 2 ? RIGHT : LEFT) + i + 1)), "round %u ends on an old picture", i);
    }
    fixture_close(&fixture);
}
END_TEST

/* A letter a frame: Both eyes, Left, Right or Nothing is drawn; and it is shown as Mono or Stereo. */
static const struct {
    const char *drawn, *shown;
} sequences[] = {
    {"LLBB", "MMSS"},     /* VTK, before stereo is switched on */
    {"BLNLBL", "SMMMSM"}, /* and when it is switched off */
    {"BNN", "SSS"},
    {"LRLRLLRL", "MSSSSSSS"},     /* one eye in each frame */
    {"RLLLLLLLLR", "SSSSSSSSMS"}, /* which then gives up the right */
};

START_TEST(frames_of_the_left_eye_alone_are_shown_as_mono)
{
    struct fixture fixture = open_window(0, stereo, SIDE, SIDE);
    uint32_t left = 0;
    uint32_t right = 0;

    for (uint32_t i = 0; sequences[_i].drawn[i]; i++) {
        uint32_t pixel = 0;

        require_context("frame %u of %s", i, sequences[_i].drawn);
        if (strchr("BL", sequences[_i].drawn[i])) {
            draw_eye(GL_BACK_LEFT, left = LEFT + i * 0x010101);
        }
        if (strchr("BR", sequences[_i].drawn[i])) {
            draw_eye(GL_BACK_RIGHT, right = RIGHT + i * 0x010101);
        }
        fixture.platform->swap(fixture.drawable);
        glFinish();
        REQUIRE(shows(&fixture, plain(sequences[_i].shown[i] == 'M' ? left : ANAGLYPH(left, right))), "wrong picture");
        glReadBuffer(GL_FRONT_RIGHT);
        glReadPixels(0, 0, 1, 1, GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, &pixel);
        ck_assert_uint_eq(pixel & WHITE, right);
    }
    fixture_close(&fixture);
}
END_TEST

START_TEST(an_overlay_in_the_left_front_buffer_keeps_a_window_in_stereo)
{
    struct fixture fixture = open_window(0, stereo, SIDE, SIDE);

    draw_both(&fixture);
    draw_eye(GL_FRONT_LEFT, WHITE);
    glFinish();
    ck_assert(shows(&fixture, plain(ANAGLYPH(WHITE, RIGHT))));
    fixture_close(&fixture);
}
END_TEST

TEST_CASE(eyes)
{
    tcase_add_table_test(tests, frames_of_the_left_eye_alone_are_shown_as_mono, sequences);
    tcase_add_test(tests, an_overlay_in_the_left_front_buffer_keeps_a_window_in_stereo);
    tcase_add_test(tests, rows_and_columns_count_from_the_corner_of_the_monitor);
}

TEST_CASE(threads_again)
{
    tcase_add_table_test(tests, an_idle_window_keeps_its_eyes_when_it_or_a_parent_moves, interleaved);
    tcase_add_test(tests, a_watched_window_leaves_no_connection_behind);
    tcase_add_table_test(tests, a_watched_window_can_be_destroyed_inside_a_grab_of_the_server,
                         grabs_before_the_first_frame);
    tcase_add_table_test(tests, another_thread_shows_an_idle_window_with_new_settings, platforms);
    tcase_add_table_test(tests, a_repeated_frame_never_covers_a_newer_one, platforms);
}
