#include "cli/run/supervisor.h"

#include "cli/run/layer.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 16 };

/* The path of a socket is short, so a long TMPDIR will not do. */
static bool make_folder(char folder[SUPERVISOR_PATH_SIZE])
{
    const char *parents[] = {getenv("TMPDIR"), "/tmp"};

    for (size_t i = 0; i < QB_COUNT(parents); i++) {
        if (parents[i] && parents[i][0] == '/' &&
            snprintf(folder, SUPERVISOR_PATH_SIZE, "%s/quadbuf-XXXXXX", parents[i]) < SUPERVISOR_PATH_SIZE &&
            mkdtemp(folder)) {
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

static _Noreturn void supervise(int parent_socket, const struct request *request, bool optional)
{
    struct run_places places = {0};
    char byte;

    detach_process(parent_socket);
    redirect(STDOUT_FILENO, "/dev/null", O_WRONLY);
    prctl(PR_SET_NAME, "supervisor");
    layer_deselect();
    if (!make_folder(places.folder)) {
        if (!optional) {
            qb_error("cannot make a temporary folder in /tmp: %s", strerror(errno));
        }
        _exit(STATUS_NO_LAYER);
    }
    if (headless_start(request, places.folder, parent_socket, &places.addresses) &&
        write(parent_socket, &places, sizeof(places)) > 0) {
        while (read(parent_socket, &byte, 1) < 0 && errno == EINTR) {
        }
    }
    headless_stop();
    nftw(places.folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    _exit(0);
}

bool supervisor_start(struct supervisor *supervisor, const struct request *request, bool optional)
{
    int ends[2] = {-1, -1};
    pid_t pid = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;

    if (pid == 0) {
        close(ends[0]);
        supervise(ends[1], request, optional);
    }
    if (pid < 0 && !optional) {
        qb_error("cannot start a process: %s", strerror(errno));
    }
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return false;
    }
    *supervisor = (struct supervisor){.pid = pid, .socket = ends[0]};
    if (read(supervisor->socket, &supervisor->places, sizeof(supervisor->places)) != sizeof(supervisor->places)) {
        return false;
    }
    headless_select(request, supervisor->places.folder, &supervisor->places.addresses);
    return true;
}

void supervisor_stop(struct supervisor *supervisor)
{
    if (supervisor->pid > 0) {
        close(supervisor->socket);
        waitpid(supervisor->pid, NULL, 0);
        supervisor->pid = 0;
    }
}
