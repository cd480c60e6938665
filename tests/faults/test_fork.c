#include "tests/faults/client.h"
#include "tests/faults/process.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <fcntl.h>
#include <gnu/libc-version.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_DESCRIPTOR = 256, FORKS = 20, CHILD_STATUS = 7 };

static void exit_normally(struct client *client)
{
    (void)client;
    exit(CHILD_STATUS);
}

static void execute(struct client *client)
{
    (void)client;
    execlp("sh", "sh", "-c", "exit 7", NULL);
}

/* libglvnd forgets the context only at the next GLX or EGL call, so these still reach the layer. */
static void draw_with_the_parents_context(struct client *client)
{
    GLubyte pixel[4];

    (void)client;
    glDrawBuffer(GL_FRONT_AND_BACK);
    glClearColor(1, 1, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    glFinish();
    exit(CHILD_STATUS);
}

/* The driver's threads are gone, so a refusal is as good as a picture. */
static void open_a_window_of_its_own(struct client *client)
{
    client_run(&(struct client){.kind = client->kind});
    exit(CHILD_STATUS);
}

static void fork_child(void (*child_does)(struct client *), struct client *client)
{
    pid_t child = process_fork();

    if (child == 0) {
        child_does(client);
        _exit(EXIT_FAILURE);
    }
    int status = process_wait(child);
    REQUIRE(status == CHILD_STATUS, "the child's status is %d", status);
}

START_TEST(a_child_ends_cleanly_and_leaves_its_parent_as_it_was)
{
    static const struct {
        const char *name;
        void (*does)(struct client *);
    } children[] = {
        {"exits", exit_normally},
        {"executes", execute},
        {"draws", draw_with_the_parents_context},
        {"opens a window", open_a_window_of_its_own},
    };
    struct client client = {.kind = (enum client_kind)process_choose_storage(_i)};

    client_start(&client);
    for (size_t i = 0; i < QB_COUNT(children); i++) {
        GLubyte pixel[4] = {0};

        require_context("%s, a child that %s", client_name(client.kind), children[i].name);
        fork_child(children[i].does, &client);
        glReadBuffer(GL_BACK_LEFT);
        glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        REQUIRE(pixel[0] == 255 && pixel[1] == 0, "the parent's buffer has changed");
        REQUIRE(client_draw_frame(&client), "%s was refused", client.refused_step);
    }
    client_close(&client);
}
END_TEST

START_TEST(no_descriptor_is_inherited_by_another_program)
{
    bool was_open[MAX_DESCRIPTOR];
    struct client client = {.kind = (enum client_kind)process_choose_storage(_i)};

    for (int fd = 0; fd < MAX_DESCRIPTOR; fd++) {
        was_open[fd] = fcntl(fd, F_GETFD) >= 0;
    }
    client_start(&client);
    for (int fd = 0; fd < MAX_DESCRIPTOR; fd++) {
        REQUIRE(was_open[fd] || fcntl(fd, F_GETFD) != 0, "descriptor %d is not close-on-exec", fd);
    }
    client_close(&client);
}
END_TEST

static atomic_bool stop;
static pthread_barrier_t started;

static void *draw_until_stopped(void *data)
{
    struct client *client = data;

    client_start(client);
    pthread_barrier_wait(&started);
    while (!stop) {
        REQUIRE(client_draw_frame(client), "%s was refused", client->refused_step);
    }
    client_close(client);
    return NULL;
}

/* The child inherits whatever lock the other thread held. */
START_TEST(forking_while_another_thread_draws_hangs_neither)
{
    struct client client = {.kind = (enum client_kind)_i};
    pthread_t thread;

    pthread_barrier_init(&started, NULL, 2);
    ck_assert_int_eq(pthread_create(&thread, NULL, draw_until_stopped, &client), 0);
    pthread_barrier_wait(&started);
    for (int i = 0; i < FORKS; i++) {
        fork_child(i % 2 ? exit_normally : execute, &client);
    }
    stop = true;
    pthread_join(thread, NULL);
}
END_TEST

static void *hold_display(void *display)
{
    XLockDisplay(display);
    pthread_barrier_wait(&started);
    pthread_barrier_wait(&started);
    XUnlockDisplay(display);
    return NULL;
}

/* The worst moment of the test above: libGLX's destructor locks every Display that it has seen. */
START_TEST(a_child_exits_though_a_lost_thread_held_the_display)
{
    struct client client = {.kind = CLIENT_GLX};
    pthread_t thread;

    XInitThreads();
    client_start(&client);
    pthread_barrier_init(&started, NULL, 2);
    ck_assert_int_eq(pthread_create(&thread, NULL, hold_display, client.x11), 0);
    pthread_barrier_wait(&started);
    fork_child(exit_normally, &client);
    pthread_barrier_wait(&started);
    pthread_join(thread, NULL);
    client_close(&client);
}
END_TEST

/*
 * From glibc 2.43 on, a child of any Mesa program hangs in exit(), where Mesa joins the thread of its shader cache. The
 * layer promises to add no hang of its own, so there it is tested without that thread.
 */
static void avoid_the_drivers_own_hang(void)
{
    if (strverscmp(gnu_get_libc_version(), "2.43") >= 0) {
        setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
    }
}

TEST_CASE(fork)
{
    tcase_add_checked_fixture(tests, avoid_the_drivers_own_hang, NULL);
    /* LeakSanitizer takes what the parent's other threads hold for the child's leaks. */
    tcase_set_tags(tests, "unsanitized");
    tcase_add_loop_test(tests, a_child_ends_cleanly_and_leaves_its_parent_as_it_was, 0, WINDOW_CASES);
    tcase_add_loop_test(tests, no_descriptor_is_inherited_by_another_program, 0, WINDOW_CASES);
    tcase_add_test(tests, a_child_exits_though_a_lost_thread_held_the_display);
    tcase_add_loop_test(tests, forking_while_another_thread_draws_hangs_neither, CLIENT_GLX, CLIENT_WAYLAND + 1);
}
