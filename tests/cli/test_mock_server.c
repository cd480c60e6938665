/* The program's side of capture against a server that the test plays, on a socket of its own. */
#include "cli/capture/listener.h"
#include "core/base/shm.h"
#include "core/capture/capture.h"
#include "tests/cli/shell.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIDE = 64, FRAME_SIZE = 4 * SIDE * SIDE, NOBODY = 65534, PATIENCE = 60000 };

static const struct reply {
    const char *error; /* or NULL */
    struct qb_capture_reply first;
    size_t memory;
    int extra_bytes;
    uint32_t closing_sources;
} replies[] = {
    {NULL, {1, .sources = 1}, .memory = FRAME_SIZE},
    {NULL, {1, .sources = 1, .flags = QB_REPLY_LAST}, .memory = FRAME_SIZE}, /* the program was given no --exit-after */
    {"Protocol error", {1, .sources = 1}, .memory = FRAME_SIZE - 1},
    {"Protocol error", {1, .sources = 1}, .memory = 1},
    {"Protocol error", {1, .sources = 1 << QB_CAPTURE_DEPTH}, .memory = FRAME_SIZE},
    {"Protocol error", {1, .sources = UINT32_MAX}, .memory = 16 * (size_t)FRAME_SIZE},
    {"Protocol error", {1, .sources = 1, .buffer = QB_CAPTURE_MAX_BUFFERS + QB_MONITOR_BUFFERS}, .memory = FRAME_SIZE},
    {"Protocol error", {1, .sources = 1}, FRAME_SIZE, .extra_bytes = -8},
    {"Protocol error", {1, .sources = 1}, FRAME_SIZE, .extra_bytes = 8},
    {"Protocol error", {1, .sources = 1}, FRAME_SIZE, .closing_sources = 1 << QB_CAPTURE_DEPTH},
    {"Connection reset by peer", {0}, .extra_bytes = -(int)sizeof(struct qb_capture_reply)},
};

static bool read_white(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    (void)data;
    memset(target, 255, (size_t)stride * SIDE);
    return source == QB_CAPTURE_SCREEN;
}

/* A program that submits one frame to `address`. What it says goes to the file "said". */
static pid_t start_program(const char *address)
{
    pid_t pid = fork();

    if (pid == 0) {
        struct qb_capture_window window = {0};

        setenv(QB_CAPTURE_VARIABLE, path_format("0,%d,%s", QB_SEND_FRAMES, address).text, true);
        dup2(open("said", O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDERR_FILENO);
        _exit(qb_capture_submit(&window, &(struct qb_capture_frame){SIDE, SIDE, 1, .read = read_white}));
    }
    return pid;
}

static void check_program(pid_t pid, const char *error)
{
    int status = 0;

    REQUIRE(waitpid(pid, &status, 0) == pid && status == 0, "status 0x%x", status);
    SHELL("cat said",
          .prints = error ? path_format("quadbuf: cannot hand frame 1 over to be saved: %s\n", error).text : "");
}

static int await_connection(const struct listener *listener)
{
    ck_assert_int_eq(poll(&(struct pollfd){listener->fds[QB_ROUTE_ABSTRACT], POLLIN, 0}, 1, PATIENCE), 1);
    return listener_accept(listener);
}

START_TEST(a_wrong_reply_is_refused_in_one_line)
{
    const struct reply *reply = &replies[_i];
    struct qb_capture_reply sent[2] = {reply->first, {1, reply->closing_sources, .flags = reply->first.flags}};
    struct listener listener;
    struct qb_shm memory = {.fd = -1};
    struct qb_capture_request request;
    uint8_t filled = 0;

    ck_assert(listener_init(&listener, NULL));
    pid_t pid = start_program(listener.address.text);
    int link = await_connection(&listener);

    ck_assert(qb_message_receive(link, &request, sizeof(request), NULL) && request.kind == QB_REQUEST_LINK);
    qb_message_send(link, &(struct qb_capture_reply){.number = 1}, sizeof(struct qb_capture_reply), -1);

    int connection = await_connection(&listener);

    ck_assert(qb_message_receive(connection, &request, sizeof(request), NULL));
    ck_assert(!reply->memory || qb_shm_init(&memory, "mock", reply->memory));
    qb_message_send(connection, sent, sizeof(sent[0]) + (size_t)reply->extra_bytes, memory.fd);
    if (qb_message_receive(connection, &filled, sizeof(filled), NULL)) {
        qb_message_send(connection, &sent[1], sizeof(sent[1]), -1);
    }
    check_program(pid, reply->error);

    bool is_written = !reply->error || reply->closing_sources;
    ck_assert_int_eq(filled, is_written);
    ck_assert(!memory.data || memory.data[reply->memory - 1] == (is_written ? 255 : 0));
    qb_shm_finish(&memory);
    listener_finish(&listener);
}
END_TEST

START_TEST(another_user_on_the_servers_address_gets_nothing)
{
    struct listener listener;
    char byte;

    skip_unless_root();
    ck_assert(seteuid(NOBODY) == 0 && listener_init(&listener, NULL) && seteuid(0) == 0);
    check_program(start_program(path_format("0%s", strchr(listener.address.text, ':')).text),
                  "another user has taken the server's address");
    ck_assert_int_eq(read(await_connection(&listener), &byte, 1), 0);
    listener_finish(&listener);
}
END_TEST

TEST_CASE(mock_server)
{
    use_scratch_folder(tests);
    tcase_add_table_test(tests, a_wrong_reply_is_refused_in_one_line, replies);
    tcase_add_test(tests, another_user_on_the_servers_address_gets_nothing);
}
