#include "cli/run/keeper.h"

#include "cli/run/layer.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/log.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { START_PATIENCE = 120000, PROBE_STEP = 4, OPEN_DIRECTORIES = 16 };

static const struct server_ops *const server_kinds[SERVER_COUNT] = {
    [SERVER_X11] = &xvfb_ops,
    [SERVER_WAYLAND] = &weston_ops,
};

/* A server must not hold a pipe open whose reader waits for the run to end. */
static void close_inherited(int lifeline)
{
    DIR *list = opendir("/proc/self/fd");

    for (struct dirent *entry; list && (entry = readdir(list));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);

        if (fd > STDERR_FILENO && fd != lifeline && fd != dirfd(list)) {
            close(fd);
        }
    }
    if (list) {
        closedir(list);
    }
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
    redirect(STDOUT_FILENO, "/dev/null", O_WRONLY);
}

static void detach(int lifeline)
{
    static const int ignored[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGXFSZ};

    for (size_t i = 0; i < QB_COUNT(ignored); i++) {
        signal(ignored[i], SIG_IGN);
    }
    setsid();
    prctl(PR_SET_NAME, "keeper");
    close_inherited(lifeline);
    layer_deselect();
}

/* The path of a socket is short, so a long TMPDIR will not do. */
static bool make_directory(char directory[KEEPER_PATH_SIZE])
{
    const char *parents[] = {getenv("TMPDIR"), "/tmp"};

    for (size_t i = 0; i < QB_COUNT(parents); i++) {
        if (parents[i] && parents[i][0] == '/' &&
            snprintf(directory, KEEPER_PATH_SIZE, "%s/quadbuf-XXXXXX", parents[i]) < KEEPER_PATH_SIZE &&
            mkdtemp(directory)) {
            return true;
        }
    }
    return false;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    remove(path);
    return 0;
}

static bool await_server(struct server *server, int lifeline)
{
    for (int64_t deadline = qb_milliseconds() + START_PATIENCE; qb_milliseconds() < deadline;) {
        struct pollfd watched[] = {{lifeline, POLLIN, 0}, {server->ready_fd, POLLIN, 0}};

        poll(watched, QB_COUNT(watched), PROBE_STEP);
        if (watched[0].revents || server_died(server)) {
            return false;
        }
        server->ops->probe(server);
        if (server->address[0]) {
            return true;
        }
    }
    qb_say("%s was not ready after %d seconds", server->ops->program, START_PATIENCE / 1000);
    return false;
}

static bool start_servers(struct server servers[SERVER_COUNT], struct keeper_places *places, int lifeline)
{
    for (int i = 0; i < SERVER_COUNT; i++) {
        if (servers[i].ops && !servers[i].ops->start(&servers[i])) {
            qb_say("cannot start %s: %s", servers[i].ops->program, strerror(errno));
            return false;
        }
    }
    for (int i = 0; i < SERVER_COUNT; i++) {
        if (servers[i].ops && !await_server(&servers[i], lifeline)) {
            return false;
        }
        memcpy(places->addresses[i], servers[i].address, SERVER_ADDRESS_SIZE);
    }
    return true;
}

static _Noreturn void keep(int lifeline, unsigned wanted, struct qb_size size, bool optional)
{
    struct keeper_places places = {0};
    struct server servers[SERVER_COUNT] = {0};
    char byte;

    detach(lifeline);
    if (!make_directory(places.directory)) {
        if (!optional) {
            qb_say("cannot make a temporary folder in /tmp: %s", strerror(errno));
        }
        _exit(STATUS_NO_LAYER);
    }
    for (int i = 0; i < SERVER_COUNT; i++) {
        if (wanted & 1U << i) {
            servers[i] = (struct server){server_kinds[i], places.directory, size, .ready_fd = -1};
        }
    }
    if (start_servers(servers, &places, lifeline) && write(lifeline, &places, sizeof(places)) > 0) {
        while (read(lifeline, &byte, 1) < 0 && errno == EINTR) {
        }
    }
    for (int i = 0; i < SERVER_COUNT; i++) {
        server_stop(&servers[i]);
    }
    nftw(places.directory, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    _exit(0);
}

static void select_servers(const struct keeper_places *places, unsigned servers)
{
    for (int i = 0; servers && i < SERVER_COUNT; i++) {
        if (servers & 1U << i) {
            server_kinds[i]->select(places->directory, places->addresses[i]);
        } else {
            server_kinds[i]->hide(places->directory);
        }
    }
}

static bool start(struct keeper *keeper, unsigned servers, struct qb_size size, bool optional)
{
    int ends[2] = {-1, -1};
    pid_t pid = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;

    if (pid == 0) {
        close(ends[0]);
        keep(ends[1], servers, size, optional);
    }
    if (pid < 0) {
        if (!optional) {
            qb_say("cannot start a process: %s", strerror(errno));
        }
        close(ends[0]);
        close(ends[1]);
        return false;
    }
    close(ends[1]);
    *keeper = (struct keeper){.pid = pid, .lifeline = ends[0]};
    if (read(keeper->lifeline, &keeper->places, sizeof(keeper->places)) != sizeof(keeper->places)) {
        return false;
    }
    select_servers(&keeper->places, servers);
    return true;
}

bool keeper_start(struct keeper *keeper, unsigned servers, struct qb_size size)
{
    return start(keeper, servers, size, false);
}

void keeper_try_folder(struct keeper *keeper)
{
    start(keeper, 0, (struct qb_size){0}, true);
}

void keeper_stop(struct keeper *keeper)
{
    if (keeper->pid > 0) {
        close(keeper->lifeline);
        waitpid(keeper->pid, NULL, 0);
        keeper->pid = 0;
    }
}
