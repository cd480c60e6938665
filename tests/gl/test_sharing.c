/* One drawable, used by contexts that share nothing, and by several threads. */
#include "tests/gl/harness.h"
#include "tests/support/egl.h"

#include <pthread.h>

enum { THREADS = 8, ROUNDS = 12, STRIPE = DEFAULT_WIDTH / THREADS };

static struct qb_rect stripe(int index)
{
    return RECT(index * STRIPE, 0, STRIPE, DEFAULT_HEIGHT);
}

/* Adds a stripe to colour, depth and stencil, and checks those that other contexts added before it. */
static void add_stripe(int index)
{
    const struct qb_config *config = &current.drawable->spec.config;

    glScissor(stripe(index).x, 0, STRIPE, DEFAULT_HEIGHT);
    glEnable(GL_SCISSOR_TEST);
    clear_to(buffer_colors[index]);
    clear_depth_stencil((index + 1) / 16.0, index + 1);
    glDisable(GL_SCISSOR_TEST);
    for (int earlier = 0; earlier <= index; earlier++) {
        EXPECT_COLOR(stripe(earlier), buffer_colors[earlier]);
        EXPECT_DEPTH(stripe(earlier), (earlier + 1) / 16.0);
        if (config->stencil_bits) {
            EXPECT_STENCIL(stripe(earlier), earlier + 1);
        }
    }
}

static void check_handovers(void)
{
    struct test_context *contexts[] = {current.context, another_context((struct context_spec){.api = API_CORE}),
                                       another_context((struct context_spec){.api = API_COMPAT})};

    for (int index = 0; index < THREADS; index++) {
        make_current(contexts[index % 3], current.drawable);
        add_stripe(index);
        if (index == 3) {
            swap();
        }
    }

    /* The depth test uses what the others left, and the contents outlive the context that drew them. */
    struct test_context *brief =
        current.platform->create_context(current.drawable, &(struct context_spec){.api = API_COMPAT});
    make_current(brief, current.drawable);
    glEnable(GL_DEPTH_TEST);
    draw_rect(WHOLE, 4.5 / 16, WHITE);
    make_current(NULL, NULL);
    current.platform->destroy_context(brief);
    make_current(current.context, current.drawable);
    EXPECT_COLOR(stripe(3), buffer_colors[3]);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, stripe(4), WHITE);
    EXPECT_DEPTH(stripe(7), 4.5 / 16);
    EXPECT_COLOR_IN(GL_FRONT_RIGHT, stripe(3), buffer_colors[3]);
    EXPECT_COLOR_IN(GL_FRONT_RIGHT, stripe(4), BLACK);
}

START_TEST(unshared_contexts_see_the_same_buffers)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i], CONFIG(STEREO_DOUBLE, .depth_bits = i == 1 ? 16 : 24, .stencil_bits = i ? 0 : 8),
                   API_COMPAT);
        check_handovers();
    }
    require_context("multisample");
    use_multisample_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    check_handovers();
}
END_TEST

START_TEST(desktop_gl_and_es_see_the_same_buffers)
{
    use_target(&targets[1], CONFIG(MONO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    paint(0x406020);
    clear_depth_stencil(0.5, 0);
    make_current(another_context((struct context_spec){.api = API_ES3}), current.drawable);
    EXPECT_PAINTED(0x406020);
    use_shader(NULL);
    glEnable(GL_DEPTH_TEST);
    shade_rect(PATCH, 0.25, 0x204060);
    shade_rect(BESIDE_PATCH, 0.75, RED);
    make_current(another_context((struct context_spec){.api = egl_has_es1() ? API_ES1 : API_ES2}), current.drawable);
    EXPECT_COLOR(PATCH, 0x204060);
    make_current(current.context, current.drawable);
    EXPECT_COLOR(BESIDE_PATCH, 0x406020);
    EXPECT_DEPTH(PATCH, 0.25);
}
END_TEST

TEST_CASE(sharing)
{
    close_after_each(tests);
    tcase_add_test(tests, unshared_contexts_see_the_same_buffers);
    tcase_add_test(tests, desktop_gl_and_es_see_the_same_buffers);
}

static pthread_barrier_t barrier;

static void run_threads(int count, void *(*body)(void *))
{
    pthread_t threads[THREADS];

    pthread_barrier_init(&barrier, NULL, (unsigned)count);
    for (intptr_t i = 0; i < count; i++) {
        REQUIRE(pthread_create(&threads[i], NULL, body, (void *)i) == 0, "cannot start a thread");
    }
    for (int i = 0; i < count; i++) {
        pthread_join(threads[i], NULL);
    }
    pthread_barrier_destroy(&barrier);
}

static struct test_context *join_window(void)
{
    struct test_context *context =
        glx_platform.create_context(current.drawable, &(struct context_spec){.api = API_COMPAT});

    make_current(context, current.drawable);
    pthread_barrier_wait(&barrier);
    return context;
}

static void *leave_window(struct test_context *context)
{
    make_current(NULL, NULL);
    glx_platform.destroy_context(context);
    return NULL;
}

/* Both stay current, and take turns with nothing but glFinish between them. */
static void *take_turns(void *argument)
{
    int self = (int)(intptr_t)argument;
    struct test_context *context = join_window();

    for (int index = 0; index < THREADS; index++) {
        require_context("thread %d, stripe %d", self, index);
        if (index % 2 == self) {
            add_stripe(index);
            if (index == 4) {
                swap();
            }
            glFinish();
        }
        pthread_barrier_wait(&barrier);
    }
    EXPECT_COLOR_IN(GL_FRONT, stripe(4), buffer_colors[4]);
    EXPECT_COLOR_IN(GL_FRONT, stripe(5), BLACK);
    pthread_barrier_wait(&barrier);
    return leave_window(context);
}

START_TEST(two_threads_take_turns_on_one_window)
{
    use_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    run_threads(2, take_turns);
    EXPECT_DEPTH(stripe(7), 0.5);
    EXPECT_SHOWN(current.drawable, stripe(3), buffer_colors[3]);
}
END_TEST

static void *use_own_buffer(void *argument)
{
    int self = (int)(intptr_t)argument;
    struct test_context *context = join_window();

    glDrawBuffer(buffer_names[self]);
    glReadBuffer(buffer_names[self]);
    for (uint32_t round = ROUNDS; round-- > 0;) {
        require_context("thread %d, round %u", self, round);
        paint(buffer_colors[self] + round);
        EXPECT_PAINTED(buffer_colors[self] + round);
    }
    return leave_window(context);
}

START_TEST(eight_threads_use_the_eight_buffers_of_one_window)
{
    use_window(CONFIG(STEREO_DOUBLE, .aux_count = 4), API_COMPAT);
    run_threads(THREADS, use_own_buffer);
    EXPECT_UNTOUCHED(buffers_of(&current.drawable->spec.config));
}
END_TEST

static void *use_own_window(void *argument)
{
    int self = (int)(intptr_t)argument;
    const struct platform *platform = targets[self % WINDOW_TARGET_COUNT].platform;
    struct fixture own = fixture_open(platform, &(struct drawable_spec){.config = {EVERY_BUFFER}, .x = 60 * self},
                                      self % 2 ? API_CORE : API_COMPAT);
    uint32_t left = 0, right = 0;

    use_shader(NULL);
    pthread_barrier_wait(&barrier);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        require_context("thread %d, round %u", self, round);
        left = buffer_colors[self] + round;
        right = left ^ WHITE;
        glDrawBuffer(GL_BACK);
        paint(left);
        glDrawBuffer(GL_BACK_RIGHT);
        shade_rect(WHOLE, 0.5, right);
        platform->swap(own.drawable);
        if (round % 4 == 1) {
            platform->resize(own.drawable, DEFAULT_WIDTH + (int)round, DEFAULT_HEIGHT + self);
        }
        EXPECT_PAINTED_IN(GL_FRONT_LEFT, left);
        EXPECT_COLOR_IN(GL_FRONT_RIGHT, WHOLE, right);
    }
    if (platform != &egl_wayland_platform) {
        EXPECT_SHOWN(own.drawable, PATCH, anaglyph(left, right));
    }
    fixture_close(&own);
    return NULL;
}

START_TEST(eight_threads_draw_and_read_through_glx_and_egl_at_once)
{
    run_threads(THREADS, use_own_window);
}
END_TEST

TEST_CASE(threads)
{
    close_after_each(tests);
    tcase_add_test(tests, two_threads_take_turns_on_one_window);
    tcase_add_test(tests, eight_threads_use_the_eight_buffers_of_one_window);
    tcase_add_test(tests, eight_threads_draw_and_read_through_glx_and_egl_at_once);
}
