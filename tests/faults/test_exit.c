/* Programs and threads that end with everything still alive. */
#include "tests/faults/client.h"
#include "tests/faults/process.h"
#include "tests/support/child.h"
#include "tests/support/files.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"
#include "tests/support/usage.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { STATUS = 7 };

static struct client client;

static void run_thread(void *(*function)(void *))
{
    pthread_t thread;

    REQUIRE(pthread_create(&thread, NULL, function, NULL) == 0 && pthread_join(thread, NULL) == 0, "no thread");
}

static void *leave(void *unused)
{
    (void)unused;
    exit(STATUS);
}

static void *start(void *unused)
{
    client_start(&client);
    return unused;
}

static void *start_and_leave(void *unused)
{
    return leave(start(unused));
}

static void draw_and_close(void)
{
    REQUIRE(client_draw_frame(&client), "%s was refused", client.refused_step);
    client_close(&client);
}

static void show_and_close(void)
{
    client_show_frame(&client);
    client_close(&client);
}

static void exit_with_a_context_current(void)
{
    start_and_leave(NULL);
}

static void exit_from_the_thread_that_draws(void)
{
    run_thread(start_and_leave);
}

static void exit_from_another_thread(void)
{
    client_start(&client);
    run_thread(leave);
}

static void draw_in_an_exit_handler(void)
{
    REQUIRE(client_open(&client), "%s was refused", client.refused_step);
    atexit(draw_and_close);
    REQUIRE(client_draw_frame(&client), "%s was refused", client.refused_step);
    exit(STATUS);
}

/*
 * Like the destructor of a C++ global, this handler runs after the driver's own. It does not read pixels, since Mesa
 * by itself crashes on that by then.
 */
static void draw_in_an_early_exit_handler(void)
{
    atexit(show_and_close);
    start_and_leave(NULL);
}

START_TEST(a_program_exits_with_its_own_status)
{
#define ROW(function)                                                                                                  \
    {                                                                                                                  \
#function, function                                                                                            \
    }
    static const struct {
        const char *name;
        void (*run)(void);
    } programs[] = {ROW(exit_with_a_context_current), ROW(exit_from_the_thread_that_draws),
                    ROW(exit_from_another_thread), ROW(draw_in_an_exit_handler), ROW(draw_in_an_early_exit_handler)};

    client.kind = (enum client_kind)process_choose_storage(_i);
    for (size_t i = 0; i < QB_COUNT(programs); i++) {
        require_context("%s, %s", client_name(client.kind), programs[i].name);
        pid_t child = process_fork();

        if (child == 0) {
            programs[i].run();
        }
        int status = process_wait(child);
        REQUIRE(status == STATUS, "the status is %d", status);
    }
}
END_TEST

static const char *const apis[] = {"glx", "egl"};

START_TEST(libgl_can_be_closed_and_opened_again)
{
    struct path program = build_path("tests/programs/reload");
    struct child child = child_run(&(struct child_spec){.arguments = WORDS(program.text, apis[_i])});

    ck_assert_msg(child.status == 0, "status %d: %s", child.status, child.err);
    ck_assert_str_eq(child.err, "");
    child_finish(&child);
}
END_TEST

START_TEST(a_thread_that_ends_releases_its_context)
{
    enum client_kind kind = (enum client_kind)process_choose_storage(_i);

    ck_assert(client_run(&(struct client){.kind = kind}));
    long descriptors = usage_descriptors(), mappings = usage_shared_mappings();

    client.kind = kind;
    run_thread(start);
    ck_assert(kind == CLIENT_GLX
                  ? (EGLBoolean)glXMakeCurrent(client.x11, client.glx.drawable, client.glx.context)
                  : eglMakeCurrent(client.egl.display, client.egl.surface, client.egl.surface, client.egl.context));
    draw_and_close();
    ck_assert_int_eq(usage_descriptors(), descriptors);
    ck_assert_int_eq(usage_shared_mappings(), mappings);
}
END_TEST

TEST_CASE(exit)
{
    tcase_add_loop_test(tests, a_program_exits_with_its_own_status, 0, WINDOW_CASES);
    tcase_add_table_test(tests, libgl_can_be_closed_and_opened_again, apis);
}

TEST_CASE(threads_that_end)
{
    tcase_add_loop_test(tests, a_thread_that_ends_releases_its_context, 0, WINDOW_CASES);
}
