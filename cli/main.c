#include "cli/capture/server.h"
#include "cli/commands.h"
#include "cli/support.h"
#include "core/capture/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Keeps our own files off a closed standard descriptor. The program still finds it closed. */
static void reserve_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0) {
            open("/dev/null", O_RDWR | O_CLOEXEC);
        }
    }
}

int main(int argc, char **argv)
{
    struct request request;
    char reason[2 * QB_REASON_SIZE];
    int status = 0;

    reserve_standard_descriptors();
    qb_set_error_hook(remember_error);
    if (argc == 2 + QB_HELPER_OPERANDS && strcmp(argv[1], QB_HELPER_ARGUMENT) == 0) {
        return capture_server_help(argv + 2);
    }
    if (!request_init(&request, argv + (argc > 0), reason, sizeof(reason))) {
        qb_error("%s", reason);
        status = STATUS_TROUBLE;
        if (request.command && request.command->perform == command_shot) {
            shot_report_refusal();
        }
    } else if (request.help) {
        print_help(request.command);
    } else if (request.version) {
        puts("quadbuf " QB_VERSION);
    } else {
        status = request.command->perform(&request);
    }
    request_finish(&request);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        qb_error("cannot write to standard output: %s", strerror(errno));
        return status ? status : STATUS_TROUBLE;
    }
    return status;
}
