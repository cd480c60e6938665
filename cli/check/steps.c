/* The checks of one row of the table. */
#include "cli/check/check.h"
#include "core/base/clock.h"
#include "core/base/rect.h"
#include "core/driver/driver.h"
#include "core/driver/renderer.h"
#include "core/pixels/compose.h"
#include "core/settings/settings.h"
#include "core/swapchain/presenter.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* ---- The outcome ---- */

const char *const check_step_names[STEP_COUNT] = {"colour", "depth", "accum", "swap", "shown", "gles", "samples"};

bool check_fail(struct check_outcome *outcome, const char *format, ...)
{
    int step = outcome->step;
    bool in_step = step >= 0 && step < STEP_COUNT;

    if (in_step) {
        outcome->verdicts[step] = VERDICT_FAILED;
    }
    if (!outcome->failed) {
        int length = snprintf(outcome->note, sizeof(outcome->note), "%s%s", in_step ? check_step_names[step] : "",
                              in_step ? ": " : "");
        va_list arguments;

        va_start(arguments, format);
        vsnprintf(outcome->note + length, sizeof(outcome->note) - (size_t)length, format, arguments);
        va_end(arguments);
    }
    outcome->failed = true;
    return false;
}

bool check_unavailable(struct check_outcome *outcome, const char *reason)
{
    outcome->unavailable = true;
    if (!outcome->failed) {
        snprintf(outcome->note, sizeof(outcome->note), "%s", reason);
    }
    return false;
}

/* ---- Numbered pictures that differ from each other everywhere, and from themselves when flipped or shifted ---- */

enum { BACKGROUND, CLEARED, DRAWN, PART_COUNT };

/* y counts from the bottom. */
static const struct qb_rect parts[PART_COUNT] = {{0, 0, CHECK_WIDTH, CHECK_HEIGHT}, {3, 5, 41, 23}, {77, 40, 70, 47}};

static uint8_t channel_of(int number, int part, int channel)
{
    return (uint8_t)(23 + 29 * number + 83 * part + 101 * channel);
}

/* Into the draw buffers: a clear, a scissored clear and a polygon. */
static void draw_pattern(int number)
{
    for (int part = 0; part < PART_COUNT; part++) {
        const struct qb_rect *area = &parts[part];
        GLfloat color[4] = {0, 0, 0, 1};

        for (int channel = 0; channel < 3; channel++) {
            color[channel] = (GLfloat)channel_of(number, part, channel) / 255;
        }
        if (part == DRAWN) {
            glViewport(area->x, area->y, area->width, area->height);
            glColor4fv(color);
            glRecti(-1, -1, 1, 1);
            glViewport(0, 0, CHECK_WIDTH, CHECK_HEIGHT);
        } else {
            glScissor(area->x, area->y, area->width, area->height);
            (part == CLEARED ? glEnable : glDisable)(GL_SCISSOR_TEST);
            glClearColor(color[0], color[1], color[2], color[3]);
            glClear(GL_COLOR_BUFFER_BIT);
            glDisable(GL_SCISSOR_TEST);
        }
    }
}

/* What that should give. */
static void expect_pattern(int number, struct check_picture *picture)
{
    for (int part = 0; part < PART_COUNT; part++) {
        const struct qb_rect area = qb_rect_flip(parts[part], CHECK_HEIGHT);
        const uint8_t color[4] = {channel_of(number, part, 0), channel_of(number, part, 1), channel_of(number, part, 2),
                                  255};

        for (int i = 0; i < area.width * area.height; i++) {
            memcpy(picture->rgba[area.y + i / area.width][area.x + i % area.width], color, sizeof(color));
        }
    }
}

/* Of the read buffer. */
static void read_picture(struct check_picture *picture)
{
    static uint8_t rows[CHECK_HEIGHT][CHECK_WIDTH][4];

    memset(rows, 0, sizeof(rows));
    glReadPixels(0, 0, CHECK_WIDTH, CHECK_HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, rows);
    for (int y = 0; y < CHECK_HEIGHT; y++) {
        memcpy(picture->rgba[y], rows[CHECK_HEIGHT - 1 - y], sizeof(rows[0]));
    }
    picture->tolerance = 0;
}

/* Whether the colours differ by more than 1 and the tolerance of `got`. If so, `words` tells the first place. */
static bool pictures_differ(const struct check_picture *got, const struct check_picture *due, char *words, size_t size)
{
    for (int i = 0; i < CHECK_WIDTH * CHECK_HEIGHT; i++) {
        int x = i % CHECK_WIDTH, y = i / CHECK_WIDTH;
        const uint8_t *a = got->rgba[y][x], *b = due->rgba[y][x];

        if (qb_max(abs(a[0] - b[0]), qb_max(abs(a[1] - b[1]), abs(a[2] - b[2]))) > 1 + got->tolerance) {
            snprintf(words, size, "%02x%02x%02x at %d,%d instead of %02x%02x%02x", a[0], a[1], a[2], x, y, b[0], b[1],
                     b[2]);
            return true;
        }
    }
    return false;
}

/* ---- The steps ---- */

/* How long a server may take to show a frame. */
enum { PATIENCE_MS = 2000 };

/* A buffer's pattern has the number of its place here. A pbuffer lacks the first two. */
static const struct {
    GLenum name;
    const char *words;
} buffers[] = {
    {GL_BACK_LEFT, "back left"},
    {GL_BACK_RIGHT, "back right"},
    {GL_FRONT_LEFT, "front left"},
    {GL_FRONT_RIGHT, "front right"},
    {GL_AUX0, "aux 0"},
    {GL_AUX1, "aux 1"},
    {GL_AUX2, "aux 2"},
    {GL_AUX3, "aux 3"},
};

enum { BACK_LEFT, BACK_RIGHT, FRONT_LEFT, FRONT_RIGHT, AUX0, NO_EYE = -1 };

static const struct check_target *target;
static struct check_outcome *outcome;
static struct check_picture found, wanted;

static void draw(int buffer, int pattern)
{
    glDrawBuffer(buffers[buffer].name);
    draw_pattern(pattern);
}

static bool holds(int buffer, int pattern)
{
    char difference[64];

    glReadBuffer(buffers[buffer].name);
    read_picture(&found);
    expect_pattern(pattern, &wanted);
    return !pictures_differ(&found, &wanted, difference, sizeof(difference)) ||
           check_fail(outcome, "%s reads %s", buffers[buffer].words, difference);
}

static void check_color(void)
{
    int first = target->has_window ? BACK_LEFT : FRONT_LEFT;

    for (int i = first; i < (int)QB_COUNT(buffers); i++) {
        draw(i, i);
    }
    for (int i = first; i < (int)QB_COUNT(buffers) && holds(i, i); i++) {
    }
    /* Several buffers at once, which some drivers have too few attachments for. */
    glDrawBuffer(GL_FRONT_AND_BACK);
    draw_pattern(QB_BUFFER_COUNT);
    for (int i = first; i < AUX0 && holds(i, QB_BUFFER_COUNT); i++) {
    }
}

/* A polygon in front of the cleared depth covers the left half, and one behind it would cover everything. */
static void check_depth(void)
{
    glDrawBuffer(GL_AUX0);
    glClearDepth(0.5);
    glClearStencil(0x35);
    glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
    glDepthRange(0.25, 0.25);
    glRecti(-1, -1, 0, 1);
    glDepthRange(0.75, 0.75);
    glRecti(-1, -1, 1, 1);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_STENCIL_TEST);
    for (int right = 0; right < 2; right++) {
        GLint x = right ? CHECK_WIDTH - 1 : 0;
        GLfloat depth = -1, due_depth = right ? 0.5F : 0.25F;
        GLuint stencil = 0, due_stencil = right ? 0x35 : 0x36;

        glReadPixels(x, 1, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
        glReadPixels(x, 1, 1, 1, GL_STENCIL_INDEX, GL_UNSIGNED_INT, &stencil);
        if (depth < due_depth - 0.001F || depth > due_depth + 0.001F || stencil != due_stencil) {
            check_fail(outcome, "depth and stencil read %g and %u instead of %g and %u", (double)depth, stencil,
                       (double)due_depth, due_stencil);
        }
    }
}

static void check_accum(void)
{
    draw(BACK_LEFT, 9);
    glReadBuffer(GL_BACK_LEFT);
    glAccum(GL_LOAD, 0.25F);
    glAccum(GL_ACCUM, 0.75F);
    glDrawBuffer(GL_AUX0);
    glAccum(GL_RETURN, 1);
    holds(AUX0, 9);
}

/* There are more frames than present buffers, so each buffer is used again. */
static void check_swap(void)
{
    for (int frame = 0; frame < 6; frame++) {
        int left = 10 + 2 * frame, right = frame % 3 == 2 ? left : left + 1;

        draw(BACK_LEFT, left);
        draw(BACK_RIGHT, right);
        if (!target->swap(outcome)) {
            return;
        }
        draw(BACK_LEFT, 0);
        if (!holds(FRONT_LEFT, left) || !holds(FRONT_RIGHT, right) || !holds(BACK_RIGHT, right)) {
            return;
        }
    }
}

static struct qb_pixels view_of(struct check_picture *picture)
{
    return (struct qb_pixels){**picture->rgba, sizeof(picture->rgba[0]), CHECK_WIDTH, CHECK_HEIGHT, QB_LAYOUT_RGBX8};
}

/* A mono picture has no right eye. */
static bool shows(int left, int right, const char *frame)
{
    static struct check_picture eyes[2];
    const struct qb_stereo stereo = right == NO_EYE ? (struct qb_stereo){.mode = QB_STEREO_LEFT} : qb_settings_stereo();
    struct qb_pixels views[] = {view_of(&wanted), view_of(&eyes[0]), view_of(&eyes[1])};
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;
    char difference[64];

    expect_pattern(left, &eyes[0]);
    expect_pattern(right, &eyes[1]);
    qb_compose(&views[0], &views[1], &views[2], &stereo, (struct qb_rect){0, 0, CHECK_WIDTH, CHECK_HEIGHT});
    for (bool late = false; target->look(outcome, &found); late = qb_milliseconds() > deadline) {
        if (!pictures_differ(&found, &wanted, difference, sizeof(difference))) {
            return true;
        }
        if (late) {
            return check_fail(outcome, "for %s, the server shows %s", frame, difference);
        }
        usleep(20000);
    }
    return false;
}

static void check_shown(void)
{
    draw(BACK_LEFT, 30);
    draw(BACK_RIGHT, 31);
    if (!target->swap(outcome) || !shows(30, 31, "two eyes")) {
        return;
    }
    glDrawBuffer(GL_BACK);
    draw_pattern(32);
    if (!target->swap(outcome) || !shows(32, 32, "equal eyes")) {
        return;
    }
    draw(FRONT_LEFT, 33);
    glFinish();
    shows(33, 32, "front-buffer drawing");
}

/* Here the server gets the very image that was drawn to, where that can be done. */
static void check_mono_swap(void)
{
    draw(BACK_LEFT, 50);
    for (int pattern = 50; pattern < 56 && target->swap(outcome) && holds(BACK_LEFT, pattern); pattern++) {
        draw(BACK_LEFT, pattern + 1);
        if (!holds(FRONT_LEFT, pattern)) {
            return;
        }
    }
}

static void check_mono_shown(void)
{
    draw(BACK_LEFT, 60);
    if (target->swap(outcome)) {
        draw(BACK_LEFT, 61);
        glFinish();
        shows(60, NO_EYE, "a mono frame");
    }
}

/* The colour has to be exported, and the depth goes to a share group that some drivers keep apart from desktop GL. */
static void check_es(void)
{
    char difference[64];

    draw(target->has_window ? BACK_LEFT : FRONT_LEFT, 40);
    if (!target->switch_to_es(outcome)) {
        return;
    }
    glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
    read_picture(&found);
    expect_pattern(40, &wanted);
    if (pictures_differ(&found, &wanted, difference, sizeof(difference))) {
        check_fail(outcome, "another context reads %s", difference);
    }
}

/* A slanted edge has pixels that are partly covered. */
static void check_samples(void)
{
    int partly_covered = 0;

    glClearColor(0, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glColor3f(1, 1, 1);
    glBegin(GL_TRIANGLES);
    glVertex2i(-1, -1);
    glVertex2i(1, -1);
    glVertex2i(-1, 1);
    glEnd();
    if (target->has_window && target->swap(outcome)) {
        glReadBuffer(GL_FRONT);
    }
    read_picture(&found);
    for (int i = 0; i < CHECK_WIDTH * CHECK_HEIGHT; i++) {
        partly_covered += found.rgba[i / CHECK_WIDTH][i % CHECK_WIDTH][0] % 255 != 0;
    }
    if (found.rgba[CHECK_HEIGHT - 1][0][0] != 255 || found.rgba[0][CHECK_WIDTH - 1][0] != 0 || partly_covered == 0) {
        check_fail(outcome, "a white triangle reads %d inside and %d outside, with %d pixels in between",
                   found.rgba[CHECK_HEIGHT - 1][0][0], found.rgba[0][CHECK_WIDTH - 1][0], partly_covered);
    }
}

static void run(enum check_step step, void (*check)(void))
{
    outcome->step = (int)step;
    glDisable(GL_DITHER);
    check();
    GLenum error = glGetError();

    if (error != GL_NO_ERROR) {
        check_fail(outcome, "GL error %#x", error);
    }
    if (outcome->verdicts[step] == VERDICT_NOT_RUN) {
        outcome->verdicts[step] = VERDICT_PASSED;
    }
}

static void describe_driver(void)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    snprintf(outcome->driver, sizeof(outcome->driver),
             "Renderer: %.200s\nOpenGL:   %.200s\nStorage:  %s\nStereo:   %s\n", renderer->name, renderer->version,
             renderer->mapped ? "mapped" : "portable", qb_stereo_names[qb_settings_get()->stereo]);
}

/* False if dma-bufs were wanted and shared memory is used. */
static bool note_path(bool wants_dmabuf)
{
    struct qb_path path = qb_path_get();

    snprintf(outcome->path, sizeof(outcome->path), "%s", path.name ? path.name : "none");
    return !wants_dmabuf || strcmp(outcome->path, "shm") != 0;
}

static void check_first_frame(void)
{
    target->swap(outcome);
}

void check_run_steps(const struct check_target *chosen, bool wants_dmabuf, struct check_outcome *result)
{
    target = chosen;
    outcome = result;
    if (!target->connect(outcome) || !target->open(outcome, DRAWABLE_FULL)) {
        return;
    }
    describe_driver();
    if (target->has_window) {
        run(STEP_SWAP, check_first_frame);
        if (!note_path(wants_dmabuf)) {
            check_unavailable(outcome,
                              qb_path_get().fallback_reason ? qb_path_get().fallback_reason : "shared memory was used");
            return;
        }
    }
    run(STEP_COLOR, check_color);
    run(STEP_DEPTH, check_depth);
    if (target->has_accum) {
        run(STEP_ACCUM, check_accum);
    }
    if (target->has_window) {
        run(STEP_SWAP, check_swap);
    }
    if (target->look) {
        run(STEP_SHOWN, check_shown);
    }
    if (target->switch_to_es) {
        run(STEP_ES, check_es);
    }
    target->close();
    outcome->step = STEP_SWAP;
    if (target->has_window && target->open(outcome, DRAWABLE_PLAIN)) {
        run(STEP_SWAP, check_mono_swap);
        if (target->look) {
            run(STEP_SHOWN, check_mono_shown);
        }
        target->close();
    }
    outcome->step = STEP_SAMPLES;
    if (target->open(outcome, DRAWABLE_MULTISAMPLE)) {
        run(STEP_SAMPLES, check_samples);
        target->close();
    }
    outcome->step = STEP_COUNT;
    if (target->has_window && wants_dmabuf && strcmp(qb_path_get().name, "shm") == 0) {
        check_fail(outcome, "later frames fell back to shared memory: %s", qb_path_get().fallback_reason);
    }
}
