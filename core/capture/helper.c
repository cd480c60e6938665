#include "core/capture/helper.h"

#include "core/capture/protocol.h"
#include "core/settings/address.h"
#include "core/settings/message.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static struct helper {
    pthread_mutex_t lock;
    atomic_bool started; /* from then on the address is fixed */
    struct qb_address address;
    struct qb_kept_socket socket;
    bool failed;
} helper = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The layer is in PREFIX/lib/quadbuf. A copy of it that has no command beside it takes the one on the PATH. */
static const char *find_command(char path[PATH_MAX])
{
    Dl_info library;
    char *slash = dladdr(&helper, &library) && realpath(library.dli_fname, path) ? strrchr(path, '/') : NULL;

    if (slash) {
        *slash = '\0';
        qb_text_append(path, PATH_MAX, "/../../bin/quadbuf");
    }
    return slash && access(path, X_OK) == 0 ? path : "quadbuf";
}

static char *or_empty(const char *text)
{
    return (char *)(text ? text : "");
}

/* What the program has had preloaded may replace the command's PNG code. The caller frees the list. */
static char **environment_without_preloads(void)
{
    size_t count = 0;

    while (environ && environ[count]) {
        count++;
    }
    char **kept = calloc(count + 1, sizeof(*kept));

    for (size_t i = 0, next = 0; kept && i < count; i++) {
        if (strncmp(environ[i], "LD_PRELOAD=", strlen("LD_PRELOAD=")) != 0) {
            kept[next++] = environ[i];
        }
    }
    return kept;
}

/* The settings go as arguments, since the program may have changed its variables or its folder. Gives an errno. */
static int spawn(int socket)
{
    const struct qb_capture_settings *settings = &qb_settings_get()->capture;
    char path[PATH_MAX];
    char numbers[64];
    char *arguments[] = {"quadbuf",
                         QB_HELPER_ARGUMENT,
                         numbers,
                         or_empty(settings->directory),
                         or_empty(settings->frames),
                         or_empty(settings->windows),
                         or_empty(settings->video),
                         NULL};
    posix_spawn_file_actions_t actions;
    pid_t pid;

    snprintf(numbers, sizeof(numbers), "%u %d %d %d", settings->buffers, settings->alpha, settings->fps,
             settings->exit_after);
    posix_spawn_file_actions_init(&actions);

    char **environment = environment_without_preloads();
    int error = environment ? posix_spawn_file_actions_adddup2(&actions, socket, QB_HELPER_SOCKET) : ENOMEM;
    error = error ? error : posix_spawnp(&pid, find_command(path), &actions, NULL, arguments, environment);
    free(environment);
    posix_spawn_file_actions_destroy(&actions);

    /* It forks and leaves at once, so that the program has no child that it does not know of. */
    while (!error && waitpid(pid, NULL, 0) < 0 && errno == EINTR) {
    }
    return error;
}

static void forget_parents_helper(void)
{
    if (qb_socket_is_kept(helper.socket)) {
        close(helper.socket.fd);
    }
    helper = (struct helper){.lock = PTHREAD_MUTEX_INITIALIZER};
}

static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_parents_helper);
}

static void start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int ends[2] = {-1, -1};
    int error = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0 ? spawn(ends[1]) : errno;

    pthread_once(&once, watch_forks);
    close(ends[1]);
    if (error) {
        qb_error("cannot start the quadbuf command, which saves the frames: %s", strerror(error));
    }
    helper.failed = error || !qb_message_receive(ends[0], &helper.address, sizeof(helper.address), NULL);
    if (helper.failed) {
        helper.address = (struct qb_address){0};
        close(ends[0]);
    } else {
        helper.socket = qb_socket_keep(ends[0]);
    }
}

/* Later frames take no lock, so that a signal handler can call exit in the middle of one. */
const char *qb_helper_address(void)
{
    if (!helper.started) {
        pthread_mutex_lock(&helper.lock);
        if (!helper.started) {
            start();
            helper.started = true;
        }
        pthread_mutex_unlock(&helper.lock);
    }
    return helper.address.text;
}

bool qb_helper_end(void)
{
    uint8_t complete = 0;

    pthread_mutex_lock(&helper.lock);
    helper.started = true;
    if (qb_socket_is_kept(helper.socket)) {
        if (!qb_message_send(helper.socket.fd, &complete, 1, -1) ||
            !qb_message_receive(helper.socket.fd, &complete, 1, NULL)) {
            qb_error("the process that saves the frames has died, so some may be missing");
        }
        close(helper.socket.fd);
        helper.socket.inode = 0;
        helper.failed = !complete;
    }
    complete = !helper.failed && !helper.socket.inode;
    pthread_mutex_unlock(&helper.lock);
    return complete;
}
