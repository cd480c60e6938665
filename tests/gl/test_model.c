/* Seeded sequences of commands, compared with a model in which each buffer is a plain array. */
#include "tests/gl/harness.h"

#include <stdlib.h>
#include <string.h>

enum { WINDOWS = 2, CONTEXTS = 2, MAX_SIDE = 72, STEPS = 350, DEPTH = QB_BUFFER_COUNT, DEPTH_LEVELS = 16 };

/* Pixels outside the window are always 0. */
typedef uint32_t plane[MAX_SIDE][MAX_SIDE];

struct window {
    struct test_drawable *drawable;
    plane planes[QB_BUFFER_COUNT + 1]; /* the last holds depth, in sixteenths */
    bool has_new_right;                /* the back right buffer has been drawn to since the last swap */
};

struct context {
    struct test_context *handle;
    GLuint program;
    unsigned draw_set;
    int read_buffer;
};

struct model {
    uint64_t seed;
    struct qb_config config;
    struct window windows[WINDOWS], *draw, *read;
    struct context contexts[CONTEXTS], *context;
};

static const struct {
    GLenum name;
    unsigned set;
} group_names[] = {{GL_BACK, BL | BR}, {GL_BACK, BL | BR},  {GL_FRONT, FL | FR},
                   {GL_LEFT, FL | BL}, {GL_RIGHT, FR | BR}, {GL_FRONT_AND_BACK, FL | FR | BL | BR}};

static int pick(struct model *model, int low, int high)
{
    return random_between(&model->seed, low, high);
}

static struct qb_rect bounds_of(const struct window *window)
{
    return RECT(0, 0, window->drawable->spec.width, window->drawable->spec.height);
}

static struct qb_rect pick_rect(struct model *model, struct qb_rect within)
{
    int x = pick(model, 0, within.width - 1), y = pick(model, 0, within.height - 1);

    if (pick(model, 0, 3) == 0) {
        return within;
    }
    return RECT(x, y, pick(model, 1, within.width - x), pick(model, 1, within.height - y));
}

static void select_draw(struct model *model)
{
    int choice = pick(model, 0, QB_BUFFER_COUNT + 2 * (int)QB_COUNT(group_names) - 1);
    size_t group = (size_t)(choice - QB_BUFFER_COUNT) % QB_COUNT(group_names);
    unsigned set = (choice < QB_BUFFER_COUNT ? 1U << choice : group_names[group].set) & buffers_of(&model->config);

    EXPECT_ERROR(set ? GL_NO_ERROR : GL_INVALID_OPERATION,
                 glDrawBuffer(choice < QB_BUFFER_COUNT ? buffer_names[choice] : group_names[group].name));
    model->context->draw_set = set ? set : model->context->draw_set;
}

static void select_read(struct model *model)
{
    int buffer = pick(model, 0, QB_BUFFER_COUNT - 1);
    bool exists = buffers_of(&model->config) >> buffer & 1;

    EXPECT_ERROR(exists ? GL_NO_ERROR : GL_INVALID_OPERATION, glReadBuffer(buffer_names[buffer]));
    model->context->read_buffer = exists ? buffer : model->context->read_buffer;
}

static void clear(struct model *model)
{
    bool scissored = pick(model, 0, 1), with_depth = pick(model, 0, 1);
    struct qb_rect rect = scissored ? pick_rect(model, bounds_of(model->draw)) : bounds_of(model->draw);
    uint32_t color = (uint32_t)pick(model, 0, WHITE), mask = pick(model, 0, 3) ? WHITE : RED | BLUE;

    glScissor(rect.x, rect.y, rect.width, rect.height);
    (scissored ? glEnable : glDisable)(GL_SCISSOR_TEST);
    glColorMask(GL_TRUE, mask == WHITE, GL_TRUE, GL_TRUE);
    if (pick(model, 0, 1)) {
        clear_to(color);
    } else {
        glClearBufferfv(GL_COLOR, 0, color_floats(color).rgba);
    }
    if (with_depth) {
        clear_depth_stencil(1, 0);
    }
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDisable(GL_SCISSOR_TEST);

    model->draw->has_new_right |= (model->context->draw_set & BR) != 0;
    FOR_EACH_PIXEL (x, y, rect) {
        FOR_EACH_BUFFER (buffer, model->context->draw_set) {
            model->draw->planes[buffer][y][x] = (model->draw->planes[buffer][y][x] & ~mask) | (color & mask);
        }
        if (with_depth) {
            model->draw->planes[DEPTH][y][x] = DEPTH_LEVELS;
        }
    }
}

/* Exclusive or, so that a buffer that is drawn twice or from the wrong contents shows it. */
static void draw(struct model *model)
{
    struct qb_rect bounds = bounds_of(model->draw), rect = pick_rect(model, bounds);
    uint32_t color = (uint32_t)pick(model, 0, WHITE), depth = (uint32_t)pick(model, 1, DEPTH_LEVELS - 1);
    bool shaded = pick(model, 0, 1), tested = pick(model, 0, 1);

    glViewport(0, 0, bounds.width, bounds.height);
    glEnable(GL_COLOR_LOGIC_OP);
    glLogicOp(GL_XOR);
    (tested ? glEnable : glDisable)(GL_DEPTH_TEST);
    glUseProgram(shaded ? model->context->program : 0);
    (shaded ? shade_rect : draw_rect)(rect, (double)depth / DEPTH_LEVELS, color);
    glUseProgram(0);
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_COLOR_LOGIC_OP);

    model->draw->has_new_right |= (model->context->draw_set & BR) != 0;
    FOR_EACH_PIXEL (x, y, rect) {
        if (tested && depth >= model->draw->planes[DEPTH][y][x]) {
            continue;
        }
        FOR_EACH_BUFFER (buffer, model->context->draw_set) {
            model->draw->planes[buffer][y][x] ^= color;
        }
        if (tested) {
            model->draw->planes[DEPTH][y][x] = depth;
        }
    }
}

static void copy(struct model *model)
{
    struct qb_rect bounds = bounds_of(model->draw);
    struct qb_rect from = pick_rect(model, qb_rect_clip(bounds, bounds_of(model->read)));
    struct qb_rect to = {pick(model, 0, bounds.width - from.width), pick(model, 0, bounds.height - from.height),
                         from.width, from.height};
    bool onto_itself = model->draw == model->read && model->context->draw_set >> model->context->read_buffer & 1;
    plane source;

    /* An overlapping blit is undefined; glCopyPixels acts as if it read everything first. */
    if (pick(model, 0, 1) || (onto_itself && !qb_rect_empty(qb_rect_clip(from, to)))) {
        glWindowPos2i(to.x, to.y);
        glCopyPixels(from.x, from.y, from.width, from.height, GL_COLOR);
    } else {
        glBlitFramebuffer(from.x, from.y, from.x + from.width, from.y + from.height, to.x, to.y, to.x + to.width,
                          to.y + to.height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    }
    memcpy(source, model->read->planes[model->context->read_buffer], sizeof(source));
    model->draw->has_new_right |= (model->context->draw_set & BR) != 0;
    FOR_EACH_PIXEL (x, y, to) {
        FOR_EACH_BUFFER (buffer, model->context->draw_set) {
            model->draw->planes[buffer][y][x] = source[y - to.y + from.y][x - to.x + from.x];
        }
    }
}

static bool is_left_eye(const struct picture *picture, const struct window *window)
{
    bool equal = true;

    FOR_EACH_PIXEL (x, y, bounds_of(window)) {
        equal &= picture_at(picture, x, picture->height - 1 - y) == window->planes[QB_FRONT_LEFT][y][x];
    }
    return equal;
}

/* A frame without a new right eye may be shown as mono; tests/swapchain checks just when. */
static void compare_shown(const struct model *model, const struct window *window)
{
    struct picture picture = current.platform->shown(window->drawable);
    bool is_mono = !model->config.stereo || (!window->has_new_right && is_left_eye(&picture, window));
    int right = is_mono ? QB_FRONT_LEFT : QB_FRONT_RIGHT;

    FOR_EACH_PIXEL (x, y, bounds_of(window)) {
        uint32_t shown = picture_at(&picture, x, picture.height - 1 - y);
        uint32_t expected = anaglyph(window->planes[QB_FRONT_LEFT][y][x], window->planes[right][y][x]);

        REQUIRE(shown == expected, "the server shows %06x at %d,%d, not %06x", shown, x, y, expected);
    }
    free(picture.pixels);
}

static void swap_window(struct model *model)
{
    struct window *window = current.platform->egl ? model->draw : &model->windows[pick(model, 0, WINDOWS - 1)];

    current.platform->swap(window->drawable);
    if (model->config.double_buffered) {
        memcpy(window->planes[QB_FRONT_LEFT], window->planes[QB_BACK_LEFT], 2 * sizeof(plane));
        compare_shown(model, window);
        window->has_new_right = false;
    }
}

static void resize_window(struct model *model)
{
    struct window *window = &model->windows[pick(model, 0, WINDOWS - 1)];

    current.platform->resize(window->drawable, pick(model, 1, MAX_SIDE), pick(model, 1, MAX_SIDE));
    FOR_EACH_PIXEL (x, y, RECT(0, 0, MAX_SIDE, MAX_SIDE)) {
        for (int i = 0; i <= DEPTH && !rect_holds(bounds_of(window), x, y); i++) {
            window->planes[i][y][x] = 0;
        }
    }
}

static void bind(struct model *model, int context, int draw_window, int read_window)
{
    model->context = &model->contexts[context];
    model->draw = &model->windows[draw_window];
    model->read = &model->windows[read_window];
    current.platform->make_current(model->context->handle, model->draw->drawable, model->read->drawable);
}

static void switch_binding(struct model *model)
{
    int context = pick(model, 0, CONTEXTS - 1), window = pick(model, 0, WINDOWS - 1);

    bind(model, context, window, pick(model, 0, 2) ? window : pick(model, 0, WINDOWS - 1));
}

static void compare_rect(const struct model *model, int buffer, struct qb_rect rect)
{
    static GLubyte colors[MAX_SIDE * MAX_SIDE][4];
    static GLfloat depths[MAX_SIDE * MAX_SIDE];
    size_t i = 0;

    if (buffer == DEPTH) {
        glReadPixels(rect.x, rect.y, rect.width, rect.height, GL_DEPTH_COMPONENT, GL_FLOAT, depths);
    } else {
        glReadPixels(rect.x, rect.y, rect.width, rect.height, GL_RGBA, GL_UNSIGNED_BYTE, colors);
    }
    FOR_EACH_PIXEL (x, y, rect) {
        uint32_t actual = buffer == DEPTH ? (uint32_t)(depths[i] * DEPTH_LEVELS + 0.25F) : color_of(colors[i]);

        REQUIRE(actual == model->read->planes[buffer][y][x], "buffer %d has %06x at %d,%d, not %06x", buffer, actual, x,
                y, model->read->planes[buffer][y][x]);
        i++;
    }
}

/* Reading everything after each step would hide faults in work that the layer puts off. */
static void read_some(struct model *model)
{
    int buffer = pick(model, 0, 4) ? model->context->read_buffer : DEPTH;

    compare_rect(model, buffer, pick_rect(model, bounds_of(model->read)));
}

static void flush(struct model *model)
{
    (pick(model, 0, 1) ? glFlush : glFinish)();
}

static const struct step {
    const char *name;
    void (*run)(struct model *model);
    int weight;
} steps[] = {
    {"select draw", select_draw, 5},
    {"select read", select_read, 4},
    {"clear", clear, 4},
    {"draw", draw, 5},
    {"copy", copy, 3},
    {"swap", swap_window, 3},
    {"resize", resize_window, 1},
    {"bind", switch_binding, 2},
    {"read", read_some, 4},
    {"flush", flush, 1},
};

static const struct step *pick_step(struct model *model)
{
    for (;;) {
        const struct step *step = &steps[pick(model, 0, QB_COUNT(steps) - 1)];

        if (pick(model, 1, 5) <= step->weight) {
            return step;
        }
    }
}

static void start(struct model *model)
{
    model->config = current.drawable->spec.config;
    model->windows[0].drawable = current.drawable;
    model->windows[1].drawable = another_drawable((struct drawable_spec){.config = model->config, .x = 2 * MAX_SIDE});
    for (int i = 0; i < CONTEXTS; i++) {
        struct context *context = &model->contexts[i];

        context->handle = i ? another_context((struct context_spec){.api = API_COMPAT}) : current.context;
        context->draw_set = (model->config.double_buffered ? BL | BR : FL | FR) & buffers_of(&model->config);
        context->read_buffer = model->config.double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT;
        bind(model, i, 0, 0);
        context->program = use_shader(NULL);
        glUseProgram(0);
    }
}

static void run_sequence(uint64_t seed)
{
    static struct model model;

    model = (struct model){.seed = seed};
    start(&model);
    for (int i = 0; i < STEPS; i++) {
        const struct step *step = pick_step(&model);

        require_context("seed %llu, step %d (%s)", (unsigned long long)seed, i, step->name);
        step->run(&model);
        EXPECT_NO_ERROR();
    }
    for (int window = 0; window < WINDOWS; window++) {
        bind(&model, 0, window, window);
        FOR_EACH_BUFFER (buffer, buffers_of(&model.config)) {
            glReadBuffer(buffer_names[buffer]);
            compare_rect(&model, buffer, bounds_of(model.read));
        }
        compare_rect(&model, DEPTH, bounds_of(model.read));
    }
}

static const struct {
    int target;
    struct qb_config config;
} drawables[] = {
    {0, {EVERY_BUFFER}},
    {0, {MONO_DOUBLE, .depth_bits = 24}},
    {0, {STEREO_SINGLE, DEPTH_STENCIL, .aux_count = 1}},
    {1, {.color = QB_COLOR_RGB8, .double_buffered = true, .stereo = true, .depth_bits = 24, .aux_count = 2}},
    {0, {STEREO_DOUBLE, DEPTH_STENCIL, .samples = 4}},
};

/* MODEL_SEEDS=N runs N sequences on each row. */
START_TEST(random_commands_agree_with_the_model)
{
    const char *wanted = getenv("MODEL_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : 2;

    for (uint64_t seed = (uint64_t)_i; seed < seeds * QB_COUNT(drawables); seed += QB_COUNT(drawables)) {
        if (drawables[_i].config.samples) {
            use_multisample_window(drawables[_i].config, API_COMPAT);
        } else {
            ck_assert(use_target(&targets[drawables[_i].target], drawables[_i].config, API_COMPAT));
        }
        run_sequence(seed);
    }
}
END_TEST

TEST_CASE(model)
{
    close_after_each(tests);
    tcase_add_table_test(tests, random_commands_agree_with_the_model, drawables);
}
