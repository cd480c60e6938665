#include "cli/run/supervisor.h"

#include "cli/run/layer.h"
#include "cli/run/process_tree.h"
#include "cli/stereo/runs.h"
#include "cli/support.h"
#include "core/capture/protocol.h"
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

static struct supervisor_report own_report;

static void keep_error(const char *line)
{
    snprintf(own_report.error, sizeof(own_report.error), "%s", line);
}

/* It reports once the servers are ready, and again for each byte that it is sent. */
static _Noreturn void supervise(int parent_socket, const struct request *request, bool optional)
{
    pid_t launcher = getppid();
    char *list_of_runs = runs_folder();
    char byte;

    detach_process(parent_socket);
    redirect(STDOUT_FILENO, "/dev/null", O_WRONLY);
    prctl(PR_SET_NAME, "supervisor");
    qb_set_error_hook(keep_error);
    layer_deselect();
    if (!make_folder(own_report.folder)) {
        if (!optional) {
            qb_error("cannot make a temporary folder in /tmp: %s", strerror(errno));
        }
        own_report.folder[0] = '\0';
    }
    own_report.is_well =
        own_report.folder[0] && headless_start(request, own_report.folder, parent_socket, &own_report.addresses);
    while (qb_message_send(parent_socket, &own_report, sizeof(own_report), -1) &&
           qb_message_receive(parent_socket, &byte, 1, NULL)) {
        own_report.is_well = headless_check();
    }
    runs_remove(list_of_runs, launcher); /* for one that was killed */
    headless_stop();
    nftw(own_report.folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    _exit(0);
}

static bool hear(const struct supervisor *supervisor, struct supervisor_report *report)
{
    if (!qb_message_receive(supervisor->socket, report, sizeof(*report), NULL)) {
        qb_error("the process that looks after the run's folder and servers has died");
        return false;
    }
    if (!report->is_well && report->error[0]) {
        remember_error(report->error);
    }
    return report->is_well;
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
    process_tree_begin_sparing();
    process_tree_spare(pid);
    *supervisor = (struct supervisor){.pid = pid, .socket = ends[0]};
    if (!hear(supervisor, &supervisor->report)) {
        return false;
    }
    headless_select(request, supervisor->report.folder, &supervisor->report.addresses);
    return true;
}

bool supervisor_check(const struct supervisor *supervisor)
{
    struct supervisor_report report;

    qb_message_send(supervisor->socket, "?", 1, -1);
    return hear(supervisor, &report);
}

void supervisor_stop(struct supervisor *supervisor)
{
    if (supervisor->pid > 0) {
        close(supervisor->socket);
        waitpid(supervisor->pid, NULL, 0);
        supervisor->pid = 0;
    }
}
