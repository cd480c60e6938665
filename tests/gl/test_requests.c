/* When GL calls turn to the X server, and that asking about a window changes nothing. */
#include "tests/gl/harness.h"
#include "tests/support/glx.h"

#include <pthread.h>

/* One for the size, and one that checks that the XID is still the same window. */
enum { REQUESTS_OF_A_ROUND_TRIP = 2 };

/* Xlib learns of requests that were sent through XCB only when it sends one itself. That one is not counted. */
static unsigned long count_requests(void)
{
    static unsigned long own;

    XNoOp(x11_display());
    return XNextRequest(x11_display()) - ++own;
}

START_TEST(calls_within_a_frame_send_no_request)
{
    use_target(&targets[_i], CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_COMPAT);
    swap();
    clear_to(RED);

    unsigned long before = count_requests();
    for (int i = 0; i < 20; i++) {
        glPushAttrib(GL_ALL_ATTRIB_BITS);
        glDrawBuffer(i % 2 ? GL_BACK_LEFT : GL_BACK);
        glViewport(1 + i, 1, 10, 10);
        draw_rect(PATCH, 0.5, GREEN);
        glPopAttrib();
        glViewport(0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT);
        clear_rect(BESIDE_PATCH, BLUE);
        glCopyPixels(0, 0, 4, 4, GL_COLOR);
        EXPECT_COLOR(BESIDE_PATCH, BLUE);
    }
    EXPECT_EQUAL(count_requests() - before, 0);
}
END_TEST

START_TEST(viewports_that_do_not_fit_cost_one_round_trip_a_frame_at_most)
{
    use_target(&targets[_i], CONFIG(MONO_DOUBLE), API_COMPAT);
    for (int frame = 0; frame < 3; frame++) {
        swap();
        clear_to(RED);

        unsigned long before = count_requests();
        for (int i = 0; i < 20; i++) {
            glViewport(i % 2 * 30, 0, 100 + frame * 20 + i, 100);
            draw_rect(PATCH, 0.5, GREEN);
        }
        REQUIRE(count_requests() - before <= REQUESTS_OF_A_ROUND_TRIP, "frame %d made several round trips", frame);
    }
}
END_TEST

static void *grow_and_ask(void *unused)
{
    resize(80, 60);
    return unused;
}

START_TEST(asking_the_size_in_another_thread_keeps_the_drawing)
{
    pthread_t thread;

    use_target(&targets[_i], CONFIG(MONO_DOUBLE), API_COMPAT);
    swap();
    clear_to(RED);
    draw_rect(PATCH, 0.5, GREEN);
    pthread_create(&thread, NULL, grow_and_ask, NULL);
    pthread_join(thread, NULL);
    EXPECT_COLOR(PATCH, GREEN);
    EXPECT_COLOR(BESIDE_PATCH, RED);
    EXPECT_COLOR(RECT(70, 50, 10, 10), BLACK);
}
END_TEST

TEST_CASE(requests)
{
    close_after_each(tests);
    tcase_add_loop_test(tests, calls_within_a_frame_send_no_request, 0, X11_WINDOW_TARGET_COUNT);
    tcase_add_loop_test(tests, viewports_that_do_not_fit_cost_one_round_trip_a_frame_at_most, 0,
                        X11_WINDOW_TARGET_COUNT);
}

TEST_CASE(threads_size)
{
    close_after_each(tests);
    tcase_add_loop_test(tests, asking_the_size_in_another_thread_keeps_the_drawing, 0, X11_WINDOW_TARGET_COUNT);
}
