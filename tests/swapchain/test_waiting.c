/* How long swaps wait, and what other threads can do meanwhile. */
#include "cli/capture/listener.h"
#include "core/base/clock.h"
#include "core/capture/protocol.h"
#include "tests/support/files.h"
#include "tests/support/glx.h"
#include "tests/swapchain/rig.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { SIDE = 32, AMBER = 0xe08010, TEAL = 0x1090a0 };

static void set_interval(const struct fixture *fixture, int interval)
{
    PFNGLXSWAPINTERVALEXTPROC set = (PFNGLXSWAPINTERVALEXTPROC)glXGetProcAddress((const GLubyte *)"glXSwapIntervalEXT");

    set(x11_display(), glx_drawable_of(fixture->drawable)->handle, interval);
}

static const int intervals[] = {1, 2};

/* No display here refreshes faster than 75 times a second. The first two swaps have nothing to wait for. */
START_TEST(swaps_keep_to_the_interval_and_the_last_one_is_shown)
{
    enum { FRAMES = 14 };
    struct fixture fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8}, SIDE, SIDE);

    set_interval(&fixture, intervals[_i]);
    draw_marked(&fixture, TEAL);
    fixture.platform->swap(fixture.drawable);

    int64_t start = qb_milliseconds();
    for (uint32_t i = 1; i <= FRAMES; i++) {
        draw_marked(&fixture, AMBER + i);
        fixture.platform->swap(fixture.drawable);
    }
    glXWaitGL();
    ck_assert_int_ge(qb_milliseconds() - start, (FRAMES - 2) * intervals[_i] * 1000 / 75);
    expect_marked(&fixture, AMBER + FRAMES);
    fixture_close(&fixture);
}
END_TEST

static const GLenum later_buffers[] = {GL_BACK, GL_FRONT};

/* With DRI3 the server holds a paced frame back, and would show it after a later one that it does not hold back. */
START_TEST(a_paced_frame_never_covers_a_later_one)
{
    struct fixture fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8}, SIDE, SIDE);

    set_interval(&fixture, 20);
    for (int frame = 0; frame < 3; frame++) {
        draw_marked(&fixture, TEAL);
        fixture.platform->swap(fixture.drawable);
    }
    set_interval(&fixture, 0);
    glDrawBuffer(later_buffers[_i]);
    draw_marked(&fixture, AMBER);
    if (later_buffers[_i] == GL_BACK) {
        fixture.platform->swap(fixture.drawable);
    }
    glXWaitGL();
    expect_marked(&fixture, AMBER);
    fixture_close(&fixture);
}
END_TEST

static atomic_bool has_swapped;

static void *swap_slowly(void *data)
{
    const struct fixture *fixture = data;

    fixture->platform->swap(fixture->drawable);
    has_swapped = true;
    return NULL;
}

static uint32_t read_front(void)
{
    uint32_t pixel = 0;

    glReadBuffer(GL_FRONT);
    glReadPixels(0, 0, 1, 1, GL_BGRA, GL_UNSIGNED_INT_8_8_8_8_REV, &pixel);
    return pixel & 0xffffff;
}

/* Another thread's swap of an amber frame is waiting. It is left so when the process ends. */
static void use_during_swap(const struct fixture *fixture)
{
    unsigned width = 0;

    XLockDisplay(x11_display());
    glXQueryDrawable(x11_display(), glx_drawable_of(fixture->drawable)->handle, GLX_WIDTH, &width);
    XUnlockDisplay(x11_display());
    clear_to(TEAL);
    ck_assert_uint_eq(width, SIDE);
    ck_assert_uint_eq(read_front(), AMBER);
    ck_assert(!has_swapped);
}

static void start_swap(struct fixture *fixture)
{
    pthread_t thread;

    clear_to(AMBER);
    glFlush();
    ck_assert_int_eq(pthread_create(&thread, NULL, swap_slowly, fixture), 0);
    pthread_detach(thread);
}

/* The swap would take a quarter of a minute. */
START_TEST(a_window_can_be_used_while_its_swap_waits_for_a_refresh)
{
    static struct fixture fixture;

    fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8}, SIDE, SIDE);
    set_interval(&fixture, 1);
    clear_to(TEAL);
    fixture.platform->swap(fixture.drawable);
    set_interval(&fixture, 1000);
    start_swap(&fixture);
    while (read_front() != AMBER) {
        usleep(1000);
    }
    usleep(20000);
    use_during_swap(&fixture);
}
END_TEST

/* The test plays a server whose queue is full: it takes the request for a frame, and does not answer. */
START_TEST(a_window_can_be_used_while_its_swap_waits_for_the_capture)
{
    static struct fixture fixture;
    struct listener listener;
    struct qb_capture_request request;

    ck_assert(listener_init(&listener, NULL));
    setenv(QB_CAPTURE_VARIABLE, path_format("0,%d,%s", QB_SEND_FRAMES, listener.address.text).text, true);
    fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8}, SIDE, SIDE);
    start_swap(&fixture);
    do {
        ck_assert_int_eq(poll(&(struct pollfd){listener.fds[QB_ROUTE_ABSTRACT], POLLIN, 0}, 1, -1), 1);

        int connection = listener_accept(&listener);

        ck_assert(qb_message_receive(connection, &request, sizeof(request), NULL));
        if (request.kind == QB_REQUEST_LINK) {
            qb_message_send(connection, &(struct qb_capture_reply){.number = 1}, sizeof(struct qb_capture_reply), -1);
        }
    } while (request.kind == QB_REQUEST_LINK);
    ck_assert_int_eq(request.width, SIDE);
    use_during_swap(&fixture);
}
END_TEST

/* The test's server takes the link to the control thread, lets frames go, and ends with the window. */
static struct listener server;
static atomic_int control_link;
static const struct qb_stereo *changed_stereo;

static void *serve(void *unused)
{
    for (struct qb_capture_request request = {.kind = QB_REQUEST_LINK}; request.kind != QB_REQUEST_END;) {
        poll(&(struct pollfd){server.fds[QB_ROUTE_ABSTRACT], POLLIN, 0}, 1, -1);
        int connection = listener_accept(&server);

        qb_message_receive(connection, &request, sizeof(request), NULL);
        control_link = request.kind == QB_REQUEST_LINK ? connection : control_link;

        struct qb_capture_reply reply = {1,
                                         .flags = connection == control_link && changed_stereo ? QB_REPLY_STEREO : 0};

        qb_message_send(connection, &reply, sizeof(reply), -1);
        if (reply.flags) {
            qb_message_send(connection, changed_stereo, sizeof(*changed_stereo), -1);
        }
    }
    return unused;
}

/* `stereo` is NULL for a run whose settings are unchanged. */
static pthread_t start_server(const struct qb_stereo *stereo)
{
    pthread_t thread;

    changed_stereo = stereo;
    ck_assert(listener_init(&server, NULL) && pthread_create(&thread, NULL, serve, NULL) == 0);
    setenv(QB_CAPTURE_VARIABLE, path_format("0,0,%s", server.address.text).text, true);
    return thread;
}

START_TEST(a_window_can_be_destroyed_while_a_query_waits_for_a_grabbed_server)
{
    pthread_t thread = start_server(NULL);
    struct qb_answer answer;
    struct fixture fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8}, SIDE, SIDE);

    fixture.platform->swap(fixture.drawable);
    XGrabServer(x11_display());
    XSync(x11_display(), False);
    ck_assert(
        qb_message_send(control_link, &(struct qb_query){QB_QUERY_STATE, .serial = 1}, sizeof(struct qb_query), -1));
    usleep(200000); /* for the control thread to take it */
    fixture_close(&fixture);
    XUngrabServer(x11_display());
    XSync(x11_display(), False);
    ck_assert(qb_message_receive(control_link, &answer, sizeof(answer), NULL));
    ck_assert_int_eq(answer.state.visibility, QB_VISIBILITY_GONE);
    pthread_join(thread, NULL);
}
END_TEST

/* No query follows, so nothing would mend a frame that was composed too early. */
START_TEST(a_first_frame_waits_for_the_runs_stereo_settings)
{
    static const struct qb_stereo right_eye = {.mode = QB_STEREO_RIGHT};
    pthread_t thread = start_server(&right_eye);
    struct fixture fixture = open_window(0, (struct qb_config){.color = QB_COLOR_RGB8, .stereo = true}, SIDE, SIDE);

    glDrawBuffer(GL_BACK_LEFT);
    draw_marked(&fixture, AMBER);
    glDrawBuffer(GL_BACK_RIGHT);
    draw_marked(&fixture, TEAL);
    fixture.platform->swap(fixture.drawable);
    glXWaitGL();
    expect_marked(&fixture, TEAL);
    fixture_close(&fixture);
    pthread_join(thread, NULL);
}
END_TEST

TEST_CASE(pacing)
{
    tcase_add_table_test(tests, swaps_keep_to_the_interval_and_the_last_one_is_shown, intervals);
    tcase_add_table_test(tests, a_paced_frame_never_covers_a_later_one, later_buffers);
}

TEST_CASE(threads_waiting)
{
    tcase_add_test(tests, a_window_can_be_used_while_its_swap_waits_for_a_refresh);
    tcase_add_test(tests, a_window_can_be_used_while_its_swap_waits_for_the_capture);
    tcase_add_test(tests, a_window_can_be_destroyed_while_a_query_waits_for_a_grabbed_server);
    tcase_add_test(tests, a_first_frame_waits_for_the_runs_stereo_settings);
}
