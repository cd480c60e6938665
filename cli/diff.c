#include "cli/commands.h"
#include "cli/compare/comparison.h"
#include "core/settings/message.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

static bool find_kind(const char *path, bool *is_folder)
{
    struct stat status;

    if (stat(path, &status) != 0) {
        qb_error("cannot read %s: %s", path, strerror(errno));
        return false;
    }
    *is_folder = S_ISDIR(status.st_mode);
    return true;
}

static int diff_folders(const struct comparison_task *task)
{
    struct names expected = {0};
    struct names actual = {0};
    int status = STATUS_TROUBLE;

    if (names_add_folder(&expected, task->expected, task->settings->output) &&
        names_add_folder(&actual, task->actual, task->settings->output)) {
        if (expected.count + actual.count > 0) {
            status = compare_folders(task, &expected, &actual);
        } else {
            qb_error("there are no PNG files in %s or %s", task->expected, task->actual);
        }
    }
    names_finish(&expected);
    names_finish(&actual);
    return status;
}

int command_diff(const struct request *request)
{
    struct comparison_task task = {&request->comparison, request->operands[0], request->operands[1],
                                   .actual_label = request->operands[1]};
    bool folders;
    bool second_is_folder;

    signal(SIGXFSZ, SIG_IGN);
    if (!find_kind(task.expected, &folders) || !find_kind(task.actual, &second_is_folder) ||
        !comparison_is_safe(&task)) {
        return STATUS_TROUBLE;
    }
    if (folders != second_is_folder) {
        qb_error("%s is a folder and %s is not; name two pictures or two folders", request->operands[!folders],
                 request->operands[folders]);
        return STATUS_TROUBLE;
    }
    return folders ? diff_folders(&task) : compare_files(&task);
}
